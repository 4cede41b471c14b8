"""What `SolverFactory("process")` does with a model that holds a batching."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_process.plant import InputError
from pyomo_process.plant.time_step import time_step
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.costs import objective_of
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job, with_relay
from pyomo_process.solving.matrix import Matrix, active_objective, blocks_of, minimises
from pyomo_process.solving.reading import same_totals

from . import beam, methods, milp
from .annealing import anneal
from .cooperation import schedule_batching, solve_scheduling
from .decomposition import UNBOUNDED, decompose
from .disjunctive import DisjunctiveData
from .grid import GridData, count_binaries
from .model import batching_of, ensure_whole, is_plain
from .transformations import add_grid


def solve(job: Job, model: Any, answer: Answer) -> None:
    if blocks := blocks_of(model, DisjunctiveData, GridData):
        solve_scheduling(job, model, blocks[0], answer)
    else:
        _Untransformed(job, model, answer).solve()


def remember(model: Any, schedule: Schedule) -> None:
    """A model without a scheduling block has no variables that could hold its schedule."""
    if not blocks_of(model, DisjunctiveData, GridData):
        batching_of(model).schedule = schedule


class _Untransformed:
    """The model stands for its whole plant, and its constraints narrow the batching.

    The workload is only a means to the plant's objective, so that takes its place. An objective of
    the modeller's own comes first, and the plant's second.
    """

    def __init__(self, job: Job, model: Any, answer: Answer) -> None:
        self._job, self._model, self._answer = job, model, answer
        self._batching = batching_of(model)
        ensure_whole(self._batching)
        self._for_the_plant = minimises(model, self._batching.workload)
        self._cost = answer.sense * active_objective(model).expr
        self._kept: Schedule | None = None

    def solve(self) -> None:
        job, answer = self._job, self._answer
        matrix = Matrix(self._model, cost=self._cost)
        if not is_plain(self._model):
            outcome = matrix.program.minimise(job.budget.part(0.2), mip_max_nodes=2000)
            if outcome.unbounded:
                raise InputError(UNBOUNDED)
            if outcome.infeasible or not self._for_the_plant:
                answer.raise_bound(outcome.bound + matrix.offset)
            if answer.settled:
                return
        budget = job.budget.less_a_reserve(0.05, at_most=0.5)
        with_relay(self._relay, budget, partial(self._find_schedules, replace(job, budget=budget)))
        answer.reason = answer.reason or job.incumbent.obstacle

    def _find_schedules(self, job: Job) -> None:
        model, method, budget = self._model, job.options.method, job.budget
        if is_plain(model):
            methods.solve(job)
        elif self._for_the_plant and method == "beam":
            beam.solve(job, budget, model)
        elif self._for_the_plant and method != "anneal":
            milp.solve(job, budget, model.clone())
        else:
            self._decompose(job)

    def _decompose(self, job: Job) -> None:
        decomposition = decompose(self._model, job.budget.part(0.5))
        if decomposition and decomposition.schedule:
            job.incumbent.suggest(decomposition.schedule)
            self._keep(decomposition.schedule)
        cost = self._answer.cost
        if job.options.method in ("auto", "milp") and not self._answer.settled:
            self._solve_the_grid(job)
        if decomposition is None:
            job.incumbent.obstacle = "No batching was found in time that keeps your constraints."
        elif self._for_the_plant:
            anneal(job, job.budget, decomposition.operations)
        elif self._answer.cost >= cost - 1e-6 and self._answer.bound < math.inf:
            schedule_batching(job, job.budget, decomposition.operations)

    def _solve_the_grid(self, job: Job) -> None:
        """Within a Horizon, the batching that is best for an objective often has no schedule."""
        plant, step = job.plant, time_step(job.plant)
        if not (self._batching.by_unit and step and plant.horizon):
            return
        if count_binaries(plant, step, plant.horizon) <= milp.MOST_BINARIES:
            add_grid(model := self._model.clone(), step, plant.horizon, None)
            options, answer = replace(job.options, heuristics=False), Answer(self._answer.sense)
            job = Job(plant, options, job.budget.part(0.9), Incumbent(plant))
            solve_scheduling(job, model, model.scheduling, answer)
            if answer.schedule:
                self._keep(answer.schedule)
            self._answer.raise_bound(answer.bound)

    def _relay(self) -> bool:
        result = self._job.incumbent.result()
        if result.schedule and result.schedule is not self._kept:
            self._kept = result.schedule
            self._keep(result.schedule)
        if self._for_the_plant and result.status == "infeasible":
            self._answer.raise_bound(math.inf, result.reason)
        elif self._for_the_plant and result.bound is not None:
            self._answer.raise_bound(result.bound)
        return False

    def _keep(self, schedule: Schedule) -> None:
        matrix = Matrix(self._model, same_totals(self._batching, schedule), cost=self._cost)
        if (outcome := matrix.program.minimise(Budget(), mip_max_nodes=2000)).found:
            own = objective_of(self._job.plant, schedule)
            cost = own if self._for_the_plant else matrix.cost(outcome.values)
            self._answer.offer(cost, matrix.paired(outcome.values), schedule)
