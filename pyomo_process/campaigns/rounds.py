"""How the workers spend their time. Each is an island: it breeds, and then anneals its best
schedule in rounds, taking up a better one from elsewhere between two."""

import math
import threading
from functools import partial
from statistics import median

import numpy as np

from pyomo_process.solving.budget import Budget
from pyomo_process.solving.effort import Effort
from pyomo_process.solving.job import Job, side_by_side

from .encoding import Encoding
from .genetic import Breeding, Individual, Population
from .walker import Solution, Walker, due_date_genome, plan_of, schedule_in

_PATIENCE = 30
"""Generations without a better schedule. Rounds are shorter, and get four times as many."""
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 100, 4, 3000
"""Moves for each campaign and order."""
_HEAT, _COOLING = 0.6, 0.02
_ATTEMPTS = 200


class Search:
    def __init__(self, job: Job, budget: Budget, breeding: Breeding) -> None:
        self.job, self.budget, self.breeding = job, budget, breeding
        self.encoding = Encoding(job.plant)
        self.best: Solution | None = None
        self._lock = threading.Lock()
        self._offered, self._next_offer = math.inf, 0.0

    def run(self) -> None:
        began = self.budget.elapsed
        first = _Worker(self, 0)
        first.begin(self.budget)
        if not self.job.incumbent.schedule and not self.budget.spent:
            first = self._frugally() or first
        if self.job.incumbent.settled or not (first.best and len(self.encoding.chains)):
            return
        # The last schedule takes about as long to check as the first.
        budget = self.budget.less_a_reserve(0.3, at_most=1.2 * (self.budget.elapsed - began))
        workers = [first, *(_Worker(self, n) for n in range(1, self.job.options.workers))]
        side_by_side([partial(worker.work, budget) for worker in workers], budget)
        # In the end, so that the result does not depend on which worker reached it first.
        self.offer(min((w.best for w in workers if w.best), key=lambda s: s.cost), finally_=True)

    def _frugally(self) -> "_Worker | None":
        """Minimum campaigns for each chain may take more raw material or time than there is."""
        before = self.encoding, self.best, self._offered
        self.encoding = Encoding(self.job.plant, frugal=True)
        self.best, self._offered, self._next_offer = None, math.inf, 0.0
        (worker := _Worker(self, 0)).begin(self.budget)
        if self.job.incumbent.schedule:
            return worker
        self.encoding, self.best, self._offered = before
        return None

    def offer(self, solution: Solution, *, finally_: bool = False) -> None:
        """Checking a large schedule is slow, so it may take a tenth of the time at most."""
        began, incumbent = self.budget.elapsed, self.job.incumbent
        with self._lock:
            if self.best is None or solution.cost < self.best.cost:
                self.best = solution
            if not (finally_ or (solution.cost < self._offered and began >= self._next_offer)):
                return
            self._offered, self._next_offer = solution.cost, math.inf
        schedule = schedule_in(self.encoding, solution.plan)
        if not incumbent.offer(schedule, ties=finally_) and not incumbent.schedule:
            incumbent.describe_nearest(schedule)
        if incumbent.objective == 0:
            incumbent.raise_bound(0.0)
        self._next_offer = began + 10 * (self.budget.elapsed - began)


class _Worker:
    def __init__(self, search: Search, number: int) -> None:
        self._search, self._encoding = search, search.encoding
        self._random = np.random.default_rng([search.job.options.seed, number])
        self._walker = Walker(search.encoding, self._random)
        self._suggestion: object = None
        self.best = search.best

    def begin(self, budget: Budget) -> None:
        """A first schedule. What the fixed campaigns take may need a few attempts."""
        self._take_suggestion()
        for attempt in range(_ATTEMPTS):
            if self.best or (attempt and budget.spent):
                break
            genome, reach = due_date_genome(self._encoding), (attempt + 1) % 2
            self._walker.decode(genome, reach=reach, noise=3.0 * (attempt > 1))
            self._keep()
        if self.best is None:
            self._search.job.incumbent.obstacle = (
                "No way was found to supply the fixed campaigns with their inputs in time."
            )

    def work(self, budget: Budget) -> None:
        effort, share = Effort(self._search.job, budget), self._search.breeding.local_search
        if not self._search.job.incumbent.suggestions or not share:
            effort.allow(1 - share)
            self._breed(effort)
        if share:
            effort.allow(1.0)
            self._anneal(effort)

    def _keep(self) -> bool:
        cost = self._walker.cost
        if better := cost < (self.best.cost - 1e-9 * abs(cost) if self.best else math.inf):
            self.best = self._walker.solution
            self._search.offer(self.best)
        return better

    def _take_suggestion(self) -> None:
        suggestions = self._search.job.incumbent.suggestions
        if suggestions and suggestions[0] is not self._suggestion:
            self._suggestion = schedule = suggestions[0]
            if self._walker.adopt(plan_of(self._encoding, schedule)) < math.inf:
                self._walker.tidy()
                self._keep()

    def _breed(self, effort: Effort) -> None:
        def decode(individual: Individual) -> float:
            return self._walker.decode(individual.genome, reach=individual.reach)

        breeding, fruitless = self._search.breeding, 0
        patience = breeding.population * _PATIENCE * (0.2 if breeding.local_search else 10)
        individuals = Population(self._encoding, breeding, self._random).evolve(decode)
        # A decoding counts as one move for each chain.
        for _ in effort.spell(math.inf, len(self._encoding.chains)):
            next(individuals)
            if (fruitless := 0 if self._keep() else fruitless + 1) > patience:
                break

    def _anneal(self, effort: Effort) -> None:
        trials, fruitless = float(_FIRST_ROUND), 0
        while self.best and not effort.over and fruitless < 4 * _PATIENCE:
            self._take_suggestion()
            if not self._search.job.options.iterations:
                self.best = min(self._search.best or self.best, self.best, key=lambda s: s.cost)
            before, began = self.best.cost, effort.used
            size = len(self.best.plan.campaigns) + len(self.best.plan.deliveries)
            heat = self._temperature() * math.exp(self._random.uniform(0, min(fruitless, 12) / 3))
            self._walker.adopt(self.best.plan)
            chunk = int(np.clip(size / 4, 50, 2000))
            for share in effort.spell(trials * size, chunk):
                self._walker.anneal(chunk, heat * _COOLING**share)
                self._keep()
            self._walker.tidy()
            self._keep()
            fruitless = 0 if self.best.cost < before else fruitless + 1
            # One long round beats two that are each half as long.
            last = (effort.used - began) * _GROWTH * (1 + _GROWTH) > 1 - effort.used
            trials = math.inf if last else min(trials * _GROWTH, _LONGEST_ROUND, 30 * size + 100)

    def _temperature(self) -> float:
        """About what one more campaign costs."""
        network = self._encoding.network
        modes, fixed = network.modes, network.constants[0]
        if not len(modes):
            return 0.0
        holding = fixed["stock_rate"] * modes["size"] * modes["least"] + fixed["makespan_rate"]
        changeover = modes["setup_cost"] + modes["cleaning_cost"]
        late = median(network.orders["late_rate"] / network.orders["discount"].clip(1e-300))
        each = np.median(changeover + (holding + 0.05 * late) * modes["cycle"])
        return float(_HEAT * each)
