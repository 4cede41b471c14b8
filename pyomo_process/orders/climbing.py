"""Improving one solution of one graph for a while: by tabu search, or by annealing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, median

import numpy as np

from pyomo_process.solving.effort import Effort

from .encoding import encode
from .graphs import Graph
from .kernel.tables import Shop
from .tactics import Tactics
from .walker import Solution, Walker

_COOLING = 0.04
_PATIENCE = 40
"""Steps of tabu search without a new best, for each node, before it goes back to the best."""


@dataclass(frozen=True, eq=False)
class Landscape:
    graph: Graph
    pauses: bool = False

    @cached_property
    def shop(self) -> Shop:
        return encode(self.graph, pauses=self.pauses)

    def temperature(self, cost: float) -> float:
        """About what it costs to misplace a job, in a solution of this cost."""
        plant, jobs = self.graph.book.plant, self.graph.book.jobs
        firsts = [(job.patterns[0].modes[0], len(job.patterns[0].sizes)) for job in jobs]
        length = fmean(mode.duration * count + mode.setup for mode, count in firsts)
        if plant.objective == "makespan":
            return 0.25 * length
        weight = median(order.weight for order in plant.orders.values())
        setup = fmean(mode.setup_cost for mode, _ in firsts)
        return max(min(1.5 * weight * length, cost / len(plant.orders)), 0.5 * setup, 1e-6)


class Climber:
    """`report` hears now and then of the best solution so far."""

    def __init__(
        self,
        landscape: Landscape,
        start: Solution,
        random: np.random.Generator,
        effort: Effort,
        report: Callable[[Solution], None] = lambda _: None,
    ) -> None:
        self._landscape, self._random, self._effort = landscape, random, effort
        self._walker, self._report = Walker(landscape.shop, start, random), report
        self._size = len(start.order)
        self.best = self._walker.best

    def anneal(self, trials: float, heat: float) -> None:
        """`heat` is relative to the landscape's temperature."""
        for share, chunk in self._chunks(trials):
            hot = heat * self._landscape.temperature(self.best.cost)
            self._walker.anneal(chunk, hot * _COOLING**share)
        self._walker.restart(self.best)

    def tabu(self, trials: float, tactics: Tactics) -> None:
        for _, chunk in self._chunks(trials):
            if self._walker.stalled(_PATIENCE * min(self._size, 200)):
                self._walker.restart(self.best)
                self._walker.restart(self.shaken())
            self._walker.tabu(chunk, tactics)
        self._walker.restart(self.best)

    def shaken(self) -> Solution:
        heat = self._landscape.temperature(math.inf) * math.exp(self._random.uniform(0, 3))
        self._walker.anneal(int(self._random.integers(2, 6 + min(self._size, 200) // 2)), heat)
        return self._walker.current

    def _chunks(self, trials: float) -> Iterator[tuple[float, int]]:
        chunk = int(np.clip(min(1e6 / self._size, trials / 30), 20, 5000))
        for share in self._effort.spell(trials, chunk):
            yield share, chunk
            if self._walker.best_cost <= self.best.cost:
                self.best = self._walker.best
                self._report(self.best)
