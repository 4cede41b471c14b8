"""Solving a model that has a scheduling block, with heuristics, a MILP solver or both."""

import logging
import math
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_process.plant import InputError
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.exchange import Exchange
from pyomo_process.solving.job import Job, with_relay

from . import beam
from .annealing import anneal
from .bound import prove_bound
from .branching.beam import SMALL
from .disjunctive import DisjunctiveData
from .features import has_site_rules
from .model import build_model, minimises
from .operations import Operations

_log = logging.getLogger("pyomo_process")
_USE_THE_MILP = "SolverFactory('process') and 'process.milp' honour every linear model."


def solve_scheduling(job: Job, model: Any, block: Any, answer: Answer) -> None:
    options, incumbent, aim = job.options, job.incumbent, job.plant.objective
    with_milp = options.method in ("auto", "milp")
    for_the_plant = any(
        minimises(model, each.component(aim)) for each in (block, block.parent_block())
    )
    if not (with_milp or for_the_plant):
        raise InputError(f"The method {options.method} only minimises the {aim}. {_USE_THE_MILP}")
    exchange = Exchange(model, answer, block, incumbent if options.heuristics else None)
    same_rules = not block.seal.loosened(block)
    # Completing a schedule to a solution of the disjunctions is slow.
    share = 0.25 if isinstance(block, DisjunctiveData) else 0.08
    budget = job.budget.less_a_reserve(share, at_most=1.5)

    def relay() -> bool:
        exchange.relay(job.budget)
        if same_rules and (result := incumbent.result()).status == "infeasible":
            answer.raise_bound(math.inf, result.reason)
        elif same_rules and for_the_plant and result.bound is not None:
            answer.raise_bound(result.bound)
        return answer.settled

    tasks = [partial(exchange.optimise, budget, options)] if with_milp else []
    if options.heuristics:
        job = replace(job, options=replace(options, workers=max(1, options.workers - with_milp)))
        tasks.append(partial(_heuristics, job, budget, block))
    with_relay(relay, budget, *tasks)
    if not with_milp and exchange.dropped_the_latest and not job.budget.spent:
        answer.reason = (
            f"The method {options.method} cannot steer by your constraints, and its best schedule "
            f"does not meet them. {_USE_THE_MILP}"
        )
        _log.warning(answer.reason)


def _heuristics(job: Job, budget: Budget, block: Any) -> None:
    if isinstance(block, DisjunctiveData):
        schedule_batching(job, budget, block.operations)
    elif job.options.method != "beam":
        anneal(job, budget, block.operations)
    elif block.operations:
        # What the tree proves of one batching does not hold for the grid.
        beam.improve(job, budget, block.operations)
    else:
        beam.solve(job, budget, build_model(job.plant))


def schedule_batching(job: Job, budget: Budget, operations: Operations) -> None:
    """For a job that is about this batching alone."""
    if job.options.method == "beam":
        prove_bound(job.plant, budget.part(0.1, at_most=20), job.incumbent)
        beam.settle_batching(job, budget, operations)
        return
    if (
        job.options.method == "auto"
        and len(operations.by_name) <= SMALL
        and not has_site_rules(job.plant)
    ):
        beam.settle_batching(job, budget.part(0.2), operations)
    anneal(job, budget, operations)
