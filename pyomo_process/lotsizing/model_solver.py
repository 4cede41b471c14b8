"""Solving a model that holds an `MPSP` block.

`milp` hands the model to a solver as it is. `relax-and-fix` finds a plan and then improves it
window by window. `auto` does that on the model with its cuts, beside HiGHS.
"""

import math
import random
import time
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.mpsp import MPSPData
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.exchange import Exchange
from pyomo_process.solving.highs import Outcome
from pyomo_process.solving.job import Job, side_by_side, with_relay
from pyomo_process.solving.matrix import blocks_of

from .construction import Construction
from .cuts import Cutter
from .echelons import KINDS, add_echelons
from .root import as_row, separate
from .timetable import LARGE, Timetable
from .transformations import needless_variables
from .windows import WINDOW, WITHOUT_HEURISTICS, Optimiser, relax_and_fix


def solve(job: Job, model: Any, answer: Answer, also: Any = None) -> None:
    """`also` is called whenever solutions are relayed."""
    run = _Run(job, model, answer)

    def relay() -> bool:
        run.exchange.relay(job.budget)
        if also:
            also()
        return answer.settled

    with_relay(relay, run.budget, run.work)


class _Run:
    def __init__(self, job: Job, model: Any, answer: Answer) -> None:
        self._options, self._answer, self._start = job.options, answer, job.incumbent.suggestions
        (self._plan,) = blocks_of(model, MPSPData)
        self._large = sum(len(unit.start) for unit in self._plan.units.values()) > LARGE
        self._cutters: list[Cutter] = []
        echelons = pyo.Block(concrete=True)
        if job.options.method != "milp":
            found = add_echelons(echelons, self._plan.balance, KINDS)
            self._cutters = [Cutter(each, capacity=True) for each in found]
        self.exchange = Exchange(model, answer, self._plan, beside=echelons)
        self._matrix = self.exchange.matrix
        if job.options.method != "milp":
            for variable in needless_variables(model):
                if (column := self._matrix.column(variable)) is not None:
                    self._matrix.program.bounds[column] = (0, 0)
        self.budget = job.budget.less_a_reserve(0.05, at_most=3.0 if self._large else 0.5)

    def work(self) -> None:
        options, budget = self._options, self.budget
        for schedule in self._start:
            self.exchange.propose(schedule, budget)
        if options.method == "milp":
            self.exchange.optimise(budget, options)
            return
        self._table = Timetable(self._matrix, self._plan)
        self._optimiser = Optimiser(self._table)
        helpers = range(1, options.workers) if options.heuristics else ()
        if options.heuristics:
            self._construct(budget.part(0.15))
        side_by_side([self._lead, *(partial(self._help, number) for number in helpers)], budget)

    def _lead(self) -> None:
        options, budget = self._options, self.budget
        self._cut(budget.part(0.3))
        if options.heuristics and not self._answer.settled:
            self._relax_and_fix()
            if options.method != "auto" or (self._large and self.exchange.best):
                self._improve(0, budget)
                return
            if options.workers == 1:
                self._improve(0, budget.part(0.3), patience=8)
        if options.heuristics and self.exchange.best:
            lean = WITHOUT_HEURISTICS | dict(options.solver_options)
            options = replace(options, solver_options=lean)
        if not self._answer.settled:
            self.exchange.optimise(budget, options)

    def _relax_and_fix(self) -> None:
        """A plan is worth much time, but a second one little."""
        one_window = self._options.method == "auto" and len(self._table.starts.column) <= WINDOW
        if not (one_window or (self._large and self.exchange.best)):
            outcome = relax_and_fix(
                self._table, self.budget.part(0.2 if self.exchange.best else 0.8)
            )
            self._answer.raise_bound(outcome.bound)
            self.exchange.offer(outcome)

    def _help(self, number: int) -> None:
        while not (self.exchange.best or self.budget.spent):
            time.sleep(0.02)
        self._improve(number, self.budget)

    def _construct(self, budget: Budget) -> None:
        table, chance = self._table, random.Random(self._options.seed)
        construction, plans = Construction(self._plan.balance), 0
        for reach in (1, 2, 4, math.inf, 0.5, 8) * 5:
            if plans >= (1 if self._large else 4) or budget.spent:
                return
            if (starts := construction.starts(chance, reach)) is not None:
                rows = zip(*(each.tolist() for each in table.starts), strict=True)
                lows = [low for low, _ in self._matrix.program.bounds]
                fixed = {n: max(lows[n], (table.modes[m], t) in starts) for n, m, t in rows}
                outcome = self.exchange.complete(fixed, self.budget)
                plans += outcome.found
                self.exchange.offer(outcome)

    def _cut(self, budget: Budget) -> None:
        root = separate(self._matrix, self._cutters, budget)
        self._answer.raise_bound(root.after)
        rows = (as_row(self._matrix, cut) for cut in root.cuts)
        self._matrix.program = self._matrix.program.with_rows(rows)

    def _improve(self, number: int, budget: Budget, patience: float = math.inf) -> None:
        """Fix and optimise, until that has failed `patience` times in a row."""
        optimiser, chance = self._optimiser, random.Random(f"{self._options.seed} {number}")
        failures, next_offer, adopted = 0, 0.0, None
        while self.exchange.best and len(self._table.starts.column) and failures < patience:
            if budget.spent or self._answer.settled:
                break
            if self.exchange.best is not adopted:
                optimiser.adopt(adopted := self.exchange.best)
            failures = 0 if optimiser.improve(chance, budget) else failures + 1
            if (began := budget.elapsed) >= next_offer:
                self._offer_the_improved()
                # Checking a long plan is slow, so it may take a tenth of the time at most.
                next_offer = began + 10 * (budget.elapsed - began)
        self._offer_the_improved()

    def _offer_the_improved(self) -> None:
        if self._optimiser.cost + self._matrix.offset < self._answer.cost - 1e-6:
            self.exchange.offer(
                Outcome(-math.inf, found=True, values=self._optimiser.point.tolist())
            )
