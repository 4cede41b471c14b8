"""A Pyomo model as a program for HiGHS.

Pyomo's own interfaces take over the process's standard output, cannot be stopped from another
thread, and drop disjunctions that were not transformed. This leaves the model as it is, and writes
any open disjunction with big-M rows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from pyomo_process.blocks.runs import ValueOf
from pyomo_process.plant import InputError, Plant

from .budget import Budget
from .highs import Outcome, Program

_UNDERSTOOD = pyo.Block, pyo.Constraint, pyo.Objective, Disjunct, Disjunction


def minimise(model: Any, budget: Budget, **options: Any) -> Outcome:
    """Load the best solution found, if any, into the model."""
    if budget.spent:
        return Outcome(-math.inf)
    matrix = Matrix(model, cost=active_objective(model).expr)
    outcome = matrix.program.minimise(budget, **options)
    if outcome.found:
        load(matrix.paired(outcome.values))
    return replace(outcome, bound=outcome.bound + matrix.offset)


def blocks_of(model: Any, *kinds: type) -> list[Any]:
    """The active blocks of ours that have been built."""
    blocks = model.block_data_objects(active=True) if hasattr(model, "block_data_objects") else ()
    built = (block for block in blocks if isinstance(getattr(block, "plant", None), Plant))
    return [block for block in built if isinstance(block, kinds)]


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(f"The model must have one active objective, but has {names}.")
    return objectives[0]


def minimises(model: Any, term: Any) -> bool:
    objective = active_objective(model)
    return bool(objective.expr is term and objective.sense == pyo.minimize)


def load(solution: Sequence[tuple[Any, float]]) -> None:
    for variable, value in solution:
        variable.set_value(value + 0.0, skip_validation=True)


def linear_terms(expression: Any, owner: object) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(
            f"{owner} must be linear. For a nonlinear model, transform it and use a solver of "
            "your own; schedule_from then reads the result."
        )
    return terms


def evaluate(expression: Any, value_of: ValueOf) -> float:
    linear = linear_terms(expression, expression)
    values = [value_of(variable) for variable in linear.linear_vars]
    return float(linear.constant + np.dot(linear.linear_coefs, values))


class Matrix:
    """The constraints of some blocks, which need not belong to one model, and a cost."""

    def __init__(self, *blocks: Any, cost: Any = 0) -> None:
        self.program = Program()
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        for block in blocks:
            self._add_block(block, None)
        self.set_cost(cost)

    def set_cost(self, cost: Any) -> None:
        terms, self.offset = self._terms(cost, "The objective")
        self.program.costs = [terms.get(column, 0.0) for column in range(len(self.variables))]

    def limit_cost(self, most: float) -> None:
        terms = {column: cost for column, cost in enumerate(self.program.costs) if cost}
        self.program.row(-math.inf, terms, most - self.offset)

    def column(self, variable: Any) -> int | None:
        """None for a variable that is fixed, or that nothing mentions."""
        return self._columns.get(id(variable))

    def cost(self, values: Sequence[float]) -> float:
        return self.offset + float(np.dot(self.program.costs, values))

    def paired(self, values: Sequence[float]) -> list[tuple[Any, float]]:
        return list(zip(self.variables, values, strict=True))

    def reader(self, values: Sequence[float]) -> ValueOf:
        def value_of(variable: Any) -> float:
            column = self.column(variable)
            return float(variable.value or 0 if column is None else values[column])

        return value_of

    def whole_part(self, values: Sequence[float]) -> dict[int, float]:
        return {column: round(values[column]) for column in self.program.integers}

    def _terms(self, expression: Any, owner: object) -> tuple[dict[int, float], float]:
        linear, terms = linear_terms(expression, owner), {}
        for variable, factor in zip(linear.linear_vars, linear.linear_coefs, strict=True):
            if id(variable) not in self._columns:
                self._add_column(variable)
            terms[self._columns[id(variable)]] = float(factor)
        return terms, float(linear.constant)

    def _add_column(self, variable: Any) -> None:
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(f"{variable} must be continuous or integer, not in {variable.domain}.")
        low, high = _sides(*variable.bounds)
        self._columns[id(variable)] = self.program.column(low, high, integer=variable.is_integer())
        self.variables.append(variable)

    def _add_block(self, block: Any, condition: Any) -> None:
        """`condition` is the indicator of the disjunct that the block lies in, if any."""
        for part in _active_parts(block):
            if part.ctype is pyo.Constraint:
                low, body, high = part.to_bounded_expression(evaluate_bounds=True)
                self._add_row(part, _sides(low, high), body, condition)
            elif part.ctype is Disjunction:
                chosen = sum(disjunct.binary_indicator_var for disjunct in part.disjuncts)
                self._add_row(part, (1, 1 if part.xor else math.inf), chosen, condition)
            elif part.ctype is Disjunct:
                if condition is not None:
                    self._add_row(part, (0, math.inf), condition - part.binary_indicator_var, None)
                self._add_block(part, part.binary_indicator_var)
            elif part.ctype is pyo.Block:
                self._add_block(part, condition)

    def _add_row(self, owner: Any, sides: tuple[float, float], body: Any, condition: Any) -> None:
        terms, constant = self._terms(body, owner)
        low, high = sides[0] - constant, sides[1] - constant
        if condition is None:
            self.program.row(low, terms, high)
            return
        indicator, fixed_at = self._terms(condition, owner)
        for sign, side in ((1, high), (-1, -low)):
            if side == math.inf or not (indicator or fixed_at):
                continue
            row = {column: sign * factor for column, factor in terms.items()}
            for column in indicator:
                big = self._greatest(row, owner) - side
                row[column], side = row.get(column, 0) + big, side + big
            self.program.row(-math.inf, row, side)

    def _greatest(self, terms: dict[int, float], owner: Any) -> float:
        bounds = self.program.bounds
        greatest = sum(f * bounds[column][f > 0] for column, f in terms.items() if f)
        if greatest == math.inf:
            raise InputError(f"{owner} lies in a disjunct, so its variables must have bounds.")
        return greatest


def _active_parts(block: Any) -> Iterator[Any]:
    for component in block.component_objects(active=True, descend_into=False):
        if component.ctype is pyo.Suffix or not isinstance(component, ActiveComponent):
            continue
        for part in (part for part in component.values() if part.active):
            if component.ctype not in _UNDERSTOOD:
                raise InputError(
                    f"{part.name} is a {component.ctype.__name__}, which must first become linear "
                    "constraints. For logic, apply the transformation core.logical_to_linear."
                )
            yield part


def _sides(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high
