"""Heuristics and HiGHS working on one Pyomo model, each hearing of the other's solutions.

A heuristic knows the plant, but not what a modeller has added. So its schedule counts only once
HiGHS has completed it to a solution of the whole model.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import pyomo.core as pyo

from pyomo_process.blocks.runs import ValueOf
from pyomo_process.blocks.seal import WITH_DISJUNCTS
from pyomo_process.schedule import Schedule, check

from .answer import Answer
from .budget import Budget
from .highs import Outcome
from .incumbent import Incumbent
from .job import Options
from .matrix import Matrix, active_objective

_NEAR = 1e-4
"""Big-M rows let a finished solver's bound fall this far short of the true optimum."""


class Scheduling(Protocol):
    """A block whose solutions are a plant's schedules."""

    plant: Any

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        """The values that make the schedule this block's solution, if it can be."""

    def schedule(self, value_of: ValueOf) -> Schedule: ...

    def component_data_objects(self, kind: Any, descend_into: Any) -> Iterable[Any]: ...


class Exchange:
    def __init__(
        self,
        model: Any,
        answer: Answer,
        scheduling: Scheduling | None = None,
        incumbent: Incumbent | None = None,
        beside: Any = None,
    ) -> None:
        """`beside` is a block outside the model that cuts off none of its solutions."""
        self._answer, self._scheduling, self._incumbent = answer, scheduling, incumbent
        self.matrix = Matrix(
            model,
            *([] if beside is None else [beside]),
            cost=answer.sense * active_objective(model).expr,
        )
        self.best: Sequence[float] = ()
        self._lock = threading.Lock()
        self._own: Matrix | None = None
        self._proposed: Schedule | None = None
        self._tried = self.dropped_the_latest = False
        self._for_highs: deque[Sequence[float]] = deque(maxlen=1)
        self._from_highs: deque[Sequence[float]] = deque(maxlen=1)

    def relay(self, budget: Budget) -> None:
        """Pass on what either side has found since the last call."""
        if self._from_highs:
            self._adopt(self._from_highs.pop(), budget)
        schedule = self._incumbent and self._incumbent.schedule
        if schedule and schedule is not self._proposed:
            self._proposed = schedule
            self.dropped_the_latest, self._tried = not self.propose(schedule, budget), True

    def propose(self, schedule: Schedule, budget: Budget) -> bool:
        """Says whether the schedule could be completed to a solution."""
        self.offer(outcome := self.complete(self._choices_of(schedule, budget), budget))
        return outcome.found

    def offer(self, outcome: Outcome) -> None:
        """A heuristic's solution of the matrix, if it found one."""
        if outcome.found and self._keep(outcome.values):
            self._for_highs.append(outcome.values)

    def optimise(self, budget: Budget, options: Options) -> None:
        """Solve the model, from a heuristic's solution if one comes soon."""
        program, patience = self.matrix.program, budget.part(0.15)
        while self._incumbent and not (self._tried or self._incumbent.settled or patience.spent):
            time.sleep(0.01)
        if options.solver in (None, "highs"):
            outcome = program.minimise(budget, partner=self, **options.solver_options)
        else:
            from .external import minimise_with

            start, solver = self.news(), str(options.solver)
            outcome = minimise_with(
                solver, program, budget.part(0.9), start, options.solver_options
            )
        if outcome.found:
            self._adopt(outcome.values, Budget())
        self._answer.unbounded = outcome.unbounded
        bound, cost = outcome.bound + self.matrix.offset, self._answer.cost
        finished = not budget.spent and cost < math.inf and cost - bound < _NEAR
        self._answer.raise_bound(max(bound, cost) if finished else bound)
        budget.stop()

    def news(self) -> Sequence[float] | None:
        return self._for_highs.pop() if self._for_highs else None

    def hear_solution(self, values: Sequence[float]) -> None:
        self._from_highs.append(values)

    def hear_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self._answer.raise_bound(bound + self.matrix.offset)

    def _adopt(self, values: Sequence[float], budget: Budget) -> None:
        outcome = self.complete(self.matrix.whole_part(values), budget)
        if outcome.found and self._keep(outcome.values):
            schedule = self._answer.schedule
            if self._incumbent and schedule:
                self._incumbent.suggest(schedule)

    def _choices_of(self, schedule: Schedule, budget: Budget) -> dict[int, float] | None:
        """The schedule's whole-number decisions only: units and sequences, but no continuous times.
        That leaves room to meet the modeller's constraints and to suit their objective."""
        block = self._scheduling
        if block is None or (decisions := block.decisions(schedule)) is None:
            return None
        if not all(variable.is_integer() for variable, _ in decisions):
            own = self._own = self._own or _with_free_times(block)
            outcome = own.program.minimise(budget, fixed=_by_column(own, decisions))
            if not outcome.found:
                return None
            variables = block.component_data_objects(pyo.Var, descend_into=WITH_DISJUNCTS)
            whole = (v for v in variables if v.is_integer() and own.column(v) is not None)
            value_of = own.reader(outcome.values)
            decisions = [(variable, round(value_of(variable))) for variable in whole]
        return _by_column(self.matrix, decisions)

    def complete(self, fixed: dict[int, float] | None, budget: Budget) -> Outcome:
        bounds = self.matrix.program.bounds
        if fixed is None or any(
            not bounds[n][0] <= value <= bounds[n][1] for n, value in fixed.items()
        ):
            return Outcome(math.inf)
        return self.matrix.program.minimise(budget, fixed=fixed, mip_max_nodes=100)

    def _keep(self, values: Sequence[float]) -> bool:
        if (cost := self.matrix.cost(values)) > self._answer.cost - 1e-6:
            return False
        schedule = None
        if self._scheduling is not None:
            schedule = self._scheduling.schedule(self.matrix.reader(values))
            # A modeller may have lifted a rule; the solution is then theirs, but not a schedule.
            schedule = None if check(self._scheduling.plant, schedule) else schedule
        with self._lock:
            if better := self._answer.offer(cost, self.matrix.paired(values), schedule):
                self.best = values
        return better


def _with_free_times(block: Any) -> Matrix:
    """A heuristic's times differ from those that the modeller fixed, but its order may suit."""
    variables = block.component_data_objects(pyo.Var)
    fixed = [variable for variable in variables if variable.fixed and variable.is_continuous()]
    try:
        for variable in fixed:
            variable.unfix()
        return Matrix(block)
    finally:
        for variable in fixed:
            variable.fix()


def _by_column(matrix: Matrix, values: Iterable[tuple[Any, float]]) -> dict[int, float]:
    columns = ((matrix.column(variable), value) for variable, value in values)
    return {column: value for column, value in columns if column is not None}
