"""The methods for problem `batch`.

All workers search. The first also proves the bound and, in `auto`, turns to the exact model.
"""

from functools import partial

from pyomo_process.schedule import check
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job, side_by_side

from .runs import schedule_of
from .search.compiling import compile_kernel
from .search.rounds import Search

_TINY_MODEL = 300
_BINARIES_A_SECOND = 15


def prepare(job: Job) -> None:
    job.budget.refund(compile_kernel())


def solve(job: Job) -> None:
    plant, incumbent = job.plant, job.incumbent
    if not check(plant, nothing := schedule_of(plant, [])):
        incumbent.offer(nothing)
        incumbent.raise_bound(0.0)
        return
    budget = Budget(job.budget.remaining - min(0.04 * job.budget.remaining, 1.5), job.budget)
    search = Search(job, budget)
    others = [partial(search.work, worker) for worker in range(1, job.workers)]
    side_by_side([partial(_first_worker, job, search, budget), *others], budget)
    search.offer_best()

    from .trimming import trim

    trim(plant, job.budget, incumbent)


def _first_worker(job: Job, search: Search, budget: Budget) -> None:
    plant, incumbent = job.plant, job.incumbent
    least, most = budget.part(0.1, at_most=0.3), budget.part(0.3, at_most=5)
    search.work(0, until=lambda: most.spent or (least.spent and incumbent.schedule is not None))

    # Pyomo takes over a second to load, so it waits until there is a schedule to show.
    from .bound import prove_bound
    from .exact import settle

    prove_bound(plant, budget.part(0.5, at_most=20), incumbent)
    # How far HiGHS gets depends on the clock, so a run that must repeat does without it.
    if job.method == "auto" and not job.iterations:
        settle(plant, budget.part(0.2), incumbent, _TINY_MODEL)
        # The model is smallest, and its proof quickest, with a good schedule to beat.
        a_while = budget.part(0.1)
        search.work(0, until=lambda: a_while.spent)
        share, reach = (0.4, 1) if incumbent.schedule else (0.7, 20)
        binaries = max(reach * _BINARIES_A_SECOND * budget.remaining, _TINY_MODEL)
        settle(plant, budget.part(share), incumbent, binaries)
    search.work(0)
