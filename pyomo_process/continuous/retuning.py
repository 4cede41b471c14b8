"""For a fixed order of events, an LP that retunes the rates, fractions and lengths of all runs.

Between two events a run has one rate, which may change at the next. That keeps the model linear.
A second LP, with the times fixed, then evens the rates out. A run with a limit on its length or
size keeps its rate, as it could not be cut into pieces.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_process.blocks.runs import Run
from pyomo_process.plant import Flow, Plant
from pyomo_process.plant.demand import ordered
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Program

from .fences import Fences
from .given import end_time, jumps, stream_of
from .merging import SAME_TIME, joined
from .trains import add_flows

_MAKESPAN = 1e4
"""Its weight, against aims that add up to about 1."""

Terms = dict[int, float]


class _Event(NamedTuple):
    time: float
    run: int | None = None
    jump: dict[str, float] | None = None
    """With neither, it is the makespan."""


class _Piece(NamedTuple):
    """A run from one event to the next."""

    begins: int
    size: int
    flows: dict[Flow, int]


def _is_flexible(run: Run) -> bool:
    mode = run.mode
    return not (run.id or mode.min_run or mode.min_batch or mode.max_batch < math.inf)


class Retuning:
    """Events at one time are put in a random order, so each try may get further."""

    def __init__(self, plant: Plant, runs: Sequence[Run], random: np.random.Generator) -> None:
        self._plant, self._program = plant, Program()
        self._runs = joined(runs, lambda first, _: _is_flexible(first))
        self._fences = Fences(plant, self._runs)
        self._events = self._in_order(random)
        self._spans: dict[int, list[int]] = defaultdict(list)
        """A run's two events. An event's number is also the column of its time."""
        self._pieces: dict[int, list[_Piece]] = defaultdict(list)
        self._add_times()
        self._add_stocks()

    def shortest(self, budget: Budget, *, fewer_starts: bool) -> list[Run] | None:
        """Second to the makespan: early ends, or else no pauses within a task."""
        costs, runs = self._program.costs, self._runs
        costs[self._last] = _MAKESPAN
        for before, after, _ in self._fences.gaps:
            ends = self._spans[before][1]
            if not fewer_starts:
                costs[ends] += 1 / len(runs)
            elif after is not None and runs[before].mode == runs[after].mode:
                # A short pause is the likeliest to close altogether.
                length = end_time(runs[before]) - runs[before].start
                weight = length / (length + 10 * abs(runs[after].start - end_time(runs[before])))
                costs[self._spans[after][0]] += weight / len(runs)
                costs[ends] -= weight / len(runs)
        return self._solved(budget)

    def steadiest(self, budget: Budget) -> list[Run] | None:
        """The same times, with the least change of rates."""
        program, times = self._program, [event.time for event in self._events]
        for column, time in enumerate(times):
            program.bounds[column] = time, time
        for number, pieces in self._pieces.items():
            lasting = [(p, times[p.begins + 1] - times[p.begins]) for p in pieces]
            for (a, one), (b, other) in pairwise(pair for pair in lasting if pair[1] > SAME_TIME):
                for columns in zip(
                    (a.size, *a.flows.values()), (b.size, *b.flows.values()), strict=True
                ):
                    up, down = (
                        program.column(0, cost=1 / self._runs[number].mode.max_rate) for _ in "ud"
                    )
                    program.row(
                        0, {columns[0]: 1 / one, columns[1]: -1 / other, up: 1, down: -1}, 0
                    )
        return self._solved(budget)

    def _in_order(self, random: np.random.Generator) -> list[_Event]:
        runs, groups = self._runs, []
        for numbers in self._fences.sequences.values():
            times = ((n, time) for n in numbers for time in (runs[n].start, end_time(runs[n])))
            groups.append([_Event(max(time, 0.0), number) for number, time in times])
        groups += [[_Event(jump.start, jump=jump.amounts)] for jump in jumps(self._plant)]
        last = _Event(self._fences.makespan)
        instants, instant = {}, -1.0
        for time in sorted({last.time, *(event.time for group in groups for event in group)}):
            instants[time] = instant = instant if time - instant < SAME_TIME / 2 else time
        keyed = [((instants[last.time], 1.0), last)]
        for group in groups:
            draws = random.random(len(group)) * (2 if group[0].jump else 1)
            keys = sorted((instants[e.time], draw) for e, draw in zip(group, draws, strict=True))
            keyed += zip(keys, group, strict=True)
        keyed.sort(key=lambda pair: pair[0])
        return [event if event.jump else event._replace(time=key[0]) for key, event in keyed]

    def _add_times(self) -> None:
        program, fences = self._program, self._fences
        for time, number, jump in self._events:
            if jump or (number is not None and self._runs[number].id):
                column = program.column(time, time)
            elif number is None:
                column = self._last = program.column(min(fences.least_makespan, time))
            else:
                column = program.column(
                    min(fences.earliest[number], time), max(fences.latest[number], time)
                )
            if number is not None:
                self._spans[number].append(column)
            if column:
                program.row(0, {column: 1, column - 1: -1}, math.inf)
        for before, after, least in fences.gaps:
            following = self._last if after is None else self._spans[after][0]
            if least:
                program.row(least, {following: 1, self._spans[before][1]: -1}, math.inf)
        for number, run in enumerate(self._runs):
            if not (run.id or _is_flexible(run)):
                mode, rate = run.mode, run.size / (end_time(run) - run.start)
                length = dict(zip(self._spans[number], (-1.0, 1.0), strict=True))
                program.row(max(mode.min_run, mode.min_batch / rate), length, mode.max_batch / rate)

    def _add_stocks(self) -> None:
        program, materials = self._program, self._plant.materials
        stocks = {
            name: program.column(each.initial, each.initial)
            for name, each in materials.items()
            if not each.unlimited
        }

        def move(name: str, terms: Terms, amount: float = 0.0) -> None:
            if name in stocks:
                after = program.column(materials[name].floor, materials[name].capacity)
                program.row(-amount, {**terms, stocks[name]: 1, after: -1}, -amount)
                stocks[name] = after

        active: set[int] = set()
        leaving = {name: -x for name, x in ordered(self._plant, dated=False).items()}
        for column, (_, number, jump) in enumerate(self._events):
            for name, amount in (jump or (leaving if number is None else {})).items():
                move(name, {}, amount)
            active ^= {number} if number is not None else set()
            changes: dict[str, Terms] = defaultdict(lambda: defaultdict(float))
            for name, term, factor in (x for n in sorted(active) for x in self._flows(n, column)):
                changes[name][term] += factor
            for name, terms in changes.items():
                move(name, terms)
        for name, column in stocks.items():
            program.row(materials[name].safety_stock, {column: 1}, math.inf)

    def _flows(self, number: int, begins: int) -> Iterator[tuple[str, int, float]]:
        run, program = self._runs[number], self._program
        if not _is_flexible(run):
            start, end, amounts = stream_of(self._plant, run)
            for name, amount in amounts.items():
                yield name, begins + 1, amount / (end - start)
                yield name, begins, -amount / (end - start)
            return
        # Nothing is made that is not needed.
        size = program.column(0, cost=0.01 / run.mode.max_rate)
        for sign, rate in ((1, run.mode.min_rate), (-1, run.mode.max_rate)):
            program.row(0, {size: sign, begins + 1: -sign * rate, begins: sign * rate}, math.inf)
        flows = add_flows(program, self._plant, run.mode, size)
        self._pieces[number].append(_Piece(begins, size, {f: c for f, c, _ in flows if f.variable}))
        yield from ((flow.material, column, flow.sign * factor) for flow, column, factor in flows)

    def _solved(self, budget: Budget) -> list[Run] | None:
        if not (values := self._program.minimise(budget).values):
            return None
        runs = []
        for number, run in enumerate(self._runs):
            start, end = (values[column] for column in self._spans[number])
            if run.id:
                runs.append(run)
            elif not _is_flexible(run):
                share = (end - start) / (end_time(run) - run.start)
                amounts = {flow: share * amount for flow, amount in run.amounts.items()}
                runs.append(Run(run.mode, start, share * run.size, amounts, end=end))
            for begins, size, flows in self._pieces[number]:
                amounts = {flow: max(values[column], 0.0) for flow, column in flows.items()}
                runs.append(
                    Run(run.mode, values[begins], values[size], amounts, end=values[begins + 1])
                )
        return [
            run for run in runs if run.id or (run.size > 1e-8 and end_time(run) - run.start > 1e-9)
        ]
