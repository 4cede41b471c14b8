"""The checker's rules 5 to 7: what a unit does, one thing at a time, and when it is cleaned."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from pyomo_process.plant import Mode, Plant

from .data import LAST_TASK, Batch, Cleaning, Schedule
from .stock import SAME_INSTANT
from .usage import mode_of
from .violation import Violation, figure


def unit_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    cleanings = defaultdict(list)
    for cleaning in schedule.cleanings:
        cleanings[cleaning.unit].append(cleaning)
    yield from stray_cleanings(plant, schedule)
    for unit, batches in schedule.by_unit().items():
        yield from _overlaps(unit, batches, cleanings[unit])
        if last_task := plant.units[unit].last_task if unit in plant.units else None:
            batches.insert(0, _before_the_plan(unit, last_task))
        for batch, following in zip_longest(batches, batches[1:]):
            yield from _cleaning_after(plant, batch, following, cleanings[unit])


def _before_the_plan(unit: str, task: str) -> Batch:
    return Batch(id=LAST_TASK, task=task, unit=unit, start=0, end=0, size=0, inputs={}, outputs={})


def stray_cleanings(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    for cleaning in schedule.cleanings:
        length = cleaning.end - cleaning.start
        if any(unit not in plant.units for unit in plant.units_of(cleaning.unit)):
            message = f"a cleaning is on '{cleaning.unit}', which is not a unit"
            yield Violation(5, message, cleaning.after, cleaning.start, abs(length))
        if not length >= 0:
            message = f"a cleaning of {cleaning.unit} ends before it starts"
            yield Violation(5, message, cleaning.after, cleaning.start, -length)


def _overlaps(unit: str, batches: list[Batch], cleanings: list[Cleaning]) -> Iterator[Violation]:
    spells = [(batch.start, batch.end, batch.id, f"batch {batch.id}") for batch in batches]
    spells += [
        (cleaning.start, cleaning.end, cleaning.after, f"the cleaning after {cleaning.after}")
        for cleaning in cleanings
    ]
    busy_until, busy_with = -math.inf, ""
    for start, end, batch_id, label in sorted(spells):
        if (overlap := min(busy_until, end) - start) > SAME_INSTANT:
            message = f"{label} starts while {unit} is busy with {busy_with}"
            yield Violation(5, message, batch_id, start, overlap)
        if end > busy_until:
            busy_until, busy_with = end, label


def _cleaning_after(
    plant: Plant, batch: Batch, following: Batch | None, cleanings: list[Cleaning]
) -> Iterator[Violation]:
    if not (mode := mode_of(plant, batch.task, batch.unit)):
        return
    if following is None:
        needs = [(7, mode.cleaning, "after its last batch")]
    else:
        needs = []
        if next_mode := mode_of(plant, following.task, following.unit):
            needs.append((5, _changeover(plant, mode, next_mode), f"before {following.id}"))
        if plant.units[batch.unit].clean_when_idle and following.start - batch.end > SAME_INSTANT:
            needs.append((6, mode.cleaning, f"as it stands idle until {following.id}"))
    # One cleaning serves both rules, so the longer need decides.
    rule, needed, occasion = max(needs, key=lambda need: need[1], default=(5, 0.0, ""))
    if following and needed == math.inf:
        message = f"{following.task} must not follow {batch.task} on {batch.unit}"
        yield Violation(5, message, following.id, following.start, following.size)
        return
    until = following.start if following else math.inf
    lengths = (min(spell.end, until) - max(spell.start, batch.end) for spell in cleanings)
    given = max(0.0, max(lengths, default=0.0))
    if given < needed - SAME_INSTANT:
        message = (
            f"{batch.unit} needs {figure(needed)} {plant.time_unit} of cleaning {occasion}, "
            f"but gets {figure(given)}"
        )
        yield Violation(rule, message, batch.id, batch.end, needed - given)


def _changeover(plant: Plant, first: Mode, second: Mode) -> float:
    for unit in (first.unit, None):
        row = plant.changeovers.get((unit, first.task, second.task))
        if row and row.time is not None:
            return row.time
    if first.grade is None or second.grade is None:
        return first.cleaning if second.task != first.task else 0.0
    return first.cleaning if second.grade > first.grade else 0.0
