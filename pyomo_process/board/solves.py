"""Optimising in the background. One solve runs at a time, as it takes all cores."""

import logging
import threading
import time
from dataclasses import dataclass

from pyomo_process.console import standing
from pyomo_process.planning.changes import Change
from pyomo_process.planning.desk import Desk
from pyomo_process.planning.optimising import optimise
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.refusals import ForbiddenError, RefusedError
from pyomo_process.plant import InputError
from pyomo_process.schedule import Result

_log = logging.getLogger("pyomo_process")


@dataclass
class Solve:
    number: int
    plan: int
    planner: str
    limit: float
    seconds: float = 0.0
    words: str = "Preparing. The first solve of a problem compiles its search, for up to 40 s."
    running: bool = True
    failed: bool = False


class Solves:
    def __init__(self) -> None:
        self.latest: Solve | None = None
        self._lock, self._stopping, self._keeping = threading.Lock(), threading.Event(), True

    def start(self, desk: Desk, id: int, sites: set[str], seconds: float) -> None:
        with self._lock:
            if self.latest and self.latest.running:
                raise RefusedError(f"{self.latest.planner} is optimising. Try again afterwards.")
            desk.ensure_may_change(id, sites)
            plan, number = desk.store.latest(id).plan, self.latest.number + 1 if self.latest else 1
            self.latest = solve = Solve(number, id, desk.planner.name, seconds)
            self._stopping.clear()
            self._keeping = True
            threading.Thread(target=self._run, args=(desk, solve, plan, sites), daemon=True).start()

    def stop(self, desk: Desk, *, keep: bool) -> None:
        desk.planner.ensure_writes()
        if (
            self.latest
            and self.latest.planner != desk.planner.name
            and desk.planner.role != "admin"
        ):
            raise ForbiddenError(f"This solve is {self.latest.planner}'s.")
        self._keeping = keep
        self._stopping.set()

    def _run(self, desk: Desk, solve: Solve, plan: Plan, sites: set[str]) -> None:
        def progress(result: Result) -> None:
            solve.seconds, solve.words = result.seconds or 0.0, standing(result, plan.plant)
            if self._stopping.is_set():
                raise KeyboardInterrupt  # A solve takes that as the word to return its best.

        try:
            some = None if sites == set(plan.layout.all_sites) else sites
            change, result = optimise(plan, sites=some, time_limit=solve.limit, progress=progress)
            if self._keeping:
                solve.words = f"Optimised: {standing(result, plan.plant)}."
                solve.words += self._save(desk, solve, plan, change)
        except InputError as error:
            solve.words, solve.failed = str(error), True
        except Exception:
            _log.exception("The solve failed.")
            solve.words, solve.failed = "The solve failed. The server's log has the details.", True
        finally:
            if not self._keeping:
                solve.words, solve.failed = "Cancelled. The plan is as it was.", False
            solve.running = False

    def _save(self, desk: Desk, solve: Solve, plan: Plan, change: Change) -> str:
        try:
            desk.change(solve.plan, lambda _: change, accept="shortages")
        except RefusedError as error:
            name = f"Optimised at {time.strftime('%Y-%m-%d %H:%M:%S')}"
            desk.change(
                desk.store.create(plan, name, solve.planner), lambda _: change, accept="all"
            )
            return f" {error} So the result is kept as the scenario '{name}'."
        return ""
