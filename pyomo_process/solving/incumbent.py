"""The best schedule and the best bound so far. Every schedule enters through the checker."""

import logging
import math
import threading
from collections import deque

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule, check
from pyomo_process.schedule.costs import objective_of
from pyomo_process.schedule.data import with_deliveries
from pyomo_process.schedule.violation import figure

_log = logging.getLogger("pyomo_process")
_SAME = 1e-6


class Incumbent:
    """Shared by the threads of one solve."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._sense = -1 if plant.objective == "profit" else 1
        self._deadline = plant.horizon if plant.objective == "makespan" else None
        self._lock = threading.RLock()
        self._impossible: str | None = None
        self._explained = False
        self.schedule: Schedule | None = None
        self.objective: float | None = None
        self.bound: float | None = None
        self.obstacle: str | None = None
        """What kept a method from a schedule, short of a proof that there is none."""
        self.nearest: str | None = None
        """What is wrong with the best attempt so far."""
        self.least_makespan = 0.0
        self.improvements: deque[Result] = deque()
        """For the user's callback."""
        self.suggestions: deque[Schedule] = deque(maxlen=1)
        """For the search to build on: the latest that another method found."""

    def would_improve(self, objective: float) -> bool:
        if self._deadline is not None and objective > self._deadline + _SAME:
            self.obstacle = "The schedules found all end after the Horizon."
            return False
        return self.objective is None or self._sense * (objective - self.objective) < -_SAME

    def offer(self, schedule: Schedule, *, ties: bool = False) -> bool:
        """Keep the schedule if it is sound and better or, with `ties`, as good."""
        if violations := check(self._plant, schedule):
            _log.debug("Refused a schedule: %s", violations[0])
            return False
        objective = objective_of(self._plant, schedule)
        with self._lock:
            better = self.would_improve(objective)
            if kept := better or (ties and self.would_improve(objective - 2 * self._sense * _SAME)):
                self.schedule, self.objective = schedule, objective
            if better:
                self.improvements.append(self.result())
        return kept

    def suggest(self, schedule: Schedule) -> None:
        if self.offer(schedule):
            self.suggestions.append(schedule)

    def describe_nearest(self, attempt: Schedule) -> None:
        if violations := check(self._plant, attempt):
            self.nearest = f"The best attempt breaks: {violations[0]}."

    def raise_bound(self, bound: float) -> None:
        """For a profit, that lowers it."""
        with self._lock:
            if self.bound is None or self._sense * (bound - self.bound) > 0:
                self.bound = bound

    def raise_makespan(self, least: float, bottleneck: str | None = None) -> None:
        """No schedule is shorter, whatever the objective."""
        self.least_makespan = max(self.least_makespan, least)
        if self._plant.objective == "makespan":
            self.raise_bound(least)
        if (horizon := self._plant.horizon) is not None and least > horizon + _SAME:
            cause = f", held up by {bottleneck}" if bottleneck else ""
            self.prove_infeasible(
                f"The orders need at least {figure(least)} {self._plant.time_unit}{cause}, "
                f"but the Horizon is {figure(horizon)}.",
                explained=bool(bottleneck),
            )

    def prove_infeasible(self, reason: str, *, explained: bool = True) -> None:
        """A reason that explains little is followed by the `nearest` attempt."""
        if not self._impossible:
            self._impossible, self._explained = reason, explained

    def start_from(self, schedule: Schedule) -> None:
        """An unsound schedule, as after a change to the plant, can still guide the search."""
        orders, late = self._plant.orders, self._plant.prices_tardiness
        times = {
            each.order: max(each.time, order.due)
            for each in schedule.deliveries
            if (order := orders.get(each.order))
            and order.due is not None
            and (late or order.may_be_late)
        }
        schedule = with_deliveries(self._plant, schedule, times)
        if violations := check(self._plant, schedule):
            _log.warning(
                "The schedule to start from is only a guide, as it breaks: %s", violations[0]
            )
        self.offer(schedule)
        self.suggestions.append(schedule)

    @property
    def settled(self) -> bool:
        return self.result().status in ("optimal", "infeasible")

    def result(self) -> Result:
        with self._lock:
            schedule, objective, bound = self.schedule, self.objective, self.bound
        if objective is None:
            if self._impossible:
                reasons: tuple[str | None, ...]
                reasons = self._impossible, None if self._explained else self.nearest
                return Result(status="infeasible", reason=" ".join(filter(None, reasons)))
            reasons = self.nearest, self.obstacle or "Allow more time, or ease a limit."
            return Result(status="unknown", bound=bound, reason=" ".join(filter(None, reasons)))
        gap = math.inf if bound is None else self._sense * (objective - bound)
        if gap < -_SAME * (1 + abs(objective)):
            # A checked schedule outweighs a proof made in floating point.
            _log.warning("Dropped the bound %s: a schedule reaches %s.", bound, objective)
            self.bound = bound = None
        elif gap <= _SAME + 1e-8 * abs(objective):
            return Result(status="optimal", objective=objective, bound=objective, schedule=schedule)
        return Result(status="feasible", objective=objective, bound=bound, schedule=schedule)
