"""One solve: what was asked, and the threads that work on it."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result

from .budget import Budget
from .incumbent import Incumbent

Progress = Callable[[Result], object]
"""Called several times a second with the result so far."""
Callback = Callable[[Result], bool | None]
"""Called with each improved result, in order. Returning True ends the solve."""

_log = logging.getLogger("pyomo_process")
_GLANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Options:
    method: str
    seed: int
    workers: int
    iterations: int | None = None
    solver: str | None = None
    """A Pyomo solver to use in place of HiGHS, for the model that method `milp` solves."""
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    heuristics: bool = True
    progress: Progress | None = None
    callback: Callback | None = None


@dataclass(frozen=True)
class Job:
    plant: Plant
    options: Options
    budget: Budget
    incumbent: Incumbent


class Standing(Protocol):
    """The state of a solve, which its threads keep up to date."""

    improvements: deque[Result]

    def result(self) -> Result: ...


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


def with_relay(relay: Callable[[], bool], budget: Budget, *tasks: Callable[[], None]) -> None:
    """Run the tasks side by side, and call `relay` now and then, and in the end.

    `budget` is stopped once `relay` returns True.
    """
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(side_by_side, tasks, budget)
        try:
            while not (future.done() or budget.spent):
                began = budget.elapsed
                if relay():
                    break
                # Relaying holds the interpreter, so it may take a quarter of the time at most.
                wait([future], min(_GLANCE + 3 * (budget.elapsed - began), budget.remaining))
        finally:
            budget.stop()
        # A solver that overruns must not keep the others' last finds from being relayed.
        if wait([future], _GLANCE).not_done:
            relay()
    future.result()
    relay()


def supervise(
    work: Callable[[], None], standing: Standing, budget: Budget, options: Options
) -> tuple[Result, bool]:
    """Do the work on another thread, so that this one can keep the time, hear Ctrl-C, and call the
    user's functions. Also says whether the user ended it.

    HiGHS can overrun its limit. Work that is late is left to end by itself, unheard.
    """

    def stamped(result: Result) -> Result:
        seconds = round(budget.elapsed, 3)
        return replace(result, method=options.method, seed=options.seed, seconds=seconds)

    def told_to_stop() -> bool:
        while standing.improvements:
            improvement = stamped(standing.improvements.popleft())
            if options.callback and options.callback(improvement):
                return True
        return False

    grace = min(max(0.2, 0.03 * budget.remaining), 2.0)
    pool = ThreadPoolExecutor(1)
    future, interrupted = pool.submit(work), True
    try:
        while not (wait([future], _GLANCE).done or budget.spent):
            if told_to_stop():
                break
            if options.progress:
                options.progress(stamped(standing.result()))
        else:
            wait([future], grace)
            interrupted = False
            told_to_stop()
    except KeyboardInterrupt:
        _log.info("Interrupted: keeping the best schedule so far.")
    finally:
        failure = future.exception() if future.done() else None
        result = stamped(standing.result())
        budget.stop()
        pool.shutdown(wait=False)
    if failure:
        raise failure
    return result, interrupted
