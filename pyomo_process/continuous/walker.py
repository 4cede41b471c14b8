"""The priority-rule method on one plan, as seen from Python."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from pyomo_process.blocks.runs import Run
from pyomo_process.plant import Plant
from pyomo_process.solving.compiled.compiling import compile_for
from pyomo_process.solving.compiled.records import Table, seeded_row
from pyomo_process.solving.effort import Effort

from .encoding import encode, new_state
from .given import fixed_runs
from .kernel import tables
from .kernel.search import search
from .operations import Plan

_COOLING = 0.02


def compile_kernel() -> float:
    problem = encode(Plant(), ())
    return compile_for(search, problem, new_state(problem), np.zeros(1, tables.SETTINGS))


class Walker:
    def __init__(self, plant: Plant, plan: Plan, random: np.random.Generator) -> None:
        self.plant, self.plan, self._random = plant, plan, random
        self._problem = encode(plant, plan)
        self._state = new_state(self._problem)
        self.size = len(self._state.best)
        self.best: Table | None = None
        self.best_cost = math.inf

    @property
    def sound(self) -> bool:
        """Whether the best list keeps the tanks, the deadlines and the forbidden changeovers."""
        return bool(self.best_cost < self._problem.aim["penalty"][0])

    def draw(self, lists: int) -> Table:
        """The best of some random priority lists."""
        drawn = (self._random_list() for _ in range(lists))
        return min(drawn, key=self._cost_of)

    def concatenated(self, effort: Effort, trials: int) -> Table | None:
        """Schedule one replication, and put its copies in a row. Pegging closes them up."""
        copies = math.gcd(*(series.count for series in self.plan))
        if copies < 2 or len(self._problem.series) > len(self.plan):
            return None
        parts = tuple(series.first(series.count // copies) for series in self.plan)
        part = Walker(replace(self.plant, downtime=()), parts, self._random)
        part.anneal(part.draw(5), effort, trials)
        return None if part.best is None else np.tile(part.best, copies)

    def anneal(self, start: Table, effort: Effort, trials: int, heat: float = 1.0) -> None:
        self._cost_of(start)
        changes = self._problem.changes
        changes = changes[changes < self._problem.aim["penalty"][0]]
        hot = heat * (0.3 * changes.mean() + 0.05 * fmean(s.length for s in self.plan))
        chunk = int(np.clip(min(20_000 / self.size, trials / 20), 1, 2000))
        for share in effort.spell(trials, chunk):
            self._run(trials=chunk, temperature=hot * _COOLING**share)
        self._keep()

    def runs(self) -> list[Run]:
        """Of the best list."""
        if self.best is not None:
            self._cost_of(self.best)
        starts = iter(self._state.operations["start"].tolist())
        planned = (
            series.runs_at(next(starts)) for series in self.plan for _ in range(series.count)
        )
        return [*fixed_runs(self.plant), *(run for runs in planned for run in runs)]

    def _cost_of(self, order: Table) -> float:
        self._state.best[:] = order
        self._run(restart=1)
        return self._keep()

    def _keep(self) -> float:
        if (cost := float(self._state.cursor["best"][0])) < self.best_cost:
            self.best, self.best_cost = self._state.best.copy(), cost
        return cost

    def _run(self, **settings: float) -> None:
        row = seeded_row(tables.SETTINGS, self._random, **settings)
        search(self._problem, self._state, row)

    def _random_list(self) -> Table:
        """Family after family, or more or less side by side. What is due goes first, and what
        arrives goes where its time is."""
        series, random = self._problem.series, self._random
        numbers = np.repeat(np.arange(len(series)), series["count"])
        progress = (np.arange(self.size) - series["first"][numbers] + 0.5) / series["count"][
            numbers
        ]
        keys = random.random(len(series))
        spread = random.choice([1e-6, 1e-6, 1e-6, 0.3, 100])
        keys = keys[series["family"]] + random.choice([0, 0, 1]) * keys
        keys = keys[numbers] + spread * progress
        order = np.argsort(keys, kind="stable")
        ranks = np.argsort(order) / self.size
        given = series["deadline"][numbers] < math.inf
        span = sum(s.count * s.length for s in self.plan) / len(self.plant.units) + 1e-9
        times = series["release"][numbers] / (span * random.uniform(0.5, 3))
        first_entries = series["first_entry"][numbers[given]].clip(
            max=len(self._problem.entries) - 1
        )
        takes = (
            self._problem.entries["amount"][first_entries] < 0 if len(self._problem.entries) else 0
        )
        ranks[given] = times[given] - takes * random.choice([0.3, 1e6])
        return numbers[np.argsort(ranks, kind="stable")]
