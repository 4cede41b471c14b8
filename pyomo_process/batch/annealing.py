"""The methods `anneal` and `auto`.

All workers search. The first also proves the bound and, in `auto`, turns to the exact model.
"""

from functools import partial

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job

from .bound import prove_bound
from .exact import settle
from .operations import Operations
from .search.rounds import Search
from .search.spaces import FixedBatching, FreeBatching

_TINY_MODEL = 300
_BINARIES_A_SECOND = 15


def anneal(
    job: Job, budget: Budget, operations: Operations | None = None, *, exact: bool = False
) -> None:
    """With `operations`, the batching stays as it is."""
    space = FixedBatching(operations) if operations else FreeBatching(job, budget)
    search = Search(job, space, budget)
    search.run(partial(_first_worker, job, search, budget, exact))


def _first_worker(job: Job, search: Search, budget: Budget, exact: bool) -> None:
    plant, incumbent = job.plant, job.incumbent
    # A schedule to show comes before a bound.
    least, most = budget.part(0.1, at_most=0.3), budget.part(0.3, at_most=1)
    search.work(0, until=lambda: most.spent or (least.spent and incumbent.schedule is not None))
    if not incumbent.least_makespan:
        prove_bound(plant, budget.part(0.5, at_most=20), incumbent)
    if exact:
        settle(plant, budget.part(0.2), incumbent, _TINY_MODEL)
        # The model is smallest, and its proof quickest, with a good schedule to beat.
        a_while = budget.part(0.1)
        search.work(0, until=lambda: a_while.spent)
        share, reach = (0.4, 1) if incumbent.schedule else (0.7, 20)
        binaries = max(reach * _BINARIES_A_SECOND * budget.remaining, _TINY_MODEL)
        settle(plant, budget.part(share), incumbent, binaries)
    search.work(0)
