"""When a batch is at work, and what the schedule asks of each resource."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar

from .data import LAST_TASK, Batch, Schedule
from .stock import SAME_INSTANT


class Use(NamedTuple):
    start: float
    end: float
    amount: float
    batch: str


class Load(NamedTuple):
    """A resource, from one instant to the next."""

    time: float
    capacity: float
    uses: list[Use]

    @property
    def needed(self) -> float:
        return sum(use.amount for use in self.uses)


def mode_of(plant: Plant, task: str | None, unit: str) -> Mode | None:
    return plant.tasks[task].modes.get(unit) if task and task in plant.tasks else None


def working_spans(plant: Plant, batch: Batch, mode: Mode) -> list[tuple[float, float]]:
    """The batch's time, without its pauses and without any wait once it is done."""
    spans = [(batch.start, batch.end)]
    if mode.interruptible:
        spans = Calendar.of(plant, batch.unit).open_spans(batch.start, batch.end)
    working, left = [], math.inf if mode.max_rate else mode.length
    for start, end in spans:
        if left > SAME_INSTANT:
            working.append((start, min(end, start + left)))
            left -= end - start
    return working


def resource_loads(plant: Plant, schedule: Schedule) -> dict[str, list[Load]]:
    uses = defaultdict(list)
    for name, use in _uses(plant, schedule) if plant.needs else ():
        uses[name].append(use)
    loads: dict[str, list[Load]] = {}
    for name, resource in plant.resources.items():
        steps = Calendar.of(plant, name).capacities(resource.capacity, schedule.makespan)[::-1]
        ahead = sorted(uses[name], reverse=True)
        times = {time for time, _ in steps} | {max(t, 0.0) for use in ahead for t in use[:2]}
        capacity, active, loads[name] = resource.capacity, [], []
        for time in sorted(times):
            now = time + SAME_INSTANT
            while steps and steps[-1][0] <= now:
                capacity = steps.pop()[1]
            while ahead and ahead[-1].start <= now:
                active.append(ahead.pop())
            active = [use for use in active if use.end > now]
            loads[name].append(Load(time, capacity, list(active)))
    return loads


def _uses(plant: Plant, schedule: Schedule) -> Iterator[tuple[str, Use]]:
    needs = {
        (m, side): plant.needs_of(m, side) for m in plant.modes() for side in ("run", "cleaning")
    }
    for batch in schedule.batches:
        if mode := mode_of(plant, batch.task, batch.unit):
            for resource, amount in needs[mode, "run"].items():
                for span in working_spans(plant, batch, mode):
                    yield resource, Use(*span, amount, batch.id)
    sequences = schedule.by_unit()
    for spell in (spell for spell in schedule.cleanings if spell.unit in plant.units):
        # What ran last decides, whichever batch the cleaning claims to follow.
        earlier = [b for b in sequences.get(spell.unit, ()) if b.start < spell.start]
        task = earlier[-1].task if earlier else plant.units[spell.unit].last_task
        if mode := mode_of(plant, task, spell.unit):
            after = earlier[-1].id if earlier else LAST_TASK
            for resource, amount in needs[mode, "cleaning"].items():
                yield resource, Use(spell.start, spell.end, amount, after)
