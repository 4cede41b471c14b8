"""How far runs may move while each keeps its place on its unit, and among the unit's stops."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from pyomo_process.blocks.runs import Run
from pyomo_process.blocks.sequencing import changeover_time
from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar

from .given import end_time


class Gap(NamedTuple):
    before: int
    after: int | None
    """None for the makespan."""
    least: float


class Fences:
    def __init__(self, plant: Plant, runs: Sequence[Run]) -> None:
        self._plant, self._runs = plant, runs
        self.earliest, self.latest = [0.0] * len(runs), [math.inf] * len(runs)
        """The earliest start and the latest end."""
        self.gaps: list[Gap] = []
        self.makespan = self.least_makespan = 0.0
        self.sequences = sequences_of(runs)
        for unit, numbers in self.sequences.items():
            self._add_unit(Calendar.of(plant, unit), numbers)
        for number, run in enumerate(runs):
            if run.id:
                self.earliest[number], self.latest[number] = run.start, end_time(run)

    def _add_unit(self, calendar: Calendar, numbers: list[int]) -> None:
        runs, kept = self._runs, {batch.id: batch.cleaning for batch in self._plant.fixed}
        far = 2 * calendar.opening(end_time(runs[numbers[-1]]), runs[numbers[-1]].mode.cleaning) + 1
        spans = calendar.open_spans(0, min(far, 1e12)) if calendar.rows else [(0.0, math.inf)]
        starts = [start for start, _ in spans]

        def span_at(time: float) -> tuple[float, float]:
            return spans[max(bisect_right(starts, time + 1e-6) - 1, 0)]

        for number in numbers:
            self.earliest[number], self.latest[number] = span_at(runs[number].start)
        for before, after in zip_longest(numbers, numbers[1:]):
            run = runs[before]
            length = run.mode.cleaning
            if after is not None:
                length = changeover_time(self._plant, run.mode, runs[after].mode)
            length = min(max(length, kept.get(run.id or "", 0.0)), 1e9)
            begins = calendar.opening(end_time(run) - 1e-7, length) if length else run.start
            opens, closes = span_at(begins)
            self.gaps.append(Gap(before, after, length))
            if opens <= run.start + 1e-6:
                self.latest[before] = closes - length
            elif after is None:
                self.least_makespan = max(self.least_makespan, opens + length)
            else:
                self.earliest[after] = max(self.earliest[after], opens + length)
            self.makespan = max(self.makespan, self.least_makespan, end_time(run) + length)


def sequences_of(runs: Sequence[Run]) -> dict[str, list[int]]:
    sequences = defaultdict(list)
    for number in sorted(range(len(runs)), key=lambda number: runs[number].start):
        sequences[runs[number].mode.unit].append(number)
    return sequences
