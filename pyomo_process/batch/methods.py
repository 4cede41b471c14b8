"""The methods for problem `batch`."""

from pyomo_process.blocks.runs import schedule_of
from pyomo_process.schedule import check
from pyomo_process.solving.job import Job

from . import beam, milp
from .annealing import anneal
from .features import ensure_fit_for_beam, has_site_rules
from .model import build_model
from .search.walker import compile_kernel
from .trimming import trim


def prepare(job: Job) -> None:
    if job.options.method == "beam":
        ensure_fit_for_beam(job.plant)
    elif job.options.heuristics or has_site_rules(job.plant):
        job.budget.refund(compile_kernel(job.plant))


def solve(job: Job) -> None:
    plant, options = job.plant, job.options
    if plant.objective == "tardiness":
        job.incumbent.raise_bound(0.0)
    if not check(plant, nothing := schedule_of(plant, [])):
        job.incumbent.offer(nothing)
        job.incumbent.raise_bound(0.0)
        return
    budget = job.budget.less_a_reserve(0.04, at_most=1.5)
    if options.method == "beam":
        beam.solve(job, budget, build_model(plant))
    elif options.method == "milp":
        milp.solve(job, budget, build_model(plant))
    else:
        # How far HiGHS gets depends on the clock, so a run that must repeat does without it.
        anneal(job, budget, exact=options.method == "auto" and not options.iterations)
    trim(plant, job.budget, job.incumbent)
