"""How long a plant's orders take at the least, whatever the batching.

Take any schedule and keep only its useful batches (see `lead_times`). Their totals still cover the
demand, though they may overfill a tank. On each unit they need their durations, a lead time before
and after, a changeover for each task but the last, and the stops in between. Each resource must
supply their needs. The least time that such totals allow is the bound.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import pyomo.core as pyo

from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.blocks.totals import add_totals
from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import minimise

from .lead_times import earliest_starts, shortest_tails

NODES = 300
_MOST_THRESHOLDS = 8
_MOST_ROUNDS = 8


class Least(NamedTuple):
    time: float
    """Infinite if no batches can meet the demand."""
    bottleneck: str | None = None


class Relaxation:
    def __init__(self, plant: Plant, *, to_delivery: bool = False) -> None:
        """With `to_delivery`, it ends when the orders can leave, and not when all is clean."""
        self._plant, self._heads = plant, earliest_starts(plant)
        self._tails = shortest_tails(plant, to_delivery=to_delivery)
        # An output with a Delay can be delivered while its batch still runs.
        self._all_work_counts = not (to_delivery and any(flow.delay for flow in plant.flows()))
        model = self.model = pyo.ConcreteModel()
        model.batching = pyo.Block()
        add_totals(model.batching, plant)
        self._counts = {m: model.batching.unit_batches[m.task, m.unit] for m in plant.modes()}
        for mode in (mode for mode, head in self._heads.items() if head == math.inf):
            self._counts[mode].setub(0)
        model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
        model.used = pyo.Var(list(model.batching.unit_batches), domain=pyo.Binary)
        model.rows = pyo.ConstraintList()
        model.objective = pyo.Objective(expr=model.makespan)
        self._loads: list[tuple[str, Any]] = []

    def least(self, budget: Budget) -> Least:
        model = self.model
        self._add_work(0.0)
        if (outcome := minimise(model, budget.part(0.5), mip_max_nodes=NODES)).infeasible:
            return Least(math.inf)
        # Dropping the useless batches may leave more in a tank than it holds, and drop fixed ones.
        model.batching.closing_stock.setub(None)
        model.batching.with_fixed.deactivate()
        spans = (self._heads[mode] + self._tails[mode] for mode in self._heads)
        longest = max((time for time in spans if time < math.inf), default=0)
        work = max(outcome.bound, 0.0)
        least = Least(
            work if self._all_work_counts else 0.0, self._busiest() if outcome.found else None
        )
        # The stops up to a bound are lost to every schedule, which raises the bound again.
        for _ in range(_MOST_ROUNDS if self._plant.downtime else 1):
            # The big-M rows hold for times up to the ceiling, so the bound is valid up to it too.
            ceiling = 4 * (max(work, least.time) + longest)
            model.rows.clear()
            self._loads.clear()
            if self._all_work_counts:
                self._add_work(least.time)
            self._add_lead_times(least.time, ceiling)
            outcome = minimise(model, budget, mip_max_nodes=NODES)
            if min(outcome.bound, ceiling) <= least.time + 1e-6:
                break
            least = Least(min(outcome.bound, ceiling), self._busiest() if outcome.found else None)
        return least

    def _within_the_time(self, name: str, load: Any) -> None:
        self.model.rows.add(load <= self.model.makespan)
        self._loads.append((name, load))

    def _busiest(self) -> str | None:
        """Of rows that bind, the one with the most work in it."""

        def weight(row: tuple[str, Any]) -> tuple[float, float]:
            return round(pyo.value(row[1]), 4), work[row[0]]

        work: dict[str, float] = defaultdict(float)
        for mode, count in self._counts.items():
            work[mode.unit] += mode.duration * count.value
        return max(self._loads, key=weight)[0] if self._loads else None

    def _add_work(self, known: float) -> None:
        plant = self._plant
        for unit, modes in modes_by_unit(plant).items():
            work = sum(mode.duration * self._counts[mode] for mode in modes)
            if modes:
                self._within_the_time(unit, work + Calendar.of(plant, unit).closed_time(0, known))
        needs = {mode: plant.needs_of(mode, "run") for mode in self._counts}
        for name, resource in plant.resources.items():
            work = sum(
                n[name] * m.duration * self._counts[m] for m, n in needs.items() if name in n
            )
            steps = Calendar.of(plant, name).capacities(resource.capacity, known)
            ends = [*(time for time, _ in steps[1:]), known]
            had = sum(most * (end - time) for (time, most), end in zip(steps, ends, strict=True))
            if resource.capacity:
                self._within_the_time(name, known + (work - had) / resource.capacity)

    def _add_lead_times(self, known: float, ceiling: float) -> None:
        plant, heads, tails = self._plant, self._heads, self._tails
        for unit, modes in modes_by_unit(plant).items():
            useful = [mode for mode in modes if heads[mode] + tails[mode] < math.inf]
            used = {mode: self.model.used[mode.task, unit] for mode in modes}
            calendar, time, switch = Calendar.of(plant, unit), {}, {}
            after: dict[Mode, float] = {mode: tails[mode] - mode.duration for mode in modes}
            for mode in modes:
                most = math.ceil(ceiling / mode.duration) + 1 if mode in useful else 0
                self.model.rows.add(self._counts[mode] <= most * used[mode])
                changes = (changeover_time(plant, mode, other) for other in modes if other != mode)
                switch[mode] = min(min(changes, default=0.0), ceiling)
                time[mode] = mode.duration * self._counts[mode] + switch[mode] * used[mode]
            for first in useful:
                later = [mode for mode in useful if heads[mode] >= heads[first]]
                thresholds = sorted({after[mode] for mode in later if after[mode] <= after[first]})
                for tail in {*thresholds[:_MOST_THRESHOLDS], after[first]}:
                    group = [mode for mode in later if after[mode] >= tail]
                    stops = calendar.closed_time(heads[first], known - max(tail, 0))
                    lead = (heads[first] + stops + max(tail, 0)) * used[first] + min(tail, 0)
                    busy = sum(time[mode] for mode in group) - max(switch[mode] for mode in group)
                    self._within_the_time(unit, lead + busy)
