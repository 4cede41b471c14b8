"""Adding a scheduling block to a model that holds a batching. A failure leaves it unchanged."""

import logging
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.seal import Seal
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.time_step import time_step
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import Matrix, active_objective, load, minimises

from .decomposition import MOST_OPERATIONS, Decomposition, decompose
from .disjunctive import Disjunctive
from .features import has_site_rules
from .grid import Grid, count_binaries
from .model import batching_of, ensure_whole, for_least_workload, is_plain
from .operations import Operations
from .search.walker import compile_kernel

_log = logging.getLogger("pyomo_process")

MOST_DISJUNCTIVE = 400
"""Operations. The disjunctions grow with the square of their number."""
_MOST_BINARIES = 500_000


def to_disjunctive(model: Any, horizon: float | None, time_limit: float) -> None:
    _prepare(model)
    decomposition, budget = _decomposed(model, time_limit)
    if decomposition is None:
        raise InputError(_why_no_batching(model, budget))
    if (count := len(decomposition.operations.by_name)) > MOST_DISJUNCTIVE:
        raise InputError(
            f"The batching has {count} batches, but a disjunctive model takes up to "
            f"{MOST_DISJUNCTIVE}. Solve the model with SolverFactory('process') as it is."
        )
    if decomposition.schedule is None:
        _log.warning("The batching may have no schedule: a short search found none.")
    add_disjunctive(model, decomposition, horizon)


def add_disjunctive(model: Any, decomposition: Decomposition, horizon: float | None) -> None:
    operations = decomposition.operations
    plant, needed = operations.plant, operations.longest_needed()
    if decomposition.schedule and any(row.repeat_every for row in plant.downtime):
        needed = decomposition.schedule.makespan  # The model grows with the number of stops.
    # Twice what is needed leaves room for constraints that make batches wait.
    horizon = _within(plant, horizon or 2 * needed or 1.0)
    block = Disjunctive(concrete=True)
    block.build_for(operations, horizon)
    if not minimises(model, batching_of(model).workload):
        active_objective(model).deactivate()
        _attach(model, block, horizon)
        block.objective = pyo.Objective(expr=model.component(plant.objective))
    else:
        _attach(model, block, horizon)
        active_objective(model).expr = model.component(plant.objective)
    load(decomposition.solution)


def to_grid(model: Any, horizon: float | None, step: float | None, time_limit: float) -> None:
    _prepare(model)
    batching = batching_of(model)
    if not batching.by_unit:
        raise InputError("A grid gives each batch a size of its own. Use the formulation totals.")
    plant, step = batching.plant, _checked_step(batching.plant, step)
    horizon = horizon or plant.horizon
    constrained = for_least_workload(model)
    restricted, decomposition = not is_plain(constrained), None
    if restricted or not horizon:
        decomposition = _decomposed(constrained, time_limit)[0]
    if decomposition and not horizon:
        horizon = room_for(decomposition)
    if not horizon:
        raise InputError("No schedule was found to size the grid by. Give the option horizon.")
    horizon = _within(plant, horizon)
    if (binaries := count_binaries(plant, step, horizon)) > _MOST_BINARIES:
        raise InputError(
            f"A step of {step:g} up to {horizon:g} needs {binaries:,} binaries. Round the plant's "
            "times, give a shorter horizon, or use process.decompose."
        )
    add_grid(
        model, step, horizon, decomposition.operations if restricted and decomposition else None
    )


def room_for(decomposition: Decomposition) -> float:
    """A horizon within which the batching can be scheduled, if it can at all."""
    if decomposition.schedule:
        return 1.25 * decomposition.schedule.makespan or 1.0
    return decomposition.operations.longest_needed()


def add_grid(model: Any, step: float, horizon: float, operations: Operations | None) -> None:
    """`operations` keep the modeller's constraints, for heuristics that cannot read those."""
    batching = batching_of(model)
    block = Grid(concrete=True)
    block.build(batching.plant, step, horizon)
    block.operations = operations
    _attach(model, block, horizon)
    if minimises(model, batching.workload):
        active_objective(model).expr = model.component(batching.plant.objective)


def _attach(model: Any, block: Any, horizon: float) -> None:
    block.same_batching = pyo.ConstraintList()
    for equation in batching_of(model).equations(block.tally()):
        block.same_batching.add(equation)
    # A modeller's disjunctions need a bound on it, but their own limits should not meet that.
    model.makespan = pyo.Var(bounds=(0, _within(block.plant, max(10 * horizon, 1000))))
    block.all_done = pyo.Constraint(expr=model.makespan >= block.makespan)
    if block.plant.objective == "tardiness":
        model.tardiness = pyo.Var(domain=pyo.NonNegativeReals)
        block.all_late = pyo.Constraint(expr=model.tardiness >= block.tardiness)
    model.scheduling = block
    block.seal = Seal(block)


def _prepare(model: Any) -> None:
    ensure_whole(batching_of(model))
    active_objective(model)
    plant = batching_of(model).plant
    for name in ("scheduling", "makespan", plant.objective):
        if hasattr(model, name):
            raise InputError(
                f"Expected a model that holds only a batching, but this one has '{name}' already. "
                "Transform a model once; create_using keeps the original."
            )


def _decomposed(model: Any, time_limit: float) -> tuple[Decomposition | None, Budget]:
    if has_site_rules(plant := batching_of(model).plant):
        compile_kernel(plant)
    return decompose(model, budget := Budget(time_limit)), budget


def _within(plant: Plant, horizon: float) -> float:
    return horizon if plant.horizon is None else min(horizon, max(plant.horizon, 1e-9))


def _checked_step(plant: Plant, step: float | None) -> float:
    if (natural := time_step(plant)) is None:
        raise InputError("The plant's times share no step. Round them, or use process.decompose.")
    if step and (step > natural * (1 + 1e-9) or abs(natural / step - round(natural / step)) > 1e-7):
        raise InputError(
            f"The step must divide all the plant's times, as {natural:g} does; {step:g} does not."
        )
    return step or natural


def _why_no_batching(model: Any, budget: Budget) -> str:
    if budget.spent:
        return "No batching was found in the time limit. Allow more time."
    if Matrix(model).program.minimise(budget).infeasible:
        return "The batching has no solution: the orders, the tanks and your constraints conflict."
    return (
        f"No batching was found, of up to {MOST_OPERATIONS:,} batches, in which each unstorable "
        "material is taken the moment it is made. Try process.discretize with a horizon."
    )
