"""The methods for problem `campaigns`."""

import logging
from dataclasses import replace

from pyomo_process.plant import InputError
from pyomo_process.schedule.violation import figure
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from .genetic import Breeding, breeding_from
from .rounds import Search
from .shortages import certain_lacks
from .walker import compile_kernel

_log = logging.getLogger("pyomo_process")
_NAMED = 5
_WORTH_A_MODEL = 0.5
"""Seconds."""


def prepare(job: Job) -> None:
    _breeding(job)
    job.budget.refund(compile_kernel())


def _breeding(job: Job) -> Breeding:
    return breeding_from(job.options.solver_options if job.options.method == "genetic" else {})


def solve(job: Job) -> None:
    budget = job.budget.less_a_reserve(0.03, at_most=0.5)
    if job.options.method != "milp":
        search(job, budget)
        # A small network's search ends early. How far HiGHS then gets depends on the clock.
        goes_on = job.options.method == "auto" and not job.options.iterations
        if goes_on and not job.incumbent.settled and budget.remaining > _WORTH_A_MODEL:
            _solve_the_model(job, budget.part(0.3, at_most=5) if job.incumbent.schedule else budget)
        return
    search(job, budget.part(0.1, at_most=2))
    if not (job.incumbent.settled or _solve_the_model(job, budget)):
        _log.warning("The network is too large for a MILP solver, so the search works alone.")
        search(job, budget)


def search(job: Job, budget: Budget) -> None:
    if lacks := list(certain_lacks(job.plant).items()):
        amounts = ", ".join(f"{figure(lack)} more of {name}" for name, lack in lacks[:_NAMED])
        job.incumbent.prove_infeasible(
            f"The orders need at least {amounts} than the stock and the receipts give."
        )
    else:
        Search(job, budget, _breeding(job)).run()


def _solve_the_model(job: Job, budget: Budget) -> bool:
    """Says whether the model was small enough. Its optimum is that of its grid only."""
    from . import model_solver
    from .model import model_of

    try:
        model, answer = model_of(job.plant, job.incumbent.schedule), Answer()
    except InputError:
        return False
    model_solver.solve(replace(job, budget=budget), model, answer, searching=False)
    if answer.schedule:
        job.incumbent.offer(answer.schedule)
    return True
