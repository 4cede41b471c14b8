"""The model that `build_model` hands to a modeller, and its decomposition."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from pyomo_process.blocks.whole_plant import ensure_no_shape
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Outcome
from pyomo_process.solving.matrix import Matrix, active_objective, blocks_of, load, minimises

from .encoding import serial_time
from .fences import Fences
from .operations import Plan, plan_in, planning_model, with_fewest_replications
from .planning import OperationsPlanningData
from .scheduling import FlowScheduling
from .trains import find_trains
from .walker import Walker

MOST_RUNS = 400
"""The binaries grow with the square of their number."""


def build_model(plant: Plant, formulation: str | None = None, most_batches: Any = None) -> Any:
    ensure_no_shape(formulation, most_batches)
    trains = find_trains(plant := with_copies(plant), Budget()).found
    # The limits for tanks are on the safe side, and must not rule out a plant that has a schedule.
    for fit_tanks in (True, False):
        (model := planning_model(plant, trains)).planning.add_replications(fit_tanks=fit_tanks)
        if not Matrix(model).program.minimise(Budget(), mip_max_nodes=500).infeasible:
            break
    model.objective = pyo.Objective(expr=model.planning.workload)
    return model


def planned(model: Any, budget: Budget) -> tuple[Matrix, Outcome]:
    """For the model's objective, and then the fewest replications."""
    (block,), objective = blocks_of(model, OperationsPlanningData), active_objective(model)
    if block.seal.loosened(block):
        raise InputError(
            f"A constraint or bound of {block.name} was lifted, but a schedule must keep the "
            "plant's rules. Change the plant instead, and build its model again."
        )
    matrix = Matrix(model, cost=int(objective.sense) * objective.expr)
    outcome = with_fewest_replications(matrix, block, budget)
    if outcome.unbounded:
        raise InputError("The objective is unbounded. Limit what may be made.")
    return matrix, outcome


def decompose(model: Any, horizon: float | None, time_limit: float) -> None:
    """A failure leaves the model unchanged."""
    if taken := [name for name in ("scheduling", "makespan") if hasattr(model, name)]:
        raise InputError(f"The model has '{taken[0]}' already. Transform a model once.")
    (planning,) = blocks_of(model, OperationsPlanningData)
    matrix, outcome = planned(model, Budget(time_limit))
    if not outcome.found:
        raise InputError(
            "The planning has no solution: the orders, the tanks and your constraints conflict."
            if outcome.infeasible
            else "No plan was found in the time limit. Allow more time."
        )
    block = scheduling_of(planning.plant, plan_in(planning, matrix.reader(outcome.values)), horizon)
    load(solution := matrix.paired(outcome.values))
    block.same_plan = pyo.ConstraintList()
    for variable, value in solution:
        if (
            variable.parent_block() is planning
            and variable.parent_component() is not planning.closing
        ):
            block.same_plan.add((value - 1e-7, variable, value + 1e-7))
    model.scheduling = block
    model.makespan = pyo.Var(bounds=block.makespan.bounds)
    block.all_done = pyo.Constraint(expr=model.makespan >= block.makespan)
    if minimises(model, planning.workload):
        active_objective(model).expr = model.makespan
    else:
        active_objective(model).deactivate()
        block.objective = pyo.Objective(expr=model.makespan)


def scheduling_of(plant: Plant, plan: Plan, horizon: float | None = None) -> Any:
    if (runs := sum(series.count * len(series.whole) for series in plan)) > MOST_RUNS:
        raise InputError(
            f"The plan has {runs:,} runs, but the scheduling model takes up to {MOST_RUNS}. "
            "Solve the model with SolverFactory('process') as it is."
        )
    if horizon is None:
        (walker := Walker(plant, plan, np.random.default_rng(0))).draw(50 * bool(plan) or 1)
        found = Fences(plant, walker.runs()).makespan if walker.sound else serial_time(plant, plan)
        # Twice what is needed leaves room for constraints that make runs wait.
        horizon = 2 * found + 1
    block = FlowScheduling(concrete=True)
    block.build_plan(plant, plan, horizon if plant.horizon is None else min(horizon, plant.horizon))
    return block
