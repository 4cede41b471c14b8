"""What the search may change: everything, or only the order and units of given batches."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from pyomo_process.blocks.runs import Run, batch_amounts, schedule_of
from pyomo_process.plant import Mode
from pyomo_process.schedule import Batch, Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from ..cautions import Caution
from ..operations import Operations
from ..trains import Members, find_trains, tied_materials
from .lists import Entry, Timed, advancing_together, by_time
from .network import Encoding
from .starts import TooManyBatchesError, TrainBatching

_CAUTIONS = (
    Caution(fit_tanks=True, reserve=2),
    Caution(fit_tanks=False, reserve=2),
    Caution(fit_tanks=True, reserve=1),
    Caution(fit_tanks=False, reserve=0),
    Caution(fit_tanks=True, reserve=4),
    Caution(fit_tanks=True, reserve=0),
)


class Space(Protocol):
    encoding: Encoding

    def new_list(
        self, number: int, random: np.random.Generator, budget: Budget
    ) -> Sequence[Entry] | None:
        """`number` counts the lists asked for before."""

    def list_of(self, schedule: Schedule) -> Sequence[Entry] | None:
        """None if the schedule has a train that the encoding lacks."""

    def schedule(self, trains: Iterable[Timed]) -> Schedule: ...


class FreeBatching:
    def __init__(self, job: Job, budget: Budget) -> None:
        self._plant, self._incumbent = job.plant, job.incumbent
        self.encoding = Encoding(job.plant, find_trains(job.plant, budget.part(0.3)))

    def new_list(
        self, number: int, random: np.random.Generator, budget: Budget
    ) -> Sequence[Entry] | None:
        spread = 0.0 if number < 2 else random.uniform(0, 0.6)
        prices = random.lognormal(0, spread, len(self.encoding.trains))
        cautions = (_CAUTIONS[number % len(_CAUTIONS)], Caution(reserve=1), Caution())
        for caution in dict.fromkeys(cautions):
            try:
                entries = TrainBatching(self.encoding, caution, prices).solve(budget)
            except TooManyBatchesError as error:
                self._incumbent.obstacle = str(error)
                break
            if entries is not None:
                return entries
        return None

    def list_of(self, schedule: Schedule) -> Sequence[Entry] | None:
        variants = {train.members: n for n, train in enumerate(self.encoding.trains)}
        abutting, timed = _abutting(schedule), []
        for batches in self._tied_groups(schedule):
            start = min(batch.start for batch in batches)
            batches.sort(key=lambda batch: (batch.task, batch.start, batch.unit))
            members: Members = tuple(
                (self._plant.tasks[b.task].modes[b.unit], round(b.start - start, 9))
                for b in batches
            )
            if members not in variants:
                return None
            shape = self.encoding.trains[variants[members]].shape
            pairs = zip(shape.tasks, batches, strict=True)
            quantities = [(batch.size, batch_amounts(task, batch)) for task, batch in pairs]
            if (point := shape.coordinates(quantities)) is None:
                return None
            tight = any(batch.id in abutting for batch in batches)
            timed.append((start, Entry(variants[members], point, tight)))
        return by_time(self.encoding, timed)

    def _tied_groups(self, schedule: Schedule) -> list[list[Batch]]:
        tied = tied_materials(self._plant)
        groups = {batch.id: [batch] for batch in schedule.batches}
        first_there: dict[tuple[str, float], str] = {}
        for batch in schedule.batches:
            task = self._plant.tasks[batch.task]
            for flow in (flow for flow in task.flows if flow.material in tied):
                time = round(batch.start + flow.offset(task.modes[batch.unit]), 7)
                group = groups[first_there.setdefault((flow.material, time), batch.id)]
                if group is not groups[batch.id]:
                    group += groups[batch.id]
                    groups |= dict.fromkeys((member.id for member in group), group)
        return list({id(group): group for group in groups.values()}.values())

    def schedule(self, trains: Iterable[Timed]) -> Schedule:
        runs = (
            Run(mode, start + offset, *train.shape.member(index, point))
            for train, start, point in trains
            for index, (mode, offset) in enumerate(train.members)
        )
        return schedule_of(self._plant, runs)


class FixedBatching:
    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        trains = [train for kind in operations.kinds for train in kind.trains]
        self.encoding = Encoding(operations.plant, trains, frozen=True)
        self._variants = {train: n for n, train in enumerate(self.encoding.trains)}

    def new_list(
        self, number: int, random: np.random.Generator, budget: Budget
    ) -> Sequence[Entry] | None:
        groups = []
        for kind in self._operations.kinds:
            counts = random.multinomial(len(kind.copies), [1 / len(kind.trains)] * len(kind.trains))
            groups += [
                (self._variants[train], train.centre, int(count))
                for train, count in zip(kind.trains, counts, strict=True)
            ]
        return advancing_together(self.encoding, groups)

    def list_of(self, schedule: Schedule) -> Sequence[Entry] | None:
        if (timing := self._operations.timing_of(schedule)) is None:
            return None
        abutting, timed = _abutting(schedule), []
        for kind in self._operations.kinds:
            by_modes = {tuple(mode for mode, _ in train.members): train for train in kind.trains}
            for names in ([operation.name for operation in copy] for copy in kind.copies):
                if (train := by_modes.get(tuple(timing[name][0] for name in names))) is None:
                    return None
                entry = Entry(self._variants[train], train.centre, not abutting.isdisjoint(names))
                timed.append((min(timing[name][1] for name in names), entry))
        return by_time(self.encoding, timed)

    def schedule(self, trains: Iterable[Timed]) -> Schedule:
        alike = defaultdict(list)
        for train, start, _ in trains:
            alike[train.shape].append([(mode, start + offset) for mode, offset in train.members])
        timing: dict[str, tuple[Mode, float]] = {}
        for kind in self._operations.kinds:
            in_order = sorted(alike[kind.shape], key=lambda members: members[0][1])
            for copy, members in zip(kind.copies, in_order, strict=True):
                timing |= {each.name: member for each, member in zip(copy, members, strict=True)}
        return self._operations.schedule(timing)


def _abutting(schedule: Schedule) -> set[str]:
    """The batches that start the moment the one before them on their unit ends."""
    pairs = (pair for batches in schedule.by_unit().values() for pair in pairwise(batches))
    return {second.id for first, second in pairs if second.start - first.end < 1e-7}
