"""The methods for problem `lot-sizing`."""

import math
from dataclasses import replace

from pyomo_process.blocks.runs import runs_in, schedule_of
from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.costs import objective_of
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.job import Job

from . import model_solver
from .model import build_model
from .shortage import explain


def prepare(job: Job) -> None:
    """Nothing needs compiling."""


def solve(job: Job) -> None:
    plant, incumbent = job.plant, job.incumbent
    model = build_model(plant)
    answer, seen = Answer(int(model.objective.sense)), None

    def pass_on() -> None:
        nonlocal seen
        if (schedule := answer.schedule) is not seen and schedule:
            seen = schedule
            # An empty batch may be what saves a changeover; the plan with it is then the better.
            incumbent.offer(_without_empty_batches(plant, schedule))
            incumbent.offer(schedule)
        if answer.result().status == "optimal" and answer.schedule is seen and seen:
            incumbent.raise_bound(objective_of(plant, seen))
        elif math.isfinite(answer.bound):
            incumbent.raise_bound(round(answer.sense * answer.bound, 6))

    model_solver.solve(replace(job, budget=job.budget.part()), model, answer, pass_on)
    if answer.result().status == "infeasible":
        incumbent.prove_infeasible(explain(plant, job.budget.part(0.9)))


def _without_empty_batches(plant: Plant, schedule: Schedule) -> Schedule:
    runs, frame = runs_in(plant, schedule)
    return schedule_of(
        plant, [run._replace(cleaning=None) for run in runs if run.size > 1e-9], frame
    )
