"""All access to HiGHS.

Pyomo compiles a model to matrices, which go to highspy directly. Unlike Pyomo's own interfaces,
that leaves the process's standard output alone, so it can run beside a progress display and on
several threads, and it can be stopped from outside.
"""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import (
    BoundType,
    LinearStandardFormCompiler,
    StandardFormFormat,
)
from scipy.sparse import csc_array

from .budget import Budget

Vector = NDArray[np.float64]
_Status = highspy.HighsModelStatus
_ONE_COMPILE_AT_A_TIME = threading.Lock()
"""Pyomo pauses the garbage collector meanwhile, in a way that threads must not interleave."""


@dataclass(frozen=True)
class Outcome:
    """`objective` is None without a solution. `bound` is infinite if there can be none."""

    objective: float | None
    bound: float

    @property
    def found(self) -> bool:
        return self.objective is not None

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def minimise(model: Any, budget: Budget, **options: Any) -> Outcome:
    """Solve a linear model whose objective is bounded, and load the best solution found."""
    try:
        with _ONE_COMPILE_AT_A_TIME:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
    except InfeasibleConstraintException:
        return Outcome(None, math.inf)
    constant = float(form.c_offset[0])
    if not form.columns:
        return Outcome(constant, constant)
    if budget.spent:
        return Outcome(None, -math.inf)
    integers = np.flatnonzero([variable.is_integer() for variable in form.columns])
    highs = _from_standard_form(form, {"mip_rel_gap": 0.0} | options)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    _run(highs, budget)
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Outcome(None, math.inf)
    bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
    if len(integers) and math.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(None, bound + constant)
    values = _polished(highs, integers)
    for variable, value in zip(form.columns, values, strict=True):
        variable.set_value(float(value), skip_validation=True)
    return Outcome(float((form.c @ values)[0]) + constant, bound + constant)


class LinearProgram:
    """low <= matrix . x <= high, for one objective after another."""

    def __init__(self, matrix: Vector, low: Vector, high: Vector) -> None:
        free = np.full(matrix.shape[1], math.inf)
        self._highs = _load(csc_array(matrix), (low, high), (-free, free), {"presolve": "off"})

    def minimise(self, costs: Vector) -> Vector | None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self._highs.run()
        solved = self._highs.getModelStatus() == _Status.kOptimal
        return np.array(self._highs.getSolution().col_value) if solved else None


def _from_standard_form(form: Any, options: Mapping[str, Any]) -> Any:
    kinds = np.array([kind for _, kind in form.rows])
    low = np.where(kinds == BoundType.UPPER, -math.inf, form.rhs)
    high = np.where(kinds == BoundType.LOWER, math.inf, form.rhs)
    lower = np.array([-math.inf if column.lb is None else column.lb for column in form.columns])
    upper = np.array([math.inf if column.ub is None else column.ub for column in form.columns])
    highs = _load(form.A, (low, high), (lower, upper), options)
    highs.changeColsCost(len(lower), np.arange(len(lower)), form.c.toarray()[0])
    return highs


def _load(
    matrix: Any,
    rows: tuple[Vector, Vector],
    columns: tuple[Vector, Vector],
    options: Mapping[str, Any],
) -> Any:
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.row_lower_, program.row_upper_ = rows
    program.col_lower_, program.col_upper_ = columns
    program.col_cost_ = np.zeros(matrix.shape[1])
    program.a_matrix_.start_ = matrix.indptr
    program.a_matrix_.index_ = matrix.indices
    program.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    # `threads` stays unset: HiGHS refuses to run if it differs from an earlier solve's.
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(program)
    return highs


def _run(highs: Any, budget: Budget) -> None:
    def stop_when_spent(event: Any) -> None:
        if budget.spent:
            event.interrupt()

    highs.setOptionValue("time_limit", budget.remaining)
    highs.cbMipInterrupt.subscribe(stop_when_spent)
    highs.run()


def _polished(highs: Any, integers: NDArray[np.intp]) -> Vector:
    """The solution with whole integers: a binary at 1e-6 lets a little material through."""
    values = np.array(highs.getSolution().col_value)
    if not len(integers):
        return values
    values[integers] = whole = np.round(values[integers])
    highs.changeColsIntegrality(len(integers), integers, np.zeros(len(integers), np.uint8))
    highs.changeColsBounds(len(integers), integers, whole, whole)
    highs.setOptionValue("time_limit", math.inf)
    highs.run()
    if highs.getModelStatus() == _Status.kOptimal:
        return np.array(highs.getSolution().col_value)
    return values
