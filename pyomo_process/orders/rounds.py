"""How the workers spend their time: round after round of the two phases.

A round searches the time-lag model, converts its best solution, and searches the general shop. The
first rounds are short, so that a good schedule shows early.
"""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyomo_process.plant import Mode
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.effort import Effort
from pyomo_process.solving.job import Job, side_by_side

from .book import Book, Planner, Routes, UnplannableError
from .climbing import Climber, Landscape
from .conversion import (
    Key,
    interleave,
    jobs_in_order,
    jobs_of,
    key_of,
    schedule_from_starts,
    solution_of,
    split_into_batches,
)
from .graphs import Graph, general_shop, patterns_for, time_lag_model
from .priority import by_priority
from .tactics import Tactics, tactics_from
from .walker import Solution, Walker

_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 100, 25, 150
"""Trials for each job: in the first round, and at most for each job and job."""
_PATIENCE = 150
"""A worker gives up after so many rounds without a better schedule."""
_COARSE_SHARE, _COARSE_HEAT, _FINE_HEAT = 0.7, 2.0, 0.1


@dataclass(frozen=True)
class _Found:
    landscape: Landscape
    solution: Solution
    routes: Routes


class Search:
    """With a `graph`, only its solutions are searched."""

    def __init__(self, job: Job, budget: Budget, graph: Graph | None = None) -> None:
        self.job, self.budget = job, budget
        self.tabu_only = job.options.method == "tabu"
        self.tactics = tactics_from(job.options.solver_options) if self.tabu_only else Tactics()
        self.planner = Planner(job.plant)
        orders = () if graph else job.plant.orders.values()
        self.choices = [(o.name, material) for o in orders for material in self.planner.choices(o)]
        if graph and graph.by_batch:
            coarse = time_lag_model(graph.book, graph.patterns)
        else:
            coarse = graph or self._with_the_best_turns()
        self.only = Landscape(graph) if graph else None
        self.first = _Found(Landscape(coarse, pauses=coarse is not graph), by_priority(coarse), {})
        self._lock = threading.Lock()
        self._offered, self._next_offer = math.inf, 0.0

    def _with_the_best_turns(self) -> Graph:
        """Stock that spares work goes to the earliest orders, or else to the weightiest."""
        planner, plant = self.planner, self.job.plant
        by_due, graph = planner.turns, time_lag_model(planner.plan())
        by_weight = sorted(by_due, key=lambda order: -order.weight)
        spares_work = (
            0 < plant.materials[n].initial < math.inf for n, x in planner.makers.items() if x
        )
        if by_weight == by_due or not any(spares_work):
            return graph
        planner.turns = by_weight
        with suppress(UnplannableError):
            if _first_cost(rival := time_lag_model(planner.plan())) < _first_cost(graph):
                return rival
        planner.turns = by_due
        return graph

    def run(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """The first worker calls `meanwhile` after its first round."""
        workers = [_Worker(self, number) for number in range(self.job.options.workers)]
        self.offer(workers[0].converted(self.first))
        if self.first.landscape.graph.book.jobs:
            tasks: list[Callable[[], None]] = [each.work for each in workers[1:]]
            side_by_side([partial(workers[0].work, meanwhile), *tasks], self.budget)
        else:
            meanwhile()
        # In the end, so that the result does not depend on which worker reached it first.
        if finds := [worker.fine for worker in workers if worker.fine]:
            self.offer(min(finds, key=lambda found: found.solution.cost), finally_=True)

    def offer(self, found: _Found, *, finally_: bool = False) -> None:
        """Checking a long schedule is slow, so it may take a tenth of the time at most."""
        began, cost = self.budget.elapsed, found.solution.cost
        with self._lock:
            if not (finally_ or (cost < self._offered and began >= self._next_offer)):
                return
            self._offered, self._next_offer = cost, math.inf
        walker = Walker(found.landscape.shop, found.solution, np.random.default_rng(0))
        options = found.solution.options.tolist()
        schedule = schedule_from_starts(found.landscape.graph, options, walker.starts)
        self.job.incumbent.offer(schedule, ties=finally_)
        if finally_ and not self.job.incumbent.schedule:
            self.job.incumbent.describe_nearest(schedule)
        self._next_offer = began + 10 * (self.budget.elapsed - began)


def _first_cost(graph: Graph) -> float:
    shop = Landscape(graph, pauses=True).shop
    return Walker(shop, by_priority(graph), np.random.default_rng(0)).best.cost


class _Worker:
    def __init__(self, search: Search, number: int) -> None:
        self._search, self._number = search, number
        self._random = np.random.default_rng([search.job.options.seed, number])
        self._effort = Effort(search.job, search.budget)
        self._coarse = search.first
        self._shops: tuple[object, Landscape] | None = None
        self.fine: _Found | None = None

    def work(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        jobs = len(self._coarse.landscape.graph.book.jobs)
        trials, longest = _FIRST_ROUND * jobs, _LONGEST_ROUND * jobs * jobs + 1000
        rounds = fruitless = 0
        while not self._effort.over and fruitless < _PATIENCE:
            before, began = self.fine.solution.cost if self.fine else math.inf, self._effort.used
            self._take_suggestions(trials)
            self._round(
                trials, wander=(trials == longest or fruitless > 1) and self._random.random() < 0.5
            )
            if (rounds := rounds + 1) == 1:
                meanwhile()
            fruitless = (
                0 if self.fine and self.fine.solution.cost < before - 1e-9 else fruitless + 1
            )
            took, left = self._effort.used - began, 1 - self._effort.used
            # One long round beats two that are each half as long.
            last = rounds > 1 and took * _GROWTH * (1 + _GROWTH) > left
            trials = min(longest, trials * _GROWTH ** (1 + last))

    def _round(self, trials: int, *, wander: bool) -> None:
        """To `wander` is to leave the best of the time-lag model, which need not convert best."""
        coarse = self._rerouted(self._coarse, trials)
        while wander and self._search.choices and self._random.random() < 0.6:
            coarse = self._on_another_route(coarse) or coarse
        graph = coarse.landscape.graph
        splits = any(len(job.patterns) > 1 for job in graph.book.jobs)
        if (graph.has_long_jobs or splits) and graph is not self._only_graph:
            self._effort.allow(_COARSE_SHARE)
            climber = self._climb(coarse, trials, _COARSE_HEAT, report=False)
            coarse = _Found(coarse.landscape, climber.best, coarse.routes)
            self._coarse = min(coarse, self._coarse, key=lambda found: found.solution.cost)
            if wander:
                coarse = _Found(coarse.landscape, climber.shaken(), coarse.routes)
            self._search.offer(fine := self.converted(coarse))
            self._polish(fine, trials, _FINE_HEAT)
        elif self.fine and self.fine.routes == coarse.routes and not wander:
            self._polish(self.fine, trials, 1.0)
        else:
            self._polish(self.converted(coarse), trials, 1.0)

    @property
    def _only_graph(self) -> Graph | None:
        return self._search.only.graph if self._search.only else None

    def _polish(self, start: _Found, trials: int, heat: float) -> None:
        self._effort.allow(1.0)
        found = _Found(start.landscape, self._climb(start, trials, heat).best, start.routes)
        if self.fine is None or found.solution.cost <= self.fine.solution.cost:
            self.fine = found
        self._search.offer(self.fine)

    def _climb(self, start: _Found, trials: int, heat: float, *, report: bool = True) -> Climber:
        def tell(solution: Solution) -> None:
            if report:
                self._search.offer(_Found(start.landscape, solution, start.routes))

        search = self._search
        climber = Climber(start.landscape, start.solution, self._random, self._effort, tell)
        # Only the longest path counts for a makespan, and tabu search stays on it.
        if search.tabu_only or (search.job.plant.objective == "makespan" and self._turn()):
            climber.tabu(trials, search.tactics)
        else:
            climber.anneal(trials, heat * math.exp(self._random.uniform(-0.3, 0.3)))
        return climber

    def _turn(self) -> bool:
        return bool(self._random.random() < 0.7)

    def converted(self, coarse: _Found) -> _Found:
        graph = coarse.landscape.graph
        jobs = jobs_in_order(graph, coarse.solution)
        landscape = self._search.only or self._general_shop(graph.book, jobs, coarse.routes)
        solutions = [plain := split_into_batches(landscape.graph, jobs)]
        if landscape.graph.by_batch and graph.has_long_jobs:
            solutions.append(interleave(landscape.graph, plain))
        priced = (Walker(landscape.shop, each, self._random).best for each in solutions)
        return _Found(landscape, min(priced, key=lambda each: each.cost), coarse.routes)

    def _general_shop(self, book: Book, jobs: dict[Key, Mode], routes: Routes) -> Landscape:
        """A job's suppliers made enough for any of its units. Now that it has one, less may do."""
        key = routes, [jobs.get(key_of(job)) for job in book.jobs if len(job.patterns) > 1]
        if not self._shops or self._shops[0] != key:
            uneven = (j for j in book.jobs if len({round(sum(p.sizes), 7) for p in j.patterns}) > 1)
            if chosen := {key_of(j): jobs[key_of(j)] for j in uneven if key_of(j) in jobs}:
                book = self._planned(routes, chosen) or book
            self._shops = key, Landscape(general_shop(book, patterns_for(book, jobs)))
        return self._shops[1]

    def _planned(self, routes: Routes, chosen: dict[Key, Mode]) -> Book | None:
        try:
            return self._search.planner.plan(routes, chosen)
        except UnplannableError:
            return None

    def _rerouted(self, coarse: _Found, trials: int) -> _Found:
        """Try other tasks for the materials that several can make, one at a time."""
        size, best = len(coarse.solution.order), None
        self._effort.allow(0.2)
        for _ in range(min(2 * len(self._search.choices), 1 + trials // (300 * size))):
            best = best or self._settled(coarse)
            if self._effort.paused:
                break
            if rival := self._on_another_route(best):
                best = min(self._settled(rival), best, key=lambda found: found.solution.cost)
        self._coarse = best or coarse
        return self._coarse

    def _on_another_route(self, found: _Found) -> _Found | None:
        choice = self._search.choices[self._random.integers(len(self._search.choices))]
        tasks = self._search.planner.makers[choice[1]]
        others = [t for t in tasks if t.name != found.routes.get(choice, tasks[0].name)]
        routes = {**found.routes, choice: others[self._random.integers(len(others))].name}
        if not (book := self._planned(routes, {})):
            return None
        graph, jobs = time_lag_model(book), jobs_in_order(found.landscape.graph, found.solution)
        return _Found(Landscape(graph, pauses=True), split_into_batches(graph, jobs), routes)

    def _settled(self, found: _Found) -> _Found:
        climber = Climber(found.landscape, found.solution, self._random, self._effort)
        climber.anneal(30 * len(found.solution.order), 0.2)
        return _Found(found.landscape, climber.best, found.routes)

    def _take_suggestions(self, trials: int) -> None:
        """A schedule to start from, or one that a MILP solver found."""
        search, suggestions = self._search, self._search.job.incumbent.suggestions
        if self._number or not suggestions:
            return
        schedule = suggestions.pop()
        jobs, first = jobs_of(search.job.plant, schedule), search.first.landscape
        self._coarse = _Found(first, split_into_batches(first.graph, jobs), {})
        fine = self.converted(self._coarse)
        if solution := solution_of(fine.landscape.graph, schedule):
            fine = _Found(fine.landscape, solution, {})
        self._polish(fine, trials, 0.1)
