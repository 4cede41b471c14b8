"""Where a plan's variables are in its matrix."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pyomo_process.solving.matrix import Matrix

LARGE = 10_000
"""Possible starts, beyond which a MILP solver gets nowhere with the whole model."""


class Columns(NamedTuple):
    """Each with its grid point, and the number of the mode or material that it belongs to."""

    column: Any
    owner: Any
    time: Any

    def outside(self, owners: Iterable[int], first: int, end: int) -> Any:
        inside = np.isin(self.owner, list(owners)) & (self.time >= first) & (self.time < end)
        return self.column[~inside]


class Timetable:
    def __init__(self, matrix: Matrix, plan: Any) -> None:
        self.matrix, self.last, plant = matrix, plan.last, plan.plant
        self.modes = list(plant.modes())
        numbers = {mode: number for number, mode in enumerate(self.modes)}
        tanks = {
            name: n for n, (name, tank) in enumerate(plant.materials.items()) if not tank.unlimited
        }
        batches = [(numbers[mode], *rest) for mode, *rest in plan.balance.batches()]
        self.starts = self._columns((start, mode, time) for mode, time, start, _ in batches)
        self.sizes = self._columns((size, mode, time) for mode, time, _, size in batches)
        self.stocks = self._columns(
            (x, tanks[name], t) for (name, t), x in plan.balance.stock.items()
        )
        self.leaves = self._columns((each, 0, time) for (_, time), each in plan.leaves.items())
        self.tanks_of = [
            [
                tanks[flow.material]
                for flow in plant.tasks[mode.task].flows
                if flow.material in tanks
            ]
            for mode in self.modes
        ]
        users, on_unit = defaultdict(list), defaultdict(list)
        for mode, number in numbers.items():
            on_unit[mode.unit].append(number)
            for tank in self.tanks_of[number]:
                users[tank].append(number)
        self.linked = [[mode for tank in used for mode in users[tank]] for used in self.tanks_of]
        """For each mode, those that share a material with it."""
        self.rivals = [on_unit[mode.unit] for mode in self.modes]

    def _columns(self, variables: Iterable[tuple[Any, int, int]]) -> Columns:
        rows = ((self.matrix.column(x), owner, max(time, 0)) for x, owner, time in variables)
        return Columns(*np.array([row for row in rows if row[0] is not None], int).reshape(-1, 3).T)
