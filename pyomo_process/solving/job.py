"""One solve: what was asked, and the threads that work on it."""

import logging
import os
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result

from .budget import Budget
from .incumbent import Incumbent

Progress = Callable[[Result], object]
"""Called several times a second with the result so far."""

_log = logging.getLogger("pyomo_process")
_GLANCE = 0.05


@dataclass(frozen=True)
class Job:
    plant: Plant
    method: str
    seed: int
    workers: int
    iterations: int | None
    budget: Budget
    incumbent: Incumbent

    def result(self) -> Result:
        seconds = round(self.budget.elapsed, 3)
        return replace(self.incumbent.result(), method=self.method, seed=self.seed, seconds=seconds)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(tasks: Iterable[Callable[[], None]], budget: Budget) -> None:
    """Run each task on a thread. If one fails, `budget` is stopped so that the others end too."""
    tasks = list(tasks)
    with ThreadPoolExecutor(len(tasks)) as pool:
        futures = [pool.submit(task) for task in tasks]
        if wait(futures, return_when=FIRST_EXCEPTION).not_done:
            budget.stop()
    for future in futures:
        future.result()


def supervise(job: Job, work: Callable[[Job], None], progress: Progress | None) -> Result:
    """Do the work on another thread, so that this one can keep the time and hear Ctrl-C.

    HiGHS can overrun its limit. Work that is late is left to end by itself, unheard.
    """
    grace = max(0.2, 0.03 * job.budget.remaining)
    pool = ThreadPoolExecutor(1)
    future = pool.submit(work, job)
    try:
        while not (wait([future], _GLANCE).done or job.budget.spent):
            if progress:
                progress(job.result())
        wait([future], min(grace, 2.0))
    except KeyboardInterrupt:
        _log.info("Interrupted: keeping the best schedule so far.")
    finally:
        job.budget.stop()
        pool.shutdown(wait=False)
    if future.done():
        future.result()
    return job.result()
