"""The earliest rule that a schedule breaks, and all the ways to mend it.

Every feasible schedule below a node satisfies one of its branches, and no branch admits the
schedule at the node. So the tree is finite, and holds an optimal schedule.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from .network import FINISH, Arc
from .project import Project, Tank, end_of, start_of

UNCHOSEN = -1
_SAME = 1e-7
_SHORTAGE, _NO_UNIT, _UNIT, _OVERFLOW = range(4)
"""Among conflicts at one instant. A batch that must wait for stock may not clash at all."""


class Branch(NamedTuple):
    arcs: tuple[Arc, ...]
    """The first says what comes before what."""
    choice: tuple[int, int] | None = None
    """An operation and its mode."""


class Conflict(NamedTuple):
    time: float
    precedence: int
    branches: Callable[[], Iterable[Branch]]


class Node:
    """The earliest schedule for some arcs and some choices of mode."""

    def __init__(self, project: Project, times: list[float], chosen: list[int]) -> None:
        self.project, self.times, self.chosen = project, times, chosen
        self.sequences: dict[str, list[int]] = {mode.unit: [] for mode in project.modes}
        self._unchosen = []
        for operation in sorted(range(len(chosen)), key=times[2::2].__getitem__):
            if chosen[operation] == UNCHOSEN:
                self._unchosen.append(operation)
            else:
                self.sequences[project.modes[chosen[operation]].unit].append(operation)

    def bound(self, tails: list[float]) -> float:
        """From any start on, a unit has yet to run all the operations that start no sooner."""
        times, bound = self.times, self.times[FINISH]
        for sequence in self.sequences.values():
            work, tail = 0.0, math.inf
            for operation in reversed(sequence):
                start, end = times[2 * operation + 2], times[2 * operation + 3]
                work, tail = work + end - start, min(tail, tails[2 * operation + 3])
                bound = max(bound, start + work + tail)
        return bound

    def earliest_conflict(self) -> Conflict | None:
        conflicts = [self._on_unit(sequence) for sequence in self.sequences.values() if sequence]
        conflicts += [self._in_tank(tank) for tank in self.project.tanks]
        for operation in self._unchosen[:1]:
            branches = [Branch((), (operation, mode)) for mode in self.project.options[operation]]
            conflicts.append(Conflict(self.times[start_of(operation)], _NO_UNIT, branches.copy))
        return min(filter(None, conflicts), key=lambda conflict: conflict[:2], default=None)

    def _on_unit(self, sequence: list[int]) -> Conflict | None:
        times, chosen, passages = self.times, self.chosen, self.project.passages
        for a, b in pairwise(sequence):
            gap, passage = times[2 * b + 2] - times[2 * a + 3], passages[chosen[a], chosen[b]]
            if gap < passage.wait - _SAME and (passage.changeover or abs(gap) > _SAME):
                return Conflict(times[start_of(b)], _UNIT, partial(self._to_part, a, b, gap))
        last = sequence[-1]
        cleaning = self.project.modes[chosen[last]].cleaning
        if times[end_of(last)] + cleaning > times[FINISH] + _SAME:
            return Conflict(times[FINISH], _UNIT, partial(self._to_finish, last, cleaning))
        return None

    def _to_part(self, a: int, b: int, gap: float) -> Iterator[Branch]:
        passages, first, second = self.project.passages, self.chosen[a], self.chosen[b]
        passage, backwards = passages[first, second], passages[second, first]
        if backwards.least < math.inf:
            yield Branch((Arc(end_of(b), start_of(a), backwards.least),))
        if gap < passage.least - _SAME:
            if passage.least < math.inf:
                yield Branch((Arc(end_of(a), start_of(b), passage.least),))
            return
        if passage.wait < math.inf:
            yield Branch((Arc(end_of(a), start_of(b), passage.wait),))
        if not passage.changeover:
            yield Branch((Arc(end_of(a), start_of(b), 0.0), Arc(start_of(b), end_of(a), 0.0)))
        for other, mode in self._others(a, b):
            before, after = passages[first, mode].least, passages[mode, second].least
            if before + self.project.modes[mode].duration + after < passage.wait:
                arcs = (
                    Arc(end_of(a), start_of(other), before),
                    Arc(end_of(other), start_of(b), after),
                )
                yield Branch(arcs, (other, mode))

    def _to_finish(self, last: int, cleaning: float) -> Iterator[Branch]:
        yield Branch((Arc(end_of(last), FINISH, cleaning),))
        for other, mode in self._others(last):
            wait = self.project.passages[self.chosen[last], mode].least
            if wait + self.project.modes[mode].duration < cleaning:
                yield Branch((Arc(end_of(last), start_of(other), wait),), (other, mode))

    def _others(self, *operations: int) -> Iterator[tuple[int, int]]:
        """The other operations that may run on the same unit as these, each with its mode there."""
        modes = self.project.modes
        unit = modes[self.chosen[operations[0]]].unit
        for other, chosen in enumerate(self.chosen):
            options = self.project.options[other] if chosen == UNCHOSEN else [chosen]
            if other not in operations:
                yield from ((other, mode) for mode in options if modes[mode].unit == unit)

    def _in_tank(self, tank: Tank) -> Conflict | None:
        times = self.times
        changes = sorted(
            [(times[event] + offset, amount) for event, offset, amount in tank.movements]
        )
        level, lowest, highest = tank.initial, tank.floor - 1e-6, tank.capacity + 1e-6
        for (time, amount), (following, _) in pairwise([*changes, (math.inf, 0)]):
            level += amount
            if not lowest <= level <= highest and following > time + _SAME:
                kind, excess = (_SHORTAGE, -1) if level < lowest else (_OVERFLOW, 1)
                return Conflict(time, kind, partial(self._to_offset, tank, time, excess))
        return None

    def _to_offset(self, tank: Tank, time: float, excess: int) -> Iterator[Branch]:
        """A movement that led to the fault must wait for a later one that goes the other way."""
        causes, cures = [], []
        for movement in tank.movements:
            past = self.times[movement.event] + movement.offset <= time + _SAME
            if past and movement.amount * excess > 0:
                causes.append(movement)
            elif not past and movement.amount * excess < 0:
                cures.append(movement)
        for cause in causes:
            for cure in cures:
                yield Branch((Arc(cure.event, cause.event, cure.offset - cause.offset),))
