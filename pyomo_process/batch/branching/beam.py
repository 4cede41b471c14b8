"""The beam search: one truncated tree after another, each guided by a good schedule so far."""

import math
import random
from collections.abc import Iterator

from pyomo_process.blocks.runs import Place
from pyomo_process.schedule import Schedule, check
from pyomo_process.solving.budget import Budget

from ..operations import Operations
from .guide import Guide, first_guide, guide_near
from .project import Project, start_of
from .tree import Leaf, Limits, Tree

_WIDTH = 2
_NODES_PER_OPERATION = 12
_FIRST_TRIES = 4
SMALL = 30
"""Operations, up to which some of the time goes to the whole tree."""


class Beam:
    def __init__(self, operations: Operations, seed: int) -> None:
        self.operations = operations
        self.best = math.inf
        self.exhausted = False
        """Whether it is proven that the batching has no schedule shorter than `best`."""
        self._project = Project(operations)
        self._tree = Tree(self._project)
        self._chance = random.Random(seed)
        self._current: Leaf | None = None
        self._trees = 0
        self._nodes = 100 + _NODES_PER_OPERATION * len(self._project.options)
        horizon = operations.plant.horizon
        self._ceiling = math.inf if horizon is None else horizon + 1e-5

    def first_schedule(self, budget: Budget) -> Schedule | None:
        """With a fixed effort, so that the answer does not depend on the machine."""
        tries = 5 * _FIRST_TRIES if len(self._project.options) <= SMALL else _FIRST_TRIES
        return next(self.schedules(budget, trees=tries), None)

    def schedules(self, budget: Budget, trees: float = math.inf) -> Iterator[Schedule]:
        """Ever shorter schedules. A later call goes on from where this one ended."""
        last = self._trees + trees
        while self._trees < last and not (budget.spent or self.exhausted):
            self._trees += 1
            limits = self._limits()
            ceiling = limits.ceiling
            for leaf in self._tree.leaves(self._guide().promise, limits, budget):
                self._current = leaf
                if leaf.makespan < min(self.best - 1e-6, self._ceiling):
                    if check(self.operations.plant, schedule := self._schedule(leaf)):
                        limits.cut_short = True
                        continue
                    self.best = schedule.makespan
                    yield schedule
            self.exhausted = not limits.cut_short and ceiling >= min(self.best, self._ceiling)

    def _limits(self) -> Limits:
        # Each whole tree is given as many nodes as all the trees before it.
        if len(self._project.options) <= SMALL and self._trees.bit_count() == 1:
            return Limits(min(self.best, self._ceiling), nodes=self._trees * self._nodes)
        if self._current is None:
            return Limits(math.inf, _WIDTH, self._nodes)
        # A schedule that is a little longer may lead further.
        tolerance = 0.01 * self._current.makespan * self._chance.expovariate(1)
        return Limits(self._current.makespan + tolerance + 1e-5, _WIDTH, self._nodes)

    def _guide(self) -> Guide:
        if self._current is None or not self._project.trains:
            return first_guide(self._project, self._chance, noise=0.2 if self._trees > 1 else 0)
        return guide_near(self._project, self._current, self._chance)

    def _schedule(self, leaf: Leaf) -> Schedule:
        modes, names = self._project.modes, self._project.names
        timing = {
            name: Place(modes[leaf.chosen[n]], leaf.times[start_of(n)])
            for n, name in enumerate(names)
        }
        return self.operations.schedule(timing)
