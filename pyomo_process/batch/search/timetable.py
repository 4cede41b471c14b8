"""Reading the times of a decoded list."""

from typing import NamedTuple

from pyomo_process.blocks.runs import Frame, Place
from pyomo_process.plant import Order
from pyomo_process.solving.highs import Vector

from ..pinned import Pinned
from ..trains import Train
from .kernel.annealing import Walk
from .kernel.site.tables import Site
from .kernel.tables import HEAD
from .network import Encoding


class Timed(NamedTuple):
    train: Train
    coordinates: Vector
    places: list[Place]
    """By member."""


class Timetable(NamedTuple):
    trains: list[Timed]
    frame: Frame


def read_timetable(encoding: Encoding, site: Site | None, walk: Walk) -> Timetable:
    plan, timeline, plant = walk.trial, walk.timeline, encoding.plant
    units, timed, deliveries = list(plant.units), [], {}
    cleanings, first_cleanings = ({}, {}) if site is None else _cleanings(site, walk, units)

    def place(train: Train, index: int, row: int) -> Place:
        mode, spell = train.members[index][0], timeline.spells[row]
        if site is not None and not isinstance(mode, Pinned):
            mode = plant.tasks[mode.task].modes[units[site.fits[row]["unit"]]]
        return Place(mode, float(spell["start"]), float(spell["end"]), cleanings.get(row))

    for slot, step in zip(plan.order[: plan.tally[0]["count"]], timeline.steps, strict=False):
        if (variant := plan.trains[slot]["variant"]) < len(encoding.trains):
            train = encoding.trains[variant]
            rows = {index: row for row, index in enumerate(train.by_time, int(step["spells"]))}
            places = [place(train, index, rows[index]) for index in sorted(rows)]
            timed.append(Timed(train, plan.coordinates[slot, : train.shape.freedom], places))
        elif isinstance(order := encoding.outside[variant - len(encoding.trains)], Order):
            deliveries[order.name] = float(step["start"])
    ending = float(timeline.cursor[0]["makespan"])
    return Timetable(timed, Frame(deliveries, first_cleanings, ending))


def _cleanings(
    site: Site, walk: Walk, units: list[str]
) -> tuple[dict[int, float], dict[str, float]]:
    """When the cleaning starts after each spell, and before the first on each unit."""
    previous, starts, firsts = walk.timeline.spells["previous"].tolist(), {}, {}
    for tail, unit in enumerate(units, 1):
        after = tail
        while after != HEAD:
            before = previous[after]
            newer_is_after = after == tail or after > before
            start = float(
                site.fits[after]["before"] if newer_is_after else site.fits[before]["after"]
            )
            if before == HEAD:
                firsts[unit] = start
            starts[before], after = start, before
    return starts, firsts
