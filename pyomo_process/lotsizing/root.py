"""Separating the echelon cuts at the root. HiGHS takes no cuts from a callback."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Relaxation, Row, Vector
from pyomo_process.solving.matrix import Matrix

from .cuts import Cut, Cutter

_NEXT_TO_NOTHING = 0.002
_PATIENCE = 3
"""Rounds in a row that may add next to nothing to the bound."""


@dataclass
class Root:
    """The bounds are costs: infinite if the relaxation has no solution."""

    before: float = -math.inf
    after: float = -math.inf
    rounds: int = 0
    cuts: list[Cut] = field(default_factory=list)


def separate(matrix: Matrix, cutters: Sequence[Cutter], budget: Budget) -> Root:
    """Keeps only the cuts that bind in the end: slack ones cost HiGHS more than they give."""
    relaxation, reader, root = Relaxation(matrix.program), _Reader(matrix), Root()
    cuts: list[Cut] = []
    stalled = 0
    while (outcome := relaxation.minimise(budget)).found or outcome.infeasible:
        bound = outcome.bound + matrix.offset
        if not root.rounds:
            root.before = root.after = bound
        stalled = (
            stalled + 1 if bound - root.after <= _NEXT_TO_NOTHING * (bound - root.before) else 0
        )
        root.after = bound
        if outcome.infeasible:
            root.cuts = cuts
            break
        reader.values = np.asarray(outcome.values)
        root.cuts = [cuts[number] for number in relaxation.binding_rows()]
        cuts = [cuts[number] for number in relaxation.drop_slack_rows(2)]
        if stalled >= _PATIENCE or budget.spent:
            break
        if not (
            found := [
                cut for cutter in cutters for cut in cutter.violated_cuts(reader, root.rounds)
            ]
        ):
            break
        relaxation.add_rows([as_row(matrix, cut) for cut in found])
        cuts += found
        root.rounds += 1
    return root


def relaxed_cost(matrix: Matrix, budget: Budget) -> float:
    return Relaxation(matrix.program).minimise(budget).bound + matrix.offset


def as_row(matrix: Matrix, cut: Cut) -> Row:
    terms: dict[int, float] = {}
    least = cut.least
    for variable, factor in cut.terms:
        if (column := matrix.column(variable)) is None:
            least -= factor * (variable.value or 0)
        else:
            terms[column] = terms.get(column, 0) + factor
    return least, terms, math.inf


class _Reader:
    """Looks each list's columns up once."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._known: dict[int, tuple[Any, Vector]] = {}
        self.values: Vector = np.zeros(0)

    def __call__(self, variables: Sequence[Any]) -> Vector:
        if id(variables) not in self._known:
            columns = [self._matrix.column(variable) for variable in variables]
            fixed = np.array([variable.value or 0 for variable in variables], float)
            self._known[id(variables)] = (
                np.array([-1 if c is None else c for c in columns], int),
                fixed,
            )
        columns, fixed = self._known[id(variables)]
        return np.where(np.less(columns, 0), fixed, self.values[columns])
