"""The method `milp`: a Pyomo model, with the search at its side.

The grid model is exact, so it is taken wherever it is small enough. Otherwise the batching is
settled first, and what the solver then proves holds for that batching only.
"""

import logging
import math
from dataclasses import replace
from typing import Any

from pyomo_process.plant.time_step import exact_step, time_step
from pyomo_process.schedule import Schedule
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from .annealing import anneal
from .bound import prove_bound
from .cooperation import solve_scheduling
from .decomposition import decompose
from .exact import conclude, longest_of_interest
from .grid import count_binaries
from .model import batching_of, is_plain
from .operations import Operations
from .transformations import add_disjunctive, add_grid, room_for

_log = logging.getLogger("pyomo_process")
MOST_BINARIES = 6000
_MOST_OPERATIONS = 150


def solve(job: Job, budget: Budget, model: Any) -> None:
    """`model` holds a batching, and is changed."""
    plant, incumbent = job.plant, job.incumbent
    job = replace(job, options=replace(job.options, method="milp"), budget=budget)
    prove_bound(plant, budget.part(0.1, at_most=20), incumbent)
    if incumbent.settled:
        return
    decomposition = decompose(model, budget.part(0.3))
    if decomposition and decomposition.schedule and job.options.heuristics:
        incumbent.suggest(decomposition.schedule)
    operations = decomposition.operations if decomposition and not is_plain(model) else None
    horizon = room_for(decomposition) if decomposition else 3 * (incumbent.least_makespan or 1.0)
    horizon = horizon if plant.horizon is None else min(horizon, plant.horizon)
    step = time_step(plant) if batching_of(model).by_unit else None
    if step and count_binaries(plant, step, horizon) <= MOST_BINARIES:
        searchable = operations is not None or is_plain(model)
        job = replace(
            job, options=replace(job.options, heuristics=job.options.heuristics and searchable)
        )
        if job.options.heuristics:
            # A shorter schedule allows a smaller grid.
            anneal(job, budget.part(0.1, at_most=2), operations)
        if not incumbent.settled:
            _solve_the_grid(job, model, operations, step, horizon)
    elif decomposition and len(decomposition.operations.by_name) <= _MOST_OPERATIONS:
        add_disjunctive(
            model, decomposition, incumbent.objective if plant.objective == "makespan" else None
        )
        _solve(job, model)
    elif operations or is_plain(model):
        _log.warning("The plant is too large for a MILP solver, so the search works alone.")
        anneal(job, budget, operations)


def _solve(job: Job, model: Any) -> Answer:
    solve_scheduling(job, model, model.scheduling, answer := Answer())
    if answer.schedule:
        job.incumbent.offer(answer.schedule)
    return answer


def _solve_the_grid(
    job: Job, model: Any, operations: Operations | None, step: float, horizon: float
) -> None:
    plant, incumbent, enough = job.plant, job.incumbent, False
    if plant.objective == "makespan":
        horizon = incumbent.objective or horizon
    else:
        # A modeller's constraints may call for batches after the last delivery.
        whole = longest_of_interest(plant, incumbent.objective if is_plain(model) else None, step)
        enough = whole < math.inf and count_binaries(plant, step, whole) <= MOST_BINARIES
        horizon = whole if enough else max(horizon, (incumbent.schedule or Schedule()).makespan)
    add_grid(model, step, horizon, operations)
    if (bound := _solve(job, model).bound) > 0 and exact_step(plant):
        conclude(plant, incumbent, bound, horizon, enough=enough)
