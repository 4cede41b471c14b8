"""All access to HiGHS. It writes nothing to the terminal, and stops when its budget is spent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from .budget import Budget

Vector = NDArray[np.float64]
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Outcome:
    """`values` is empty without a solution. `bound` is infinite if there can be none."""

    bound: float
    found: bool = False
    values: Sequence[float] = field(default=(), repr=False)

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class Program:
    """A mixed-integer program whose objective is bounded below."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._columns: list[tuple[float, float]] = []
        self._integers: list[int] = []
        self._rows: list[tuple[float, float]] = []
        self._starts = [0]
        self._indices: list[int] = []
        self._factors: list[float] = []
        self._contradicted = False

    def column(
        self, low: float = -math.inf, high: float = math.inf, cost: float = 0, integer: bool = False
    ) -> int:
        if integer:
            self._integers.append(len(self.costs))
        self._columns.append((low, high))
        self.costs.append(cost)
        return len(self.costs) - 1

    def row(self, low: float, terms: Mapping[int, float], high: float) -> None:
        """low <= the sum of factor * column over `terms` <= high."""
        if not any(terms.values()):
            self._contradicted |= low > 1e-9 or high < -1e-9
            return
        self._rows.append((low, high))
        self._indices += terms
        self._factors += terms.values()
        self._starts.append(len(self._indices))

    def minimise(self, budget: Budget, **options: Any) -> Outcome:
        if self._contradicted:
            return Outcome(math.inf)
        if not self.costs:
            return Outcome(0.0, found=True)
        if budget.spent:
            return Outcome(-math.inf)
        highs = self._load({"mip_rel_gap": 0.0, "time_limit": budget.remaining} | options)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Outcome(math.inf)
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
        if self._integers and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Outcome(bound)
        return Outcome(bound, found=True, values=self._polished(highs))

    def _load(self, options: Mapping[str, Any]) -> Any:
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = len(self._rows), len(self.costs)
        program.row_lower_, program.row_upper_ = np.reshape(self._rows, (-1, 2)).T.tolist()
        program.col_lower_, program.col_upper_ = np.transpose(self._columns).tolist()
        program.col_cost_ = np.array(self.costs, float)
        matrix = program.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._indices, self._factors
        highs = highspy.Highs()
        # `threads` stays unset: HiGHS refuses to run if it differs from an earlier solve's.
        for name, value in {"output_flag": False, "parallel": "off", **options}.items():
            highs.setOptionValue(name, value)
        highs.passModel(program)
        self._set_integrality(highs, 1)
        return highs

    def _set_integrality(self, highs: Any, kind: int) -> None:
        if count := len(self._integers):
            highs.changeColsIntegrality(count, self._integers, np.full(count, kind, np.uint8))

    def _polished(self, highs: Any) -> list[float]:
        """The solution with whole integers: a binary at 1e-6 lets a little material through."""
        values = np.array(highs.getSolution().col_value)
        if self._integers:
            values[self._integers] = whole = np.round(values[self._integers])
            self._set_integrality(highs, 0)
            highs.changeColsBounds(len(whole), self._integers, whole, whole)
            highs.setOptionValue("time_limit", math.inf)
            highs.run()
            if highs.getModelStatus() == _Status.kOptimal:
                values = np.array(highs.getSolution().col_value)
        return [float(value) for value in values]
