"""One search on one graph, as seen from Python."""

from typing import NamedTuple

import numpy as np

from pyomo_process.plant import Plant
from pyomo_process.solving.compiled.compiling import compile_for
from pyomo_process.solving.compiled.records import Table, seeded_row

from .book import Book
from .encoding import encode, new_state
from .graphs import Graph
from .kernel import tables
from .kernel.search import search
from .kernel.tables import NONE, Shop
from .tactics import NEIGHBOURHOODS, Tactics

_SAMPLE = 1000
"""The most neighbours that one step of the tabu search looks at."""


class Solution(NamedTuple):
    order: Table
    """The nodes, each after its predecessors."""
    options: Table
    """By node, counted among its own."""
    cost: float = np.inf


def compile_kernel() -> float:
    shop = encode(Graph(Book(Plant(), [], {})), pauses=False)
    return compile_for(search, shop, new_state(shop), np.zeros(1, tables.SETTINGS))


class Walker:
    def __init__(self, shop: Shop, solution: Solution, random: np.random.Generator) -> None:
        self.shop, self._state, self._random = shop, new_state(shop), random
        self.restart(solution)

    def restart(self, solution: Solution) -> None:
        self._state.best_order[:] = solution.order
        self._state.best_options[:] = solution.options + self.shop.nodes["first_option"]
        self._run(restart=1, trials=0)

    def tabu(self, trials: int, tactics: Tactics) -> None:
        longest = tactics.tabu_length
        self._run(
            trials=trials,
            neighbourhood=NEIGHBOURHOODS[tactics.neighbourhood],
            first_fit=tactics.selection == "first-fit",
            shortest=longest if tactics.tabu_list == "fixed" else min(2, longest),
            longest=longest,
            sample=_SAMPLE,
        )

    def anneal(self, trials: int, temperature: float) -> None:
        self._run(trials=trials, temperature=max(temperature, 1e-12))

    def _run(self, **settings: float) -> None:
        row = seeded_row(tables.SETTINGS, self._random, **settings)
        search(self.shop, self._state, row)

    @property
    def best_cost(self) -> float:
        return float(self._state.cursor["best"][0])

    @property
    def best(self) -> Solution:
        options = self._state.best_options - self.shop.nodes["first_option"]
        return Solution(self._state.best_order.copy(), options, self.best_cost)

    @property
    def current(self) -> Solution:
        options = self._state.slots["option"] - self.shop.nodes["first_option"]
        return Solution(self._state.order.copy(), options, float(self._state.cursor["cost"][0]))

    @property
    def starts(self) -> list[float]:
        """Of the current solution, by node."""
        starts: list[float] = self._state.slots["start"].tolist()
        return starts

    def stalled(self, steps: int) -> bool:
        """Whether tabu search has no move, or has made so many without a new best."""
        since = int(self._state.cursor["since_best"][0])
        return since == NONE or since >= steps
