"""The sizes and fractions that a train may take.

Recipes and the balance of unstorable materials are linear equations in the members' sizes and
variable amounts. Their solutions form a space of few dimensions, often one. A point in it is the
train's coordinates, and every size and amount is a fixed row of rates times those.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_process.plant import Fixed, Flow, Plant, Task
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Program, Vector

Junction = frozenset[tuple[int, Flow]]
"""The members' flows of one unstorable material at one instant."""
Ranges = tuple[tuple[float, float], ...]
Pins = tuple[Fixed | None, ...]


class Limit(NamedTuple):
    rates: Vector
    low: float
    high: float


class Shape:
    """What trains have in common that differ only in their units."""

    def __init__(self, tasks: Sequence[Task], junctions: frozenset[Junction], fixed: Pins) -> None:
        self.tasks, self.junctions = tasks, junctions
        self._given, self._derived = _given_fractions(tasks, fixed)
        flows = [(index, flow) for index, task in enumerate(tasks) for flow in task.flows]
        variable = [pair for pair in flows if pair[1].variable]
        unknowns = np.eye(len(tasks) + len(variable))
        amounts = {(index, flow): flow.high * unknowns[index] for index, flow in flows}
        amounts |= dict(zip(variable, unknowns[len(tasks) :], strict=True))
        equations = [
            sum(amounts[index, flow] for flow in side) - unknowns[index]
            for index, task in enumerate(tasks)
            for side in task.variable_sides
        ]
        equations += [amounts[pair] - x * unknowns[pair[0]] for pair, x in self._given.items()]
        # Sorted, because the order of a set of names differs from one process to the next.
        balances = (sum(flow.sign * amounts[i, flow] for i, flow in ports) for ports in junctions)
        equations += sorted(balances, key=lambda row: tuple(np.asarray(row)))
        basis = _basis(np.array(equations).reshape(-1, len(unknowns)))
        self.freedom: int = basis.shape[1]
        self.sizes: Vector = basis[: len(tasks)]
        self.amounts: dict[tuple[int, Flow], Vector] = {
            pair: row @ basis for pair, row in amounts.items()
        }
        self._centres: dict[Ranges, Vector | None] = {}

    def limits(self, ranges: Ranges) -> Iterator[Limit]:
        for size, (smallest, largest) in zip(self.sizes, ranges, strict=True):
            yield Limit(size, smallest, largest)
        for (index, flow), amount in self.amounts.items():
            if flow.variable and not (
                (index, flow) in self._given or (index, flow) in self._derived
            ):
                yield Limit(amount - flow.low * self.sizes[index], 0.0, math.inf)
                yield Limit(flow.high * self.sizes[index] - amount, 0.0, math.inf)

    def coordinates(self, batches: Sequence[tuple[float, Mapping[Flow, float]]]) -> Vector | None:
        """The point at which the members have these sizes and chosen amounts, if there is one."""
        rows, values = list(self.sizes), [size for size, _ in batches]
        for (index, flow), rates in self.amounts.items():
            if flow.variable:
                rows.append(rates)
                values.append(batches[index][1][flow])
        point = np.linalg.lstsq(np.array(rows), np.array(values))[0].astype(float)
        return point if np.allclose(np.array(rows) @ point, values, atol=1e-6) else None

    def member(self, index: int, point: Vector) -> tuple[float, dict[Flow, float]]:
        """A member's size and amounts."""
        flows = self.tasks[index].flows
        amounts = {flow: float(self.amounts[index, flow] @ point) for flow in flows}
        return float(self.sizes[index] @ point), amounts

    def centre(self, ranges: Ranges) -> Vector | None:
        """A point within the limits at which every member has something to do, if there is one."""
        if ranges not in self._centres:
            limits = list(self.limits(ranges))
            point = None
            if self.freedom:
                point = _middle(limits) if self.freedom == 1 else _deepest_point(limits)
            useful = point is not None and min(self.sizes @ point) > 1e-7
            self._centres[ranges] = point if useful else None
        return self._centres[ranges]


class Shapes:
    """Makes each shape once, so that trains of one shape share their coordinates."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._known: dict[tuple[tuple[str, ...], frozenset[Junction], Pins], Shape] = {}

    def get(self, tasks: tuple[str, ...], junctions: frozenset[Junction], fixed: Pins) -> Shape:
        if (key := (tasks, junctions, fixed)) not in self._known:
            self._known[key] = Shape([self._plant.tasks[task] for task in tasks], junctions, fixed)
        return self._known[key]


def _given_fractions(
    tasks: Sequence[Task], fixed: Pins
) -> tuple[dict[tuple[int, Flow], float], set[tuple[int, Flow]]]:
    """Those of the fixed batches. Where a whole side is given, its last is derived from the others,
    as rounding may keep their sum from 1."""
    given: dict[tuple[int, Flow], float] = {}
    derived = set()
    for index, (task, batch) in enumerate(zip(tasks, fixed, strict=True)):
        for side in task.variable_sides if batch else ():
            shares = {(index, f): batch.fraction(f) for f in side if f.variable and batch}
            if None not in shares.values():
                derived.add(shares.popitem()[0])
            given |= {pair: share for pair, share in shares.items() if share is not None}
    return given, derived


def _basis(equations: Vector) -> Vector:
    """The equations' solutions, spanned so that each coordinate is one of the unknowns."""
    basis = np.eye(equations.shape[1])
    for equation in equations:
        slopes = np.round(equation @ basis, 11)
        if slopes.any():
            pivot = np.argmax(abs(slopes))
            slopes = equation @ basis
            basis = np.delete(basis - np.outer(basis[:, pivot], slopes / slopes[pivot]), pivot, 1)
    return np.where(abs(basis) < 1e-13, 0.0, basis)


def _middle(limits: list[Limit]) -> Vector | None:
    least, most = -math.inf, math.inf
    for (rate,), low, high in limits:
        if abs(rate) > 1e-10:
            ends = sorted((low / rate, high / rate))
            least, most = max(least, ends[0]), min(most, ends[1])
        elif low > 0:
            return None
    return np.array([(least + most) / 2]) if least <= most + 1e-9 else None


def _deepest_point(limits: list[Limit]) -> Vector | None:
    """The mean of points that each stand as far as they can from one limit."""
    program = Program()
    columns = [program.column() for _ in limits[0].rates]
    for rates, low, high in limits:
        program.row(low, dict(zip(columns, rates, strict=True)), high)
    corners = []
    for limit in limits:
        for sign in (-1, 1) if limit.high < math.inf else (-1,):
            program.costs = list(sign * limit.rates)
            if not (outcome := program.minimise(Budget(), presolve="off")).found:
                return None
            corners.append(outcome.values)
    return np.asarray(np.mean(corners, axis=0))
