"""More searches elsewhere. Each island solves the plant for a while, from the best schedule so far
or afresh, and what it finds is checked here like any other schedule."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from pyomo_process.plant import InputError
from pyomo_process.schedule import Result

from .job import Job

_log = logging.getLogger("pyomo_process")
_SPELLS, _SHORTEST_SPELL = 4, 5.0
_MOST_FAILURES = 5
_CONNECTING = 10


class Islands(NamedTuple):
    executor: Executor
    places: Callable[[], int]
    """How many can run at once, as workers come and go."""


@contextmanager
def connected(cluster: str | Executor | None, workers: int) -> Iterator[Islands | None]:
    """An executor of the user's gets as many islands as there are `workers` here."""
    if cluster is None or isinstance(cluster, Executor):
        yield None if cluster is None else Islands(cluster, lambda: workers)
        return
    if not isinstance(cluster, str):
        raise InputError(f"The cluster must be an address or an Executor, not {cluster!r}.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs Dask. Install the extra 'cluster'.") from None
    try:
        client = Client(cluster, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        mend = "Give the address that 'dask scheduler' prints, such as tcp://host:8786."
        raise InputError(f"No Dask scheduler answers at {cluster}. {mend}") from error
    with client:
        yield Islands(client.get_executor(pure=False), lambda: sum(client.nthreads().values()))


def with_islands(
    work: Callable[[], None], job: Job, islands: Islands, solve: Callable[..., Result]
) -> None:
    """The work here goes on whatever becomes of the islands."""
    with ThreadPoolExecutor(1) as pool:
        here = pool.submit(work)
        try:
            _keep_busy(job, islands, solve, here)
        except Exception as error:  # An executor may fail in any way.
            _log.warning("The cluster is lost (%s), so this machine goes on alone.", error)
    here.result()


def _keep_busy(
    job: Job, islands: Islands, solve: Callable[..., Result], here: Future[None]
) -> None:
    budget, incumbent = job.budget.less_a_reserve(0.1, at_most=5), job.incumbent
    spell, numbers = max(budget.remaining / _SPELLS, _SHORTEST_SPELL), count(1)
    running: set[Future[Result]] = set()
    heard = failures = 0
    try:
        while not (job.budget.spent or incumbent.settled) and failures < _MOST_FAILURES:
            wanted = budget.remaining > min(spell, budget.elapsed) / 4 and not (
                here.done() and heard
            )
            for _ in range(islands.places() - len(running) if wanted else 0):
                number, seconds = next(numbers), min(spell, budget.remaining + 1e-3)
                start = incumbent.schedule if heard and number % 4 else None
                seed = (job.options.seed + 1_000_003 * number) % 2**63
                future = islands.executor.submit(
                    solve, time_limit=seconds, seed=seed, start_from=start
                )
                running.add(future)
            if not running and wait([here], 0.2).done:
                break
            done, running = wait(running, 0.2, FIRST_COMPLETED)
            for future in done:
                if future.cancelled() or future.exception():
                    cause = "cancelled" if future.cancelled() else repr(future.exception())
                    _log.warning("An island failed (%s). The others go on.", cause)
                    failures += 1
                else:
                    heard, failures = heard + 1, 0
                    _take(job, future.result())
    finally:
        for future in running:
            future.cancel()
    _log.info("The cluster returned %d searches.", heard)


def _take(job: Job, result: Result) -> None:
    incumbent = job.incumbent
    if result.schedule and incumbent.would_improve(result.objective or 0.0):
        incumbent.suggest(result.schedule)
    if result.bound is not None:
        incumbent.raise_bound(result.bound)
    if result.status == "infeasible":
        incumbent.prove_infeasible(result.reason or "")
