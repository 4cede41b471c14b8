"""What the search may change: everything, or only the order and units of given batches."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pyomo_process.blocks.runs import Place, Run, schedule_of
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from ..cautions import Caution
from ..operations import Operations
from ..trains import find_trains
from .lists import Entry, advancing_together, by_time
from .network import Encoding
from .recognition import abutting, delivery_times, trains_in
from .starts import TooManyBatchesError, TrainBatching
from .timetable import Timetable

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

    def list_of(self, schedule: Schedule, budget: Budget) -> Sequence[Entry] | None:
        """A list as near to the schedule as the encoding allows, if there is one."""

    def schedule(self, timetable: Timetable) -> Schedule: ...


class FreeBatching:
    def __init__(self, job: Job, budget: Budget) -> None:
        self._plant, self._incumbent = job.plant, job.incumbent
        self.encoding = Encoding(job.plant, find_trains(job.plant, budget.part(0.3), pooled=True))

    def new_list(
        self, number: int, random: np.random.Generator, budget: Budget
    ) -> Sequence[Entry] | None:
        # Where the first batchings gave no schedule, the next are leaner and more varied.
        stuck = number >= 2 and self._incumbent.schedule is None and self.encoding.site is not None
        spread = 0.0 if number < 2 else random.uniform(0, 1.5 if stuck else 0.6)
        prices = random.lognormal(0, spread, len(self.encoding.trains))
        cautions = (_CAUTIONS[number % len(_CAUTIONS)], Caution(reserve=1), Caution())
        for caution in dict.fromkeys(cautions):
            try:
                batching = TrainBatching(self.encoding, caution, prices)
                groups = batching.solve(budget, 0.0) if stuck else batching.solve(budget)
            except TooManyBatchesError as error:
                self._incumbent.obstacle = str(error)
                break
            if groups is not None:
                timed = advancing_together(self.encoding, groups, fixed_first=number % 2 == 0)
                return by_time(self.encoding, timed)
        return None

    def list_of(self, schedule: Schedule, budget: Budget) -> Sequence[Entry] | None:
        """Trains that the encoding lacks are dropped, and what is then missing is added."""
        encoding, timed = self.encoding, trains_in(self.encoding, schedule)
        prices, given = np.ones(len(encoding.trains)), [entry for _, entry in timed]
        try:
            groups = TrainBatching(encoding, Caution(), prices, given).solve(budget)
        except TooManyBatchesError:
            groups = None
        if groups is None:
            return None
        timed += advancing_together(encoding, groups)
        return by_time(encoding, timed, delivery_times(schedule))

    def schedule(self, timetable: Timetable) -> Schedule:
        runs = (
            Run.at(place, *train.shape.member(index, point))
            for train, point, places in timetable.trains
            for index, place in enumerate(places)
        )
        return schedule_of(self._plant, runs, timetable.frame)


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
        timed = advancing_together(self.encoding, groups, fixed_first=number % 2 == 0)
        return by_time(self.encoding, timed)

    def list_of(self, schedule: Schedule, budget: Budget) -> Sequence[Entry] | None:
        if (timing := self._operations.timing_of(schedule)) is None:
            return None
        tight, timed = abutting(schedule), []
        for kind in self._operations.kinds:
            by_modes = {tuple(mode for mode, _ in train.members): train for train in kind.trains}
            for names in ([operation.name for operation in copy] for copy in kind.copies):
                if (train := by_modes.get(tuple(timing[name].mode for name in names))) is None:
                    return None
                entry = Entry(self._variants[train], train.centre, not tight.isdisjoint(names))
                timed.append((min(timing[name].start for name in names), entry))
        return by_time(self.encoding, timed, delivery_times(schedule))

    def schedule(self, timetable: Timetable) -> Schedule:
        alike = defaultdict(list)
        for train, _, places in timetable.trains:
            alike[train.shape].append(places)
        timing: dict[str, Place] = {}
        for kind in self._operations.kinds:
            in_order = sorted(alike[kind.shape], key=lambda places: places[0].start)
            for copy, places in zip(kind.copies, in_order, strict=True):
                timing |= {each.name: place for each, place in zip(copy, places, strict=True)}
        return self._operations.schedule(timing, timetable.frame)
