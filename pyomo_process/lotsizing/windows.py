"""Relax-and-fix, and fix-and-optimise. They work on the model's own matrix, so they keep whatever
a modeller has added."""

import math
import random
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Outcome, Vector
from pyomo_process.solving.parts import Parts

from .timetable import LARGE, Timetable

WINDOW = 150
"""Binaries that relax-and-fix settles at a time."""
WITHOUT_HEURISTICS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""With the cuts and a good plan, HiGHS's sub-MIPs and restarts only delay its proof."""
_QUICK: dict[str, Any] = WITHOUT_HEURISTICS | {"mip_rel_gap": 1e-4}


def relax_and_fix(table: Timetable, budget: Budget) -> Outcome:
    """Settle the binaries window by window, with those after the window relaxed. Where a window has
    no solution, the one before it is opened again."""
    program = table.matrix.program
    columns = np.append(table.starts.column, table.leaves.column)
    times = np.append(table.starts.time, table.leaves.time)
    width = max(4, round(WINDOW * table.last / max(len(columns), 1)))
    stride, first, end, values = (2 * width + 2) // 3, 0, width, np.zeros(len(program.costs))
    while not budget.spent:
        fixed = {int(column): round(float(values[column])) for column in columns[times < first]}
        options: dict[str, Any] = _QUICK | {"mip_rel_gap": 0.005, "mip_max_nodes": 200}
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
    """Frees some starts of a plan, and has HiGHS choose them anew. Threads share one optimiser:
    their changes add up wherever they do not meet."""

    def __init__(self, table: Timetable) -> None:
        self._table, self._lock = table, threading.Lock()
        self._parts = Parts(table.matrix.program)
        self._binaries = 100.0
        """As many as HiGHS settles in a moment."""
        self.point: Vector = np.zeros(0)
        self.cost = math.inf

    def adopt(self, values: Sequence[float]) -> None:
        """Go on from another plan, if it is better."""
        point = np.array(values)
        with self._lock:
            if (cost := float(self._parts.costs @ point)) < self.cost - 1e-6:
                self.point, self.cost = point, cost

    def improve(self, chance: random.Random, budget: Budget) -> bool:
        if self._parts.program is not self._table.matrix.program:
            self._parts = Parts(self._table.matrix.program)
        parts, point, moment = self._parts, self.point, budget.part(at_most=2.0)
        part, columns = parts.around(point, self._free(*self._neighbourhood(chance)))
        outcome = part.minimise(moment, start=point[columns].tolist(), **_QUICK)
        growth = 1.1 if moment.elapsed < (0.15 if self._large else 0.4) else 0.85
        self._binaries = min(max(self._binaries * growth, 40), 2 * len(self._table.starts.column))
        with self._lock:
            if not outcome.found:
                return False
            merged = self.point.copy()
            merged[columns] = outcome.values
            cost = float(parts.costs @ merged)
            if better := cost < self.cost - 1e-4 and parts.keeps_the_rows(merged):
                self.point, self.cost = merged, cost
        return better

    @property
    def _large(self) -> bool:
        return len(self._table.starts.column) > LARGE

    def _free(self, modes: list[int], first: int, end: int) -> Any:
        table, free = self._table, np.ones(len(self.point), bool)
        free[table.starts.outside(modes, first, end)] = False
        free[table.leaves.outside([0], first, end)] = False
        if self._large:
            # Sizes nearby stay free, so that a lot can grow to take its neighbour's place.
            near = {other for mode in modes for other in (mode, *table.linked[mode])}
            tanks = {tank for mode in near for tank in table.tanks_of[mode]}
            free[table.sizes.outside(near, first - 15, end + 15)] = False
            free[table.stocks.outside(tanks, first - 15, end + 15)] = False
        return free

    def _neighbourhood(self, chance: random.Random) -> tuple[list[int], int, int]:
        """Modes that are linked by materials or by units, and a window."""
        table = self._table
        most = max(1, min(len(table.modes), int(self._binaries // 8)))
        count = most if chance.random() < 0.4 else chance.randint(min(2, most), most)
        modes, by_unit = [chance.randrange(len(table.modes))], chance.random() < 0.3
        for _ in range(20 * count):
            ties = table.rivals if by_unit and chance.random() < 0.7 else table.linked
            other = chance.choice(ties[mode := chance.choice(modes)] or table.rivals[mode])
            if other not in modes and len(modes) < count:
                modes.append(other)
        if count == len(table.modes):
            modes = list(range(count))
        width = math.ceil(self._binaries / len(modes))
        middle = chance.randint(0, table.last)
        first = max(0, min(middle - width // 2, table.last - width))
        return modes, first, first + width + 1
