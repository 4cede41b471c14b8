"""The best solution and bound so far for a Pyomo model, in terms of the model's own objective."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from typing import Any

from pyomo_process.schedule import Result, Schedule

_SAME = 1e-6


class Answer:
    """Shared by the threads of one solve. A cost is the objective, negated if it is maximised."""

    def __init__(self, sense: int = 1) -> None:
        self._lock = threading.RLock()
        self.sense = sense
        self.cost = math.inf
        self.bound = -math.inf
        self.solution: Sequence[tuple[Any, float]] = ()
        self.schedule: Schedule | None = None
        self.unbounded = False
        self._closed = False
        self.reason: str | None = None
        self.improvements: deque[Result] = deque()

    def offer(
        self, cost: float, solution: Sequence[tuple[Any, float]], schedule: Schedule | None
    ) -> bool:
        """Keep a solution of the model if it is no worse. Returns whether it is better."""
        with self._lock:
            if self._closed:
                return False
            better = cost < self.cost - _SAME
            if cost <= self.cost + _SAME:
                self.cost, self.solution, self.schedule = round(cost, 9), solution, schedule
            if better:
                self.improvements.append(self.result())
        return better

    def raise_bound(self, bound: float, reason: str | None = None) -> None:
        """An infinite bound says that the model has no solution."""
        with self._lock:
            self.bound, self.reason = max(self.bound, bound), reason or self.reason

    def close(self) -> None:
        """Take no solution from a thread that is late."""
        with self._lock:
            self._closed = True

    @property
    def settled(self) -> bool:
        return self.unbounded or self.result().status in ("optimal", "infeasible")

    def result(self) -> Result:
        with self._lock:
            cost, bound, schedule = self.cost, self.bound, self.schedule
        if cost == math.inf and bound == math.inf:
            return Result(status="infeasible", reason=self.reason or "The constraints conflict.")
        slack = _SAME * (1 + abs(cost))
        # A solution outweighs a proof made in floating point.
        shown = self.sense * bound if -math.inf < bound <= cost + slack else None
        if cost == math.inf:
            return Result(status="unknown", bound=shown, reason=self.reason or "Allow more time.")
        objective = self.sense * cost + 0.0
        if shown is not None and bound >= cost - slack:
            return Result(status="optimal", objective=objective, bound=objective, schedule=schedule)
        return Result(status="feasible", objective=objective, bound=shown, schedule=schedule)
