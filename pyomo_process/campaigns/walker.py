"""One schedule in the kernel, as seen from Python."""

import math
from typing import NamedTuple

import numpy as np

from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.compiled.compiling import compile_for
from pyomo_process.solving.compiled.records import Table, seeded_row

from .encoding import TICKS, Encoding, ticks
from .kernel import tables
from .kernel.search import search
from .kernel.tables import NONE, Genome, Plan
from .timetable import Run, fixed_runs, runs_of, schedule_of

_NO_PLAN = Plan(np.zeros(0, tables.GIVEN), np.zeros(0))


class Solution(NamedTuple):
    plan: Plan
    cost: float


def compile_kernel() -> float:
    encoding = Encoding(Plant(problem="campaigns"))
    arguments = encoding.network, encoding.new_state(), due_date_genome(encoding), _NO_PLAN
    return compile_for(search, *arguments, np.zeros(1, tables.SETTINGS))


def due_date_genome(encoding: Encoding, gene: int = NONE) -> Genome:
    """With the gene 0, every link takes its first choice of routing."""
    network, chains = encoding.network, encoding.chains
    heads = network.orders[chains["first_order"]]
    materials = network.materials[heads["material"]]
    links = int((materials["end_link"] - materials["first_link"]).sum())
    return Genome(chains, np.lexsort((heads["due"], -heads["dated"])), np.full(links, gene))


class Walker:
    def __init__(self, encoding: Encoding, random: np.random.Generator) -> None:
        self._encoding, self._state, self._random = encoding, encoding.new_state(), random
        self._genome = due_date_genome(encoding)

    def decode(self, genome: Genome, *, reach: float = 0.0, noise: float = 0.0) -> float:
        return self._run(tables.DECODE, genome=genome, reach=reach, noise=noise)

    def adopt(self, plan: Plan) -> float:
        """What does not fit is left out, and the orders that miss it are planned anew."""
        if self._run(tables.ADOPT, plan=plan) == math.inf:
            return math.inf
        return self._run(tables.EXTEND)

    def anneal(self, trials: int, temperature: float) -> float:
        return self._run(tables.ANNEAL, trials=trials, temperature=temperature)

    def tidy(self) -> float:
        return self._run(tables.TIDY)

    def _run(
        self, action: int, genome: Genome | None = None, plan: Plan = _NO_PLAN, **given: float
    ) -> float:
        settings = seeded_row(tables.SETTINGS, self._random, action=action, **given)
        search(self._encoding.network, self._state, genome or self._genome, plan, settings)
        return self.cost

    @property
    def cost(self) -> float:
        return float(self._state.cursor["cost"][0])

    @property
    def solution(self) -> Solution:
        counts, firsts = self._state.books["count"], self._encoding.network.tasks["first_campaign"]
        places = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        campaigns = self._state.campaigns[places]
        campaigns = campaigns[campaigns["fixed"] == 0]
        given = np.zeros(len(campaigns), tables.GIVEN)
        for field in ("mode", "start", "count"):
            given[field] = campaigns[field]
        return Solution(Plan(_suppliers_first(self._encoding, given), self.deliveries), self.cost)

    @property
    def deliveries(self) -> Table:
        return self._state.deliveries.copy()


def _suppliers_first(encoding: Encoding, given: Table) -> Table:
    return given[np.lexsort((given["start"], -encoding.network.modes["task"][given["mode"]]))]


def plan_of(encoding: Encoding, schedule: Schedule) -> Plan:
    rows = [
        (ticks(run.start), 0.0, mode, run.batches)
        for run in runs_of(encoding.plant, schedule)
        if (mode := encoding.mode_number.get((run.mode.task, run.mode.unit))) is not None
    ]
    times, end = {each.order: each.time for each in schedule.deliveries}, schedule.makespan
    leaving = [times.get(d.order.name, math.inf) if d.order else end for d in encoding.demands]
    given = _suppliers_first(encoding, np.array(rows, tables.GIVEN))
    return Plan(given, np.array([ticks(time) for time in leaving], float))


def runs_in(encoding: Encoding, plan: Plan) -> list[Run]:
    rows = plan.campaigns[["mode", "start", "count"]].tolist()
    return [Run(encoding.modes[mode], start / TICKS, count) for mode, start, count in rows]


def schedule_in(encoding: Encoding, plan: Plan) -> Schedule:
    """An order that is not planned leaves at its Due, which the checker then refuses."""
    times = {
        demand.order.name: round(time / TICKS, 9)
        for demand, time in zip(encoding.demands, plan.deliveries.tolist(), strict=True)
        if demand.order and time < math.inf
    }
    runs = [*fixed_runs(encoding.plant), *runs_in(encoding, plan)]
    return schedule_of(encoding.plant, runs, times)
