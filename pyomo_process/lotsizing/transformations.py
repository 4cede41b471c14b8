"""Cuts and preprocessing for any model with an `STNBalance`. A failure leaves it unchanged."""

import math
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from pyomo_process.blocks.mpsp import MPSPData
from pyomo_process.blocks.seal import WITH_DISJUNCTS
from pyomo_process.blocks.stn_balance import STNBalanceData
from pyomo_process.blocks.stn_unit import STNUnitData
from pyomo_process.plant import InputError
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import Matrix, active_objective, blocks_of, linear_terms

from .cuts import Cut, Cutter
from .earliest import too_early
from .echelons import add_echelons
from .root import Root, as_row, relaxed_cost, separate

_MOST_TERMS = 5_000_000


def balance_of(model: Any) -> Any:
    if len(blocks := blocks_of(model, STNBalanceData)) != 1:
        raise InputError(
            "Expected a Pyomo model with one STNBalance block that has been built, as an MPSP "
            f"holds, but this {type(model).__name__} has {len(blocks) or 'none'}."
        )
    if any(unit.release or unit.closed for unit in blocks[0].fed_by):
        raise InputError(
            "This needs batches that give their outputs a set time after their start, but the "
            "model has a Max wait or Downtime."
        )
    return blocks[0]


def add_cuts(
    model: Any, kinds: tuple[str, ...], capacity: bool, separated: bool, time_limit: float
) -> None:
    balance, objective, budget = balance_of(model), active_objective(model), Budget(time_limit)
    if hasattr(model, "echelon_cuts"):
        raise InputError("The model has 'echelon_cuts' already. Delete that to make them anew.")
    block = pyo.Block(concrete=True)
    cutters = [Cutter(each, capacity=capacity) for each in add_echelons(block, balance, kinds)]
    matrix = Matrix(model, block, cost=int(objective.sense) * objective.expr)
    root = (
        separate(matrix, cutters, budget) if separated else _with_all_cuts(matrix, cutters, budget)
    )
    block.cuts = pyo.ConstraintList()
    for terms, least in root.cuts:
        # An impossible cut may have no terms. Any variable then gives it a body.
        terms = terms or [(next(iter(balance.stock.values())), 0.0)]
        block.cuts.add(pyo.quicksum(factor * variable for variable, factor in terms) >= least)
    block.bound_before, block.bound_after = (
        int(objective.sense) * root.before,
        int(objective.sense) * root.after,
    )
    block.rounds = root.rounds
    model.echelon_cuts = block


def _with_all_cuts(matrix: Matrix, cutters: list[Cutter], budget: Budget) -> Root:
    cuts: list[Cut] = []
    terms = 0
    for cut in (cut for cutter in cutters for cut in cutter.all_cuts()):
        cuts.append(cut)
        if (terms := terms + len(cut.terms)) > _MOST_TERMS:
            raise InputError(f"All the cuts have over {_MOST_TERMS:,} terms. Use separate=True.")
    before = relaxed_cost(matrix, budget)
    for cut in cuts:
        matrix.program.row(*as_row(matrix, cut))
    after = math.inf if matrix.program.contradicted else relaxed_cost(matrix, budget)
    return Root(before, max(before, after), 1, cuts)


def needless_variables(model: Any) -> list[Any]:
    """Those that are not fixed yet, and that some optimal solution has at 0."""
    variables = too_early(balance_of(model), _wanted_by_the_modeller(model))
    return [variable for variable in variables if not variable.fixed and not variable.lb]


def _wanted_by_the_modeller(model: Any) -> set[int]:
    ours = {id(block) for block in blocks_of(model, MPSPData, STNBalanceData, STNUnitData)}
    rules = model.component_objects(pyo.Constraint, active=True, descend_into=WITH_DISJUNCTS)
    theirs = (
        rule for each in rules if id(each.parent_block()) not in ours for rule in each.values()
    )
    wanted = {id(variable) for rule in theirs for variable in identify_variables(rule.expr)}
    for objective in model.component_data_objects(pyo.Objective, active=True):
        linear = linear_terms(int(objective.sense) * objective.expr, "The objective")
        wanted |= {
            id(v)
            for v, cost in zip(linear.linear_vars, linear.linear_coefs, strict=True)
            if cost < 0
        }
    return wanted
