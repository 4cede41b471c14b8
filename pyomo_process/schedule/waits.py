"""What a late order waited for.

The order's last lot is traced back through the batches that made it, each by the input that came
last. Every wait on that way is put down to a cause.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar

from .book_rules import setups_of
from .campaigns import campaigns_of
from .costs import lateness
from .data import Batch, Cleaning, Schedule
from .lots import pegs
from .stock import RECEIPT, SAME_INSTANT, owners, stock_profiles
from .usage import resource_loads, working_spans
from .violation import figure

_MOST_CAUSES = 3


class LateOrder(NamedTuple):
    order: str
    late_by: float
    waited_for: str


class _Supply(NamedTuple):
    ready: float
    material: str
    source: str


def late_orders(plant: Plant, schedule: Schedule) -> list[LateOrder]:
    if not (late := lateness(plant, schedule)):
        return []
    tracer = _Tracer(plant, schedule)
    return [LateOrder(name, time, tracer.explain(name)) for name, time in late.items()]


class _Tracer:
    def __init__(self, plant: Plant, schedule: Schedule) -> None:
        self._plant, self._loads = plant, resource_loads(plant, schedule)
        self._batches = {batch.id: batch for batch in schedule.batches}
        self._busy = defaultdict(list)
        spells: list[Batch | Cleaning] = [*schedule.batches, *schedule.cleanings]
        for spell in spells:
            for unit in plant.units_of(spell.unit):
                self._busy[unit].append((spell.start, spell.end))
        for batch, _, start, end in setups_of(plant, schedule):
            self._busy[batch.unit].append((start, end))
        for campaign in campaigns_of(plant, schedule) if plant.problem == "campaigns" else ():
            for unit in campaign.units:
                self._busy[unit].append((campaign.held_from, campaign.start))
        self._held = cache(self._spells_of)
        self._fixed = {(row.unit, row.start) for row in plant.fixed}
        owner = owners(schedule) if plant.problem == "orders" else {}
        self._last: dict[str, _Supply] = {}
        for name, levels in stock_profiles(plant, schedule).items():
            for lot, use, _ in pegs(plant.materials[name], levels, owner):
                if lot and use:
                    supply = _Supply(lot.time + plant.materials[name].quarantine, name, lot.source)
                    self._last[use.source] = max(supply, self._last.get(use.source, supply))

    def _spells_of(self, routing: str) -> list[tuple[float, float]]:
        """In which any of its units is busy. They do not overlap."""
        spells: list[tuple[float, float]] = []
        for start, end in sorted(s for u in self._plant.units_of(routing) for s in self._busy[u]):
            if spells and start < spells[-1][1]:
                spells[-1] = spells[-1][0], max(end, spells[-1][1])
            else:
                spells.append((start, end))
        return spells

    def explain(self, order: str) -> str:
        if not (supply := self._last.get(order)):
            return "its stock, which other uses needed first"
        maker = self._batches.get(supply.source)
        what = f"{maker.id} on {maker.unit}" if maker else f"a receipt of {supply.material}"
        waits: dict[str, float] = defaultdict(float)
        for cause, time in self._waits(supply):
            waits[cause] += time
        causes = [
            f"{cause} ({figure(round(time, 2))} {self._plant.time_unit})"
            for cause, time in sorted(waits.items(), key=lambda wait: -wait[1])[:_MOST_CAUSES]
            if time > SAME_INSTANT and cause != what
        ]
        if causes:
            return f"{what}, held up by {', '.join(causes)}"
        return f"{what}, whose recipe takes that long" if maker else what

    def _waits(self, supply: _Supply | None) -> Iterator[tuple[str, float]]:
        for _ in range(len(self._batches) + 1):
            if supply is None:
                return
            quarantine = self._plant.materials[supply.material].quarantine
            yield f"the quarantine of {supply.material}", quarantine
            if supply.source == RECEIPT:
                yield f"a receipt of {supply.material}", supply.ready - quarantine
                return
            batch, supply = self._batches[supply.source], self._last.get(supply.source)
            yield from self._before(batch, supply.ready if supply else 0.0)
            yield from self._during(batch)

    def _before(self, batch: Batch, ready: float) -> Iterator[tuple[str, float]]:
        if (batch.unit, batch.start) in self._fixed:
            yield f"the fixed start of {batch.id}", batch.start - ready
            return
        for name in batch.outputs:
            if (thaw := min(self._plant.materials[name].frozen_until, batch.start)) > ready:
                yield f"the frozen zone of {name}", thaw - ready
                ready = thaw
        calendar = Calendar.of(self._plant, batch.unit)
        spans = calendar.open_spans(ready, batch.start)
        busy = sum(
            max(0.0, min(end, until) - max(start, since))
            for start, end in self._held(batch.unit)
            for since, until in spans
        )
        yield batch.unit, busy
        yield f"the downtime of {batch.unit}", calendar.closed_time(ready, batch.start)
        yield self._idle_cause(batch, ready), sum(b - a for a, b in spans) - busy

    def _idle_cause(self, batch: Batch, ready: float) -> str:
        """Why the batch did not start while its inputs were there and its unit was free."""
        task = self._plant.tasks[batch.task]
        mode = task.modes[batch.unit]
        since = max([ready, *(end for _, end in self._held(batch.unit) if end <= batch.start)])
        if (
            Calendar.of(self._plant, batch.unit).opening(since, mode.duration)
            >= batch.start
            > since
        ):
            return f"the downtime of {batch.unit}"
        for during in ("run", "cleaning"):
            for name, amount in self._plant.needs_of(mode, during).items():
                loads = self._loads[name]
                first = max((load.time for load in loads if load.time <= ready), default=0.0)
                meanwhile = (load for load in loads if first <= load.time < batch.start)
                if any(load.needed + amount > load.capacity + 1e-6 for load in meanwhile):
                    return name
        return self._next_step(batch)

    def _during(self, batch: Batch) -> Iterator[tuple[str, float]]:
        mode = self._plant.tasks[batch.task].modes[batch.unit]
        done = working_spans(self._plant, batch, mode)[-1][1]
        yield f"the downtime of {batch.unit}", done - batch.start - mode.length
        yield self._next_step(batch), batch.end - done

    def _next_step(self, batch: Batch) -> str:
        for material in (self._plant.materials[name] for name in batch.outputs):
            if material.capacity < float("inf"):
                return f"room for {material.name}"
            if material.shelf_life < float("inf"):
                return f"the shelf life of {material.name}"
        return f"idle time on {batch.unit}"
