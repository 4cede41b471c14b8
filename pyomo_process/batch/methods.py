"""The methods for problem `batch`.

`anneal` is the search alone. `auto` also lets one worker turn to the exact model for a while.
"""

from functools import partial

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job, side_by_side

from .bound import prove_bound
from .exact import settle
from .runs import schedule_of
from .search.compiling import compile_kernel
from .search.rounds import Search
from .trimming import trim

_TINY_MODEL = 300
_BINARIES_A_SECOND = 15


def prepare(job: Job) -> None:
    job.budget.refund(compile_kernel())


def solve(job: Job) -> None:
    plant, incumbent = job.plant, job.incumbent
    if incumbent.offer(schedule_of(plant, [])):
        incumbent.raise_bound(0.0)
        return
    budget = Budget(job.budget.remaining - min(0.04 * job.budget.remaining, 1.5), job.budget)
    search = Search(job, budget)
    tasks = [partial(prove_bound, plant, budget.part(0.5, at_most=20), incumbent)]
    tasks += [partial(search.work, worker) for worker in range(1, job.workers)]
    side_by_side([*tasks, partial(_first_worker, job, search, budget)], budget)
    trim(plant, job.budget, incumbent)


def _first_worker(job: Job, search: Search, budget: Budget) -> None:
    # How far HiGHS gets depends on the clock, so a run that must repeat does without it.
    if job.method == "anneal" or job.iterations:
        search.work(0)
        return
    # The exact model is smallest, and its proof quickest, once there is a good schedule to beat.
    search.work(0, until=budget.part(0.05, at_most=0.5))
    settle(job.plant, budget.part(0.2), job.incumbent, _TINY_MODEL)
    search.work(0, until=budget.part(0.2))
    share, reach = (0.3, 1) if job.incumbent.schedule else (0.6, 20)
    binaries = reach * _BINARIES_A_SECOND * budget.remaining
    settle(job.plant, budget.part(share), job.incumbent, max(binaries, _TINY_MODEL))
    search.work(0)
