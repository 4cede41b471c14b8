"""How the workers spend their time. Each round takes a plan, searches its priority lists, shifts
the best to the left and, unless the operations are to stay as they are, retunes it."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pyomo_process.blocks.runs import Run
from pyomo_process.schedule import check
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.effort import Effort
from pyomo_process.solving.job import Job, side_by_side

from .fences import Fences
from .given import supply_times
from .kernel.tables import FAILED
from .merging import at_one_rate, joined, makespan_of, runs_of, schedule_from_runs
from .operations import MOST_OPERATIONS, Plan, Preference, plan_for, size_of
from .retuning import Retuning
from .shifting import left_shifted
from .trains import Train
from .walker import Walker

_PATIENCE = 150
"""A worker gives up after so many rounds without a better schedule."""
_FIRST_ROUND, _LONGEST_ROUND = 2e5, 3e7
"""In operations placed."""
_RETUNED_IN_A_SECOND = 1800
"""Runs times units. The LP's time grows with the square of that."""
_MANY = 300
_SAME = 1e-6


class Search:
    """Without `trains` to plan again from, the operations stay as they are."""

    def __init__(
        self,
        job: Job,
        budget: Budget,
        plan: Plan,
        trains: Sequence[Train] = (),
        *,
        merge: bool = True,
    ) -> None:
        self.job, self.budget, self.plan, self.trains = job, budget, plan, trains
        self._merge = merge

    def run(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        """The first worker calls `meanwhile` after its first schedule."""
        if not self.plan:
            self.offer(Walker(self.job.plant, (), np.random.default_rng(0)).runs())
            meanwhile()
            return
        workers = [_Worker(self, number) for number in range(self.job.options.workers)]
        tasks: list[Callable[[], None]] = [each.work for each in workers[1:]]
        side_by_side([partial(workers[0].work, meanwhile), *tasks], self.budget)
        # In the end, so that the result does not depend on which worker reached it first.
        if finds := [worker for worker in workers if worker.runs]:
            self.offer(min(finds, key=lambda w: (round(w.makespan, 5), len(w.runs))).runs)

    def offer(self, runs: list[Run]) -> bool:
        """Says whether the schedule is sound. Of two equally short, that with fewer runs stays."""
        incumbent, plant = self.job.incumbent, self.job.plant
        schedule = schedule_from_runs(plant, joined(runs, at_one_rate) if self._merge else runs)
        fewer = not incumbent.schedule or len(schedule.batches) <= len(incumbent.schedule.batches)
        if incumbent.offer(schedule, ties=fewer):
            return True
        if not incumbent.schedule:
            incumbent.describe_nearest(schedule)
        return not check(plant, schedule)


class _Worker:
    def __init__(self, search: Search, number: int) -> None:
        self._search, self._number, self._plant = search, number, search.job.plant
        self._random = np.random.default_rng([search.job.options.seed, number])
        self._effort, self._budget = Effort(search.job, search.budget), search.budget
        self._favourite = Walker(self._plant, search.plan, self._random)
        self._plans = [search.plan]
        self.runs: list[Run] = []
        self.makespan, self._tidy = math.inf, False

    def work(self, meanwhile: Callable[[], None] = lambda: None) -> None:
        if not self._number:
            self._favourite.draw(4)
            self._finish(self._favourite, retune=False)
            meanwhile()
            start = self._search.job.incumbent.suggestions
            if self._search.trains and start and not check(self._plant, start[0]):
                self._retune(runs_of(self._plant, start[0]))
        rounds = fruitless = 0
        while not self._effort.over and fruitless < _PATIENCE:
            before, fresh = self.makespan, (rounds + self._number) % 2
            walker = self._another() if fresh else self._favourite
            self._improve(
                walker, min(_FIRST_ROUND * 1.4**rounds, _LONGEST_ROUND), fresh=bool(fresh)
            )
            self._finish(walker, retune=bool(self._search.trains))
            hopeful = self.makespan == math.inf and walker.best_cost < self._favourite.best_cost
            if self.makespan < before - _SAME or hopeful:
                self._favourite, fruitless = walker, -1
            rounds, fruitless = rounds + 1, fruitless + 1
        if (
            self.runs
            and self._search.trains
            and self._search.job.incumbent.settled
            and not self._tidy
        ):
            self._with_fewer_starts(self.runs)

    def _improve(self, walker: Walker, work: float, *, fresh: bool) -> None:
        trials = int(min(work / walker.size, 30 * walker.size**2)) + 1
        self._effort.allow(0.3)
        if walker.best is not None and not fresh and self._random.random() < 0.6:
            walker.anneal(walker.best, self._effort, trials, heat=self._random.uniform(0.1, 1))
            return
        start = (
            walker.concatenated(self._effort, trials // 4) if self._random.random() < 0.25 else None
        )
        start = walker.draw(min(20, 1 + trials // 20)) if start is None else start
        walker.anneal(start, self._effort, trials)

    def _another(self) -> Walker:
        """Other units or rates, and more or fewer operations."""
        search, random = self._search, self._random
        plan = self._favourite.plan
        if search.trains:
            if len(self._plans) < 2 or random.random() < 0.4:
                self._plans += filter(None, [self._new_plan()])
                plan = self._plans[-1]
            elif random.random() < 0.6:
                plan = self._plans[random.integers(len(self._plans))]
            stuck = self.makespan == math.inf
            factor = random.choice(
                [1, 2, 3, 4, 8, 16] if stuck else [0.5, 0.8, 1, 1, 1, 1.3, 2, 3, 4]
            )
            factor = min(factor, max(1, (MOST_OPERATIONS if stuck else 1000) / size_of(plan)))
            most = max(series.count for series in plan) if random.random() < 0.15 else 0
            varied = tuple(s.recounted(self._plant, factor * max(s.count, most)) for s in plan)
            plan = varied if size_of(varied) <= MOST_OPERATIONS else plan
        return Walker(self._plant, plan, random)

    def _new_plan(self) -> Plan | None:
        trains, random = self._search.trains, self._random
        first, many = len(self._plans) < 2, size_of(self._search.plan) > _MANY
        noise = 0.0 if first else random.choice([0.02, 0.3])
        length = min(series.length for series in self._search.plan)
        preference = Preference(
            balance=len(self._plant.units) * (100.0 if first else random.choice([0, 1, 5, 100])),
            thrift=length
            * random.choice([0.3, 1, 3] if many else [0] if first else [0, 0, 0.1, 1]),
            prices={train.name: math.exp(random.normal(0, noise)) for train in trains},
            too_late=self._too_late(),
        )
        plan = plan_for(self._plant, trains, preference, self._budget)
        return plan if plan and size_of(plan) <= MOST_OPERATIONS else None

    def _too_late(self) -> float:
        """Most often the time of the last supply that the best schedule may have waited for."""
        if not (times := supply_times(self._plant)):
            return math.inf
        waited = [time for time in times if time <= self.makespan][-1:]
        return float(self._random.choice([*times, math.inf, *waited * len(times)]))

    def _finish(self, walker: Walker, *, retune: bool) -> None:
        if not walker.sound:
            if walker.best_cost < FAILED and not self._search.job.incumbent.schedule:
                self._search.offer(walker.runs())
            return
        if walker.best_cost > 1.25 * self.makespan:
            return
        before, runs = self.makespan, walker.runs()
        self._keep(runs)
        self._keep(runs := left_shifted(self._plant, runs, self._budget.part(0.1)))
        size = len(joined(runs, lambda *_: True)) * len({run.mode.unit for run in runs})
        share = 0.4 if self.makespan < before - _SAME else 0.1
        if retune and (size / _RETUNED_IN_A_SECOND) ** 2 < share * self._budget.remaining:
            self._retune(runs)

    def _retune(self, runs: list[Run]) -> None:
        """Go on while the gains promise to overtake the best."""
        makespan, idle = Fences(self._plant, runs).makespan, 0
        # The rest is for thinning out the starts.
        patience = self._budget.part(0.3)
        while idle < 2 and not (self._effort.over or patience.spent):
            retuning = Retuning(self._plant, runs, self._random)
            if not (tuned := retuning.shortest(self._budget.part(0.4), fewer_starts=False)):
                break
            before, runs, makespan = makespan, tuned, Fences(self._plant, tuned).makespan
            idle = 0 if before - makespan > 1e-5 * makespan else idle + 1
            if makespan - self.makespan > 8 * (before - makespan) + 1e-3 * makespan:
                break
        if makespan < self.makespan + _SAME and (
            makespan < self.makespan - _SAME or not self._tidy
        ):
            self._with_fewer_starts(runs)

    def _with_fewer_starts(self, runs: list[Run]) -> None:
        count = len(runs) + 1
        while (now := len(joined(runs, lambda *_: True))) < count:
            retuning, count = Retuning(self._plant, runs, self._random), now
            runs = retuning.shortest(self._budget.part(0.7), fewer_starts=True) or runs
        # This LP is quick, and may use the time that is kept for finishing.
        steady = Retuning(self._plant, runs, self._random).steadiest(self._search.job.budget)
        self._keep(steady or runs)
        self._tidy = True

    def _keep(self, runs: list[Run]) -> None:
        if (makespan := makespan_of(self._plant, runs)) > self.makespan + _SAME:
            return
        counts = (len(joined(each, at_one_rate)) for each in (runs, self.runs))
        better = makespan < self.makespan - _SAME or next(counts) < next(counts)
        if better and self._search.offer(runs):
            self.runs, self.makespan, self._tidy = runs, makespan, False
