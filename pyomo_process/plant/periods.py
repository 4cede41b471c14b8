"""The figures that hold at one time, once the sheet Periods has had its say."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from .data import Material, Mode, Period

MODE_FIGURES = ("fixed_cost", "variable_cost", "max_batch")


class Periods:
    """A row that names more wins: task and unit, then task, then unit, then none."""

    def __init__(self, rows: Iterable[Period]) -> None:
        self._figures: dict[tuple[object, ...], dict[str, float]] = defaultdict(dict)
        for row in rows:
            time = round(row.time, 6)
            for name in MODE_FIGURES:
                if (value := getattr(row, name)) is not None:
                    self._figures[time, row.task, row.unit][name] = value
            if row.holding_cost is not None:
                self._figures[time, row.material]["holding_cost"] = row.holding_cost

    def mode_at(self, mode: Mode, time: float) -> Mode:
        figures: dict[str, Any] = {}
        for task, unit in product((None, mode.task), (None, mode.unit)) if self._figures else ():
            figures |= self._figures.get((round(time, 6), task, unit), {})
        return replace(mode, **figures) if figures else mode

    def holding_cost(self, material: Material, time: float) -> float:
        for name in (material.name, None) if self._figures else ():
            if figures := self._figures.get((round(time, 6), name)):
                return figures["holding_cost"]
        return material.holding_cost
