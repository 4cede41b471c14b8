"""The method `beam`: the paper's decomposition, with a new batching where one does badly."""

import math
from typing import Any

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from .bound import prove_bound
from .branching.beam import Beam
from .decomposition import batchings
from .operations import Operations

_TRIAL_TREES = 8


def solve(job: Job, budget: Budget, model: Any) -> None:
    """Give each of the model's batchings a short trial, and then keep halving the field."""
    incumbent, beams = job.incumbent, []
    prove_bound(job.plant, budget.part(0.1, at_most=20), incumbent)
    trials = budget.part(0.4)
    for candidate in batchings(model, budget.part(0.6)):
        beams.append(Beam(candidate.operations, job.options.seed))
        _offer(job, beams[-1], budget, _TRIAL_TREES)
        if incumbent.settled or (trials.spent and incumbent.schedule):
            break
    trees, spent = _TRIAL_TREES, 0
    while (beams := [b for b in beams if not b.exhausted]) and not _over(job, budget, spent):
        beams.sort(key=lambda beam: beam.best)
        if incumbent.schedule and beams[0].best <= incumbent.schedule.makespan:
            del beams[(len(beams) + 1) // 2 :]
        trees, spent = min(2 * trees, 100), spent + trees
        for beam in beams:
            _offer(job, beam, budget, trees)
    if not incumbent.schedule and not budget.spent:
        incumbent.obstacle = "The method beam found no batching that it can schedule. Try auto."


def improve(job: Job, budget: Budget, operations: Operations) -> Beam:
    _offer(job, beam := Beam(operations, job.options.seed), budget, math.inf)
    return beam


def settle_batching(job: Job, budget: Budget, operations: Operations) -> None:
    """For a job that is about this batching alone: what the tree proves then holds for the job."""
    beam = improve(job, budget, operations)
    if beam.exhausted and beam.best < math.inf:
        job.incumbent.raise_makespan(beam.best)
    elif beam.exhausted:
        job.incumbent.prove_infeasible("The batching has no schedule, as branch and bound shows.")


def _offer(job: Job, beam: Beam, budget: Budget, trees: float) -> None:
    for schedule in beam.schedules(budget, trees):
        job.incumbent.suggest(schedule)
        if job.incumbent.settled:
            return


def _over(job: Job, budget: Budget, trees: int) -> bool:
    return budget.spent or job.incumbent.settled or trees >= (job.options.iterations or math.inf)
