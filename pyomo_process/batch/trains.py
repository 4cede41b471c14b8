"""Trains: batches that unstorable materials tie together, so that they move in time as one.

A batch that touches no unstorable material is a train by itself. Otherwise the train grows from
it, one batch at a time, until whatever is made at an instant is also taken at that instant. Spare
batches then give the trains in which several makers or takers meet.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pyomo_process.blocks.sequencing import cleaning_between
from pyomo_process.plant import Fixed, Flow, Mode, Plant
from pyomo_process.plant.copies import pools
from pyomo_process.plant.demand import ordered
from pyomo_process.solving.budget import Budget

from .lead_times import first_start
from .pinned import fixed_of, is_past, pinned_modes
from .shapes import Junction, Ranges, Shape, Shapes

Members = tuple[tuple[Mode, float], ...]
"""Each batch's mode, and its start after the train's."""

_MOST_MEMBERS = 60
_TRAINS_PER_START = 40
_STEPS_PER_START = 2000
_MOST_TRAINS = 1500
_MOST_ATTEMPTS = 4000
"""Long unstorable chains on alternative units have too many trains, so these limits sample them."""


@dataclass(frozen=True, eq=False)
class Train:
    members: Members
    shape: Shape
    centre: NDArray[np.float64]
    """Coordinates well inside every batch range and fraction range."""

    @property
    def ranges(self) -> Ranges:
        return tuple((mode.min_batch, mode.max_batch) for mode, _ in self.members)

    @property
    def by_time(self) -> list[int]:
        """The members' indices, from the first to start."""
        return sorted(range(len(self.members)), key=lambda index: self.members[index][1])

    @property
    def fixed(self) -> list[Fixed]:
        return [fixed for mode, _ in self.members if (fixed := fixed_of(mode))]

    @property
    def span(self) -> float:
        return max(offset + mode.duration for mode, offset in self.members)


def tied_materials(plant: Plant) -> set[str]:
    """An unstorable material that is also ordered or received stays a tank, of capacity 0."""
    traded = ordered(plant) | {receipt.material: 1 for receipt in plant.receipts}
    return {name for name, tank in plant.materials.items() if not (tank.capacity or traded[name])}


def find_trains(
    plant: Plant, budget: Budget, spare: int = 1, *, pooled: bool = False
) -> list[Train]:
    """The trains with up to `spare` spare batches, or up to 3 more where their sizes need that.

    With `pooled`, the first of several identical units stands for them all.
    """
    yard = _Yard(plant, pooled)
    trains: list[Train] = []
    seen: set[Members] = set()
    starts: list[Members] = [*yard.fixed_groups, *(((mode, 0.0),) for mode in yard.modes)]
    for extra in range(spare + 4):
        growing = []
        for start in starts:
            if budget.spent or (extra and len(trains) > _MOST_TRAINS):
                break
            for members in yard.completions(start):
                if members in seen or yard.clashes(members):
                    continue
                seen.add(members)
                if train := yard.train(members):
                    trains.append(train)
                if extra < spare or not train:
                    growing.append(members)
        yard.random.shuffle(growing)
        starts = []
        for members in growing:
            if len(starts) < _MOST_ATTEMPTS:
                starts += yard.with_a_spare(members)
    return trains


class _Yard:
    """Where trains are put together."""

    def __init__(self, plant: Plant, pooled: bool) -> None:
        self.plant = plant
        self.copies = {
            unit: len(pool) if pooled else 1
            for unit, pool in pools(plant).items()
            if unit == pool[0] or not pooled
        }
        self.modes = {
            mode: None
            for mode in plant.modes()
            if mode.unit in self.copies and _can_run(plant, mode, pooled)
        }
        self.tied = tied_materials(plant)
        self.shapes = Shapes(plant)
        self.random = random.Random(0)
        self.flows: dict[str, list[Flow]] = defaultdict(list)
        for flow in plant.flows():
            self.flows[flow.material].append(flow)
        self.fixed_groups = self._fixed_groups()

    def _fixed_groups(self) -> list[Members]:
        """The fixed batches, at their own times, with those together that meet."""
        members = tuple((mode, mode.fixed.start) for mode in pinned_modes(self.plant))
        groups = {index: frozenset([index]) for index in range(len(members))}
        for junction in self._junctions(members).values():
            merged = frozenset().union(*(groups[index] for index, _ in junction))
            groups |= dict.fromkeys(merged, merged)
        return [
            tuple(members[n] for n in sorted(group)) for group in dict.fromkeys(groups.values())
        ]

    def train(self, members: Members) -> Train | None:
        """None if no sizes suit all the members."""
        tasks = tuple(mode.task for mode, _ in members)
        junctions = frozenset(map(frozenset, self._junctions(members).values()))
        shape = self.shapes.get(tasks, junctions, tuple(fixed_of(mode) for mode, _ in members))
        centre = shape.centre(tuple((mode.min_batch, mode.max_batch) for mode, _ in members))
        return None if centre is None else Train(members, shape, centre)

    def clashes(self, members: Members) -> bool:
        """Whether a fixed batch ties a member to a time at which it cannot run."""
        origins = [fixed.start - offset for mode, offset in members if (fixed := fixed_of(mode))]
        free = [(mode, offset) for mode, offset in members if not fixed_of(mode)]
        if not origins or any(mode.interruptible or mode.max_wait for mode, _ in free):
            return False
        for mode, offset in (member for member in free if self.copies[member[0].unit] == 1):
            start = origins[0] + offset
            if first_start(self.plant, mode, max(start, 0.0)) > start + 1e-7 or any(
                other.unit == mode.unit
                and time + 1e-7 - mode.duration < start < time + other.duration - 1e-7
                for group in self.fixed_groups
                for other, time in group
            ):
                return True
        return False

    def completions(self, start: Members) -> Iterator[Members]:
        """Ways to give every unstorable flow a partner, depth first."""
        stack, found = [start], 0
        for _ in range(_STEPS_PER_START):
            if not stack or found == _TRAINS_PER_START:
                return
            members = stack.pop()
            if not (loose := self._loose_end(members)):
                found += 1
                yield normalised(members)
                # Jumping about keeps a sample from varying only in its last few batches.
                self.random.shuffle(stack)
            elif len(members) < _MOST_MEMBERS:
                flow, time = loose
                partners = [other for other in self.flows[flow.material] if other.sign != flow.sign]
                options = list(self._joined(members, partners, time))
                stack += self.random.sample(options, len(options))
                stack += self._joined_to_fixed(members, flow, time)

    def with_a_spare(self, members: Members) -> Iterator[Members]:
        for material, time in self._junctions(members):
            yield from self._joined(members, self.flows[material], time)

    def _junctions(self, members: Members) -> dict[tuple[str, float], Junction]:
        junctions: dict[tuple[str, float], set[tuple[int, Flow]]] = defaultdict(set)
        for index, (mode, offset) in enumerate(members):
            for flow in self.plant.tasks[mode.task].flows:
                if flow.material in self.tied and not is_past(mode, flow):
                    time = round(offset + flow.offset(mode), 8)
                    junctions[flow.material, time].add((index, flow))
        return {place: frozenset(junction) for place, junction in junctions.items()}

    def _loose_end(self, members: Members) -> tuple[Flow, float] | None:
        for (_, time), junction in self._junctions(members).items():
            flows = [flow for _, flow in junction]
            if len({flow.sign for flow in flows}) == 1 and any(flow.low > 0 for flow in flows):
                return flows[0], time
        return None

    def _joined(self, members: Members, flows: list[Flow], time: float) -> Iterator[Members]:
        for flow in flows:
            for mode in self.plant.tasks[flow.task].modes.values():
                joined = (*members, (mode, round(time - flow.offset(mode), 9)))
                if mode in self.modes and self._unit_can_run(joined, mode.unit):
                    yield joined

    def _joined_to_fixed(self, members: Members, flow: Flow, time: float) -> Iterator[Members]:
        """A free batch may bridge two fixed ones: exactly or, if it can pause or wait, loosely."""
        pinned = {fixed.start - offset for mode, offset in members if (fixed := fixed_of(mode))}
        modes = {mode for mode, _ in members}
        elastic = any(m.interruptible or m.max_wait for m in modes if not fixed_of(m))
        for group in self.fixed_groups if pinned else ():
            for (material, moment), junction in self._junctions(group).items():
                suits = material == flow.material and any(f.sign != flow.sign for _, f in junction)
                meets = elastic or abs(moment - time - min(pinned)) < 1e-7
                if suits and meets and group[0][0] not in modes:
                    yield (*members, *((m, round(start - moment + time, 9)) for m, start in group))

    def _unit_can_run(self, members: Members, unit: str) -> bool:
        spells = sorted(
            (pair for pair in members if pair[0].unit == unit), key=lambda pair: pair[1]
        )
        if self.copies[unit] > 1:
            return True
        for (first, start), (second, next_start) in pairwise(spells):
            gap = next_start - start - first.duration
            if gap < cleaning_between(self.plant, first, second, gap) - 1e-9:
                return False
        return True


def _can_run(plant: Plant, mode: Mode, pooled: bool) -> bool:
    units = pools(plant)[mode.unit] if pooled and plant.downtime else [mode.unit]
    modes = plant.tasks[mode.task].modes
    return any(first_start(plant, modes[unit], 0.0) < math.inf for unit in units)


def normalised(members: Members) -> Members:
    earliest = min(offset for _, offset in members)
    in_order = sorted(members, key=lambda pair: (pair[0].task, pair[1], pair[0].unit))
    return tuple((mode, round(offset - earliest, 9)) for mode, offset in in_order)
