"""The heuristics that suit each kind of scheduling block."""

from functools import partial
from typing import Any

from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.cooperation import cooperate
from pyomo_process.solving.job import Job

from . import beam
from .annealing import anneal
from .bound import prove_bound
from .branching.beam import SMALL
from .disjunctive import DisjunctiveData
from .features import has_site_rules
from .model import build_model
from .operations import Operations


def solve_scheduling(job: Job, model: Any, block: Any, answer: Answer) -> None:
    # Completing a schedule to a solution of the disjunctions is slow.
    reserve = 0.25 if isinstance(block, DisjunctiveData) else 0.08
    cooperate(job, model, block, answer, partial(_heuristics, block=block), reserve)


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
