"""Solving a Pyomo model with HiGHS.

Pyomo compiles the model to a matrix, which goes to `highs`. Unlike Pyomo's own interfaces, that
leaves the process's standard output alone, so it can run on a thread beside a progress display,
and it can be stopped from outside.
"""

import math
import threading
from dataclasses import replace
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import (
    BoundType,
    LinearStandardFormCompiler,
    StandardFormFormat,
)

from .budget import Budget
from .highs import Outcome, Program

_ONE_COMPILE_AT_A_TIME = threading.Lock()
"""Pyomo pauses the garbage collector meanwhile, in a way that threads must not interleave."""


def minimise(model: Any, budget: Budget, **options: Any) -> Outcome:
    """Load the best solution found, if any, into the model."""
    if budget.spent:
        return Outcome(-math.inf)
    try:
        with _ONE_COMPILE_AT_A_TIME:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
    except InfeasibleConstraintException:
        return Outcome(math.inf)
    outcome = _program(form).minimise(budget, **options)
    if outcome.found:
        for variable, value in zip(form.columns, outcome.values, strict=True):
            variable.set_value(value, skip_validation=True)
    return replace(outcome, bound=outcome.bound + float(form.c_offset[0]))


def _program(form: Any) -> Program:
    program = Program()
    for variable, cost in zip(form.columns, form.c.toarray()[0], strict=True):
        low, high = variable.bounds
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        program.column(low, high, cost, variable.is_integer())
    matrix = form.A.tolil()
    rows = zip(form.rows, form.rhs, matrix.rows, matrix.data, strict=True)
    for (_, kind), side, columns, factors in rows:
        low = -math.inf if kind == BoundType.UPPER else side
        high = math.inf if kind == BoundType.LOWER else side
        program.row(low, dict(zip(columns, factors, strict=True)), high)
    return program
