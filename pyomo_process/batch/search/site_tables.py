"""A site's calendars, resources, campaigns and links, as the tables that the kernel reads."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.plant.copies import pools
from pyomo_process.plant.time_step import time_step
from pyomo_process.solving.compiled.records import Fields, table

from ..features import has_site_rules
from ..pinned import Pinned, original
from ..trains import Train
from .kernel.site import tables
from .kernel.site.tables import Site
from .kernel.tables import NONE


def anchor(flow: Flow) -> tuple[bool, float]:
    """Whether a flow is timed from its batch's end or from its start, and how long after."""
    return flow.direction == "out" and flow.delay is None, flow.delay or 0.0


class SiteTables:
    def __init__(self, plant: Plant, *, pooled: bool) -> None:
        self._plant = plant
        self._units = {name: number for number, name in enumerate(plant.units)}
        self._pools = pools(plant) if pooled else {name: [name] for name in plant.units}
        self._campaigns: dict[tuple[str, str], int] = {}
        self._members: dict[Mode, Fields] = {}
        self._needs: list[Fields] = []
        self._links: list[Fields] = []
        self._stops: list[Fields] = []

    def member(self, mode: Mode) -> Fields:
        if mode not in self._members:
            self._members[mode] = self._member(mode) | self._needs_of(original(mode))
        return self._members[mode]

    def _member(self, mode: Mode) -> Fields:
        pool = self._pools[mode.unit]
        first, campaigns = self._units[pool[0]], self._campaigns
        fields: Fields = {
            "unit": first,
            "first_copy": first,
            "end_copy": first + len(pool),
            "campaign": campaigns.setdefault((pool[0], mode.campaign), len(campaigns))
            if mode.campaign
            else NONE,
            "interruptible": mode.interruptible,
            "max_wait": mode.max_wait,
        }
        if isinstance(mode, Pinned):
            fixed, unit = mode.fixed, self._units[mode.unit]
            fields |= {"first_copy": unit, "end_copy": unit + 1, "max_wait": math.inf, "pinned": 1}
            fields |= {"start": fixed.start, "end": fixed.start + mode.duration}
            fields["least_cleaning"] = fixed.cleaning
        return fields

    def _needs_of(self, mode: Mode) -> Fields:
        resources, marks = list(self._plant.resources), [len(self._needs)]
        for during in ("run", "cleaning"):
            needs = self._plant.needs_of(mode, during).items()
            self._needs += [{"resource": resources.index(n), "amount": x} for n, x in needs]
            marks.append(len(self._needs))
        return dict(zip(("first_need", "end_run_need", "end_need"), marks, strict=True))

    def links(self, train: Train, rows: Mapping[int, int]) -> Fields:
        """`rows` are those of the train's members. A link's first side has the earlier row."""
        links = sorted(
            (second[0], first, second)
            for junction in train.shape.junctions
            for first, second in pairwise(sorted((rows[n], *anchor(f)) for n, f in junction))
        )
        names = ("first", "first_at_end", "first_lag", "second", "second_at_end", "second_lag")
        self._links += [dict(zip(names, (*one, *other), strict=True)) for _, one, other in links]
        return {"first_link": len(self._links) - len(links), "end_link": len(self._links)}

    def assemble(self, tanks: int, last_members: Mapping[str, int]) -> Site | None:
        """None for a plant that can do without. An annealer adds its own tables."""
        plant = self._plant
        if not has_site_rules(plant) and all(len(pool) == 1 for pool in pools(plant).values()):
            return None
        shortest = min((mode.duration for mode in plant.modes()), default=1.0)
        nudge = max(time_step(plant) or 0.0, shortest / 100)
        with_campaigns = {mode.unit for mode in plant.modes() if mode.campaign}
        units = [
            self._calendar(name)
            | {"last_member": last_members.get(name, 0), "in_order": name in with_campaigns}
            | {"nudge": nudge}
            for name in plant.units
        ]
        resources = [
            self._calendar(resource.name) | {"chain": chain, "capacity": resource.capacity}
            for chain, resource in enumerate(plant.resources.values(), tanks)
        ]
        return Site(
            units=table(units, tables.UNIT),
            resources=table(resources, tables.RESOURCE),
            stops=table(self._stops, tables.STOP),
            needs=table(self._needs, tables.NEED),
            links=table(self._links, tables.LINK),
            bounds=np.zeros(0, tables.BOUND),
            pushed=np.zeros((0, 0), tables.BOUND),
            fits=np.zeros(0, tables.FIT),
        )

    def _calendar(self, name: str) -> Fields:
        first = len(self._stops)
        self._stops += [
            {
                "start": row.from_time,
                "length": row.to_time - row.from_time,
                "period": row.repeat_every or 0,
                "capacity": row.capacity,
            }
            for row in self._plant.downtime
            if row.name == name
        ]
        return {"first_stop": first, "end_stop": len(self._stops)}
