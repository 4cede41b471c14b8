"""Finding the trains in a schedule that came from elsewhere."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise

from pyomo_process.blocks.runs import batch_amounts
from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.copies import pools
from pyomo_process.schedule import Batch, Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Vector

from ..operations import Kind, Operation, Operations
from ..pinned import is_past, pinned_modes
from ..trains import Train, find_trains, normalised, tied_materials
from .lists import Entry
from .network import Encoding

_Member = tuple[Batch, Mode, float]
"""With its nominal offset: as if nothing paused or waited."""


def abutting(schedule: Schedule) -> set[str]:
    """The batches that start the moment the one before them on their unit ends."""
    pairs = (pair for batches in schedule.by_unit().values() for pair in pairwise(batches))
    return {second.id for first, second in pairs if second.start - first.end < 1e-7}


def delivery_times(schedule: Schedule) -> dict[str, float]:
    return {delivery.order: delivery.time for delivery in schedule.deliveries}


def trains_in(encoding: Encoding, schedule: Schedule) -> list[tuple[float, Entry]]:
    """With their starts. A train that the encoding lacks, or that breaks a limit, is left out."""
    tight, timed = abutting(schedule), []
    stand_ins = {unit: pool[0] for unit, pool in pools(encoding.plant).items()}
    for variant, point, batches in _matches(encoding.plant, encoding.trains, schedule, stand_ins):
        entry = Entry(variant, point, any(batch.id in tight for batch in batches))
        timed.append((min(batch.start for batch in batches), entry))
    return timed


def operations_in(plant: Plant, schedule: Schedule, budget: Budget) -> Operations | None:
    """The schedule's batches, under their own names and on their own units."""
    trains, kinds = find_trains(plant, budget), []
    for variant, point, batches in _matches(plant, trains, schedule, {}):
        train = replace(trains[variant], shape=copy(trains[variant].shape), centre=point)
        members = enumerate(zip(batches, train.members, strict=True))
        each = (
            Operation(b.id, (mode,), *train.shape.member(n, point)) for n, (b, (mode, _)) in members
        )
        kinds.append(Kind((train,), (tuple(each),)))
    operations = Operations(plant, tuple(kinds))
    return operations if len(operations.by_name) == len(schedule.batches) else None


def _matches(
    plant: Plant, trains: Sequence[Train], schedule: Schedule, stand_ins: Mapping[str, str]
) -> Iterator[tuple[int, Vector, list[Batch]]]:
    variants = {train.members: number for number, train in enumerate(trains)}
    for group in _groups(plant, list(_with_modes(plant, schedule, stand_ins))):
        group.sort(key=lambda member: (member[1].task, member[2], member[1].unit))
        members = normalised(tuple((mode, offset) for _, mode, offset in group))
        if (variant := variants.get(members)) is None:
            continue
        train, batches = trains[variant], [batch for batch, _, _ in group]
        pairs = zip(train.shape.tasks, batches, strict=True)
        point = train.shape.coordinates([(b.size, batch_amounts(task, b)) for task, b in pairs])
        limits = train.shape.limits(train.ranges)
        if point is not None and all(a - 1e-6 <= x @ point <= b + 1e-6 for x, a, b in limits):
            yield variant, point, batches


def _with_modes(
    plant: Plant, schedule: Schedule, stand_ins: Mapping[str, str]
) -> Iterator[tuple[Batch, Mode]]:
    pinned = {(m.task, m.unit, round(m.fixed.start, 5)): m for m in pinned_modes(plant)}
    for batch in schedule.batches:
        if (task := plant.tasks.get(batch.task)) and batch.unit in task.modes:
            free = task.modes[stand_ins.get(batch.unit, batch.unit)]
            yield batch, pinned.pop((batch.task, batch.unit, round(batch.start, 5)), free)


def _groups(plant: Plant, batches: list[tuple[Batch, Mode]]) -> Iterator[list[_Member]]:
    tied = tied_materials(plant)
    meeting, junctions = defaultdict(list), defaultdict(list)
    for number, (batch, mode) in enumerate(batches):
        for flow in plant.tasks[batch.task].flows:
            if flow.material in tied and not is_past(mode, flow):
                at_end = flow.direction == "out" and flow.delay is None
                time = batch.end if at_end else batch.start + flow.offset(mode)
                meeting[junction := (flow.material, round(time, 6))].append(
                    (number, flow.offset(mode))
                )
                junctions[number].append((junction, flow.offset(mode)))
    offsets: dict[int, float] = {}
    for first in (number for number in range(len(batches)) if number not in offsets):
        offsets[first], group = 0.0, [first]
        for number in group:
            for junction, lag in junctions[number]:
                for other, other_lag in meeting.pop(junction, ()):
                    if other not in offsets:
                        offsets[other] = round(offsets[number] + lag - other_lag, 9)
                        group.append(other)
        yield [(*batches[number], offsets[number]) for number in group]
