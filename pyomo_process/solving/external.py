"""Handing a program to any Pyomo solver."""

import math
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from pyomo_process.plant import InputError
from pyomo_process.plant.faults import did_you_mean

from .budget import Budget
from .highs import Outcome, Program


def unavailable(name: Any) -> str | None:
    """Why the solver cannot be used, if it cannot."""
    if not isinstance(name, str) or name.startswith("process"):
        return f"The solver must be the name of a MILP solver, such as 'highs', not {name!r}."
    with LoggingIntercept(module="pyomo"):
        if pyo.SolverFactory(name).available(exception_flag=False):
            return None
    if name in pyo.SolverFactory:
        return f"The solver '{name}' is not installed. Install it, or name no solver to use HiGHS."
    return f"Pyomo knows no solver '{name}'.{did_you_mean(name, pyo.SolverFactory)}"


def minimise_with(
    name: str,
    program: Program,
    budget: Budget,
    start: Sequence[float] | None,
    options: Mapping[str, Any],
) -> Outcome:
    """The values are as the solver gives them, with its tolerances."""
    if program.contradicted:
        return Outcome(math.inf)
    model, solver, warm = _as_a_model(program), pyo.SolverFactory(name), {}
    if start is not None and solver.warm_start_capable():
        model.x.set_values(dict(enumerate(start)), skip_validation=True)
        warm = {"warmstart": True}
    if budget.spent:
        return Outcome(-math.inf)
    seconds = max(1, math.floor(budget.remaining))
    try:
        results = solver.solve(
            model, timelimit=seconds, load_solutions=False, options=dict(options), **warm
        )
    except subprocess.TimeoutExpired:
        return Outcome(-math.inf)
    except ApplicationError as error:
        raise InputError(f"The solver '{name}' failed: {error}") from error
    condition = results.solver.termination_condition
    if condition == pyo.TerminationCondition.infeasible:
        return Outcome(math.inf)
    bound = results.problem.lower_bound
    bound = bound if isinstance(bound, float | int) and math.isfinite(bound) else -math.inf
    if not results.solution:
        return Outcome(bound, unbounded=condition == pyo.TerminationCondition.unbounded)
    with LoggingIntercept(module="pyomo"):
        model.solutions.load_from(results)
    return Outcome(bound, found=True, values=[x.value or 0.0 for x in model.x.values()])


def _as_a_model(program: Program) -> Any:
    model, integers = pyo.ConcreteModel(), set(program.integers)
    x = model.x = pyo.Var(range(len(program.costs)), bounds=dict(enumerate(program.bounds)))
    for column in integers:
        x[column].domain = pyo.Integers
    model.rows = pyo.ConstraintList()
    for low, terms, high in program.rows():
        body = sum(factor * x[column] for column, factor in terms.items())
        model.rows.add(body == low if low == high else (low, body, high))
    model.cost = pyo.Objective(
        expr=sum(cost * x[n] for n, cost in enumerate(program.costs) if cost)
    )
    return model
