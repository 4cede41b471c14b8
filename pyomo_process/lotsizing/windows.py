"""Relax-and-fix, and fix-and-optimise. They work on the model's own matrix, so they keep whatever
a modeller has added."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_process.plant import Mode
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Outcome
from pyomo_process.solving.matrix import Matrix
WITHOUT_HEURISTICS = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""With the cuts and a good plan, HiGHS's sub-MIPs and restarts only delay its proof."""
_QUICK = WITHOUT_HEURISTICS | {"mip_rel_gap": 1e-4}


class Timetable:
    """The columns of a plan's starts and sizes, with their modes and grid points."""

    def __init__(self, matrix: Matrix, plan: Any) -> None:
        self.matrix, self.last = matrix, plan.last
        self.modes = list(plan.plant.modes())
        numbers = {mode: number for number, mode in enumerate(self.modes)}
        rows = [
            (start_column, -1 if size_column is None else size_column, numbers[mode], time)
            for mode, time, start, size in plan.balance.batches()
            for start_column, size_column in [(matrix.column(start), matrix.column(size))]
            if start_column is not None
        ]
        self.starts, self.sizes, self.mode, self.time = np.array(rows, int).reshape(-1, 4).T
        leaves = [(matrix.column(each), time) for (_, time), each in plan.leaves.items()]
        self.leaves, self.leaving_time = (
            np.array([pair for pair in leaves if pair[0] is not None], int).reshape(-1, 2).T
        )
        self.neighbours = _neighbours(plan.plant, numbers)


def relax_and_fix(table: Timetable, budget: Budget) -> Outcome:
    """Settle the binaries window by window, with those after the window relaxed. Where a window has
    no solution, the one before it is opened again."""
    program = table.matrix.program
    columns, times = (
        np.append(table.starts, table.leaves),
        np.append(table.time, table.leaving_time),
    )
    width = max(4, round(150 * table.last / max(len(columns), 1)))
    stride, first, end, values = (2 * width + 2) // 3, 0, width, np.zeros(len(program.costs))
    while not budget.spent:
        fixed = {int(column): round(values[column]) for column in columns[times < first]}
        options = _QUICK | {"mip_rel_gap": 0.005, "mip_max_nodes": 200}
        windows_left = 1 + max(0, math.ceil((table.last - end) / stride))
        relaxed = columns[times >= end].tolist()
        outcome = program.minimise(
            budget.part(1.5 / windows_left), fixed=fixed, relaxed=relaxed, **options
        )
        if not (outcome.found or outcome.infeasible):
            outcome = program.minimise(
                budget, fixed=fixed, relaxed=relaxed, mip_max_improving_sols=1
            )
        if outcome.found and end > table.last:
            return Outcome(-math.inf, found=True, values=outcome.values)
        if outcome.found:
            first, end, values = end - width + stride, end + stride, np.array(outcome.values)
        elif first == 0:
            return Outcome(math.inf if outcome.infeasible else -math.inf)
        else:
            first = max(0, first - (end - first))
    return Outcome(-math.inf)


class Optimiser:
    """Frees some starts of a plan, and has HiGHS choose them anew. It frees as many as HiGHS can
    settle in a moment."""

    def __init__(self, table: Timetable, seed: int) -> None:
        self._table, self._chance = table, random.Random(seed)
        self._binaries = 100.0

    def improve(self, values: Sequence[float], budget: Budget) -> Outcome:
        table, point = self._table, np.asarray(values)
        modes, first, end = self._neighbourhood()
        free = np.isin(table.mode, modes) & (table.time >= first) & (table.time < end)
        # Sizes nearby stay free, so that a lot can grow to take its neighbour's place.
        margin = (end - first) // 2 + 10
        related = list(
            {other for mode in modes for other in table.neighbours[mode][0]} | set(modes)
        )
        near = (
            np.isin(table.mode, related)
            & (table.time >= first - margin)
            & (table.time < end + margin)
        )
        large = len(table.starts) > 5000
        held = [
            table.starts[~free],
            table.leaves[(table.leaving_time < first) | (table.leaving_time >= end)],
        ]
        held += [table.sizes[~near & (table.sizes >= 0)]] if large else []
        columns = np.concatenate(held)
        moment = budget.part(at_most=2.0)
        outcome = table.matrix.program.minimise(
            moment,
            fixed=dict(zip(columns.tolist(), point[columns].tolist(), strict=True)),
            start=values,
            **_QUICK,
        )
        self._binaries *= 1.1 if moment.elapsed < 0.4 else 0.85
        self._binaries = min(max(self._binaries, 30), 2 * len(table.starts))
        return outcome

    def _neighbourhood(self) -> tuple[list[int], int, int]:
        table, chance = self._table, self._chance
        most = max(1, min(len(table.modes), int(self._binaries // 8)))
        count = most if chance.random() < 0.4 else chance.randint(min(2, most), most)
        modes, by_unit = [chance.randrange(len(table.modes))], chance.random() < 0.3
        for _ in range(20 * count):
            linked, rivals = table.neighbours[chance.choice(modes)]
            other = chance.choice(
                (rivals if by_unit and chance.random() < 0.7 else linked) or rivals
            )
            if other not in modes and len(modes) < count:
                modes.append(other)
        if count == len(table.modes):
            modes = list(range(count))
        width = math.ceil(self._binaries / len(modes))
        first = (
            min(chance.randint(-width // 2, table.last - width // 2), table.last - width)
            if width < table.last
            else 0
        )
        return modes, max(first, 0), max(first, 0) + width + 1


def _neighbours(plant: Any, numbers: dict[Mode, int]) -> list[tuple[list[int], list[int]]]:
    """For each mode, those that share a limited material with it, and those on its unit."""
    users, on_unit = defaultdict(list), defaultdict(list)
    for mode, number in numbers.items():
        on_unit[mode.unit].append(number)
        for flow in plant.tasks[mode.task].flows:
            if not plant.materials[flow.material].unlimited:
                users[flow.material].append(number)
    return [
        (
            [
                n
                for flow in plant.tasks[mode.task].flows
                for n in users[flow.material]
                if n != number
            ],
            on_unit[mode.unit],
        )
        for mode, number in numbers.items()
    ]
