"""From the planning model's solution to the operations that are scheduled."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.runs import Run, ValueOf
from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Outcome
from pyomo_process.solving.matrix import Matrix

from .given import end_time, late_supplies
from .planning import OperationsPlanning, longest_run
from .trains import Train

MOST_OPERATIONS = 30_000
_LITTLE = 1e-7
_OPTIONS: dict[str, Any] = {"mip_max_nodes": 500, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class Series:
    """The equal operations of one train."""

    train: Train
    whole: tuple[Run, ...]
    """As if there were only one, from time 0."""
    count: int

    @property
    def length(self) -> float:
        return end_time(self.whole[0]) / self.count

    def runs_at(self, start: float) -> Iterator[Run]:
        return (_scaled(run, 1 / self.count, start) for run in self.whole)

    def first(self, count: int) -> "Series":
        whole = tuple(_scaled(run, count / self.count, 0.0) for run in self.whole)
        return Series(self.train, whole, count)

    def recounted(self, plant: Plant, count: float) -> "Series":
        """As near to the count as the limits on a run allow."""
        time = end_time(self.whole[0])
        least = [
            time / longest_run(plant, self.train),
            *(r.size / r.mode.max_batch for r in self.whole),
        ]
        most = [time / r.mode.min_run for r in self.whole if r.mode.min_run]
        most += [r.size / r.mode.min_batch for r in self.whole if r.mode.min_batch]
        count = math.floor(min([math.ceil(count), *most]) + _LITTLE)
        return replace(self, count=max(count, math.ceil(max(least) - _LITTLE), 1))


def _scaled(run: Run, share: float, start: float) -> Run:
    amounts = {flow: share * amount for flow, amount in run.amounts.items()}
    return Run(run.mode, start, share * run.size, amounts, end=start + share * end_time(run))


Plan = tuple[Series, ...]


def size_of(plan: Plan) -> int:
    return sum(series.count for series in plan)


def plan_in(block: Any, value_of: ValueOf) -> Plan:
    plan = []
    for name, train in block.trains.items():
        time, whole = value_of(block.time[name]), []
        for mode in train.modes:
            flows = (flow for flow in block.plant.tasks[mode.task].flows if flow.variable)
            amounts = {
                f: max(value_of(block.chosen[name, mode.unit, f.material, f.direction]), 0.0)
                for f in flows
            }
            if (size := value_of(block.volume[name, mode.unit])) > _LITTLE:
                whole.append(Run(mode, 0.0, size, amounts, end=time))
        if whole:
            sized = hasattr(block, "replications")
            count = round(value_of(block.replications[name])) if sized else 1
            plan.append(Series(train, tuple(whole), max(count, 1)))
    return tuple(plan)


def planning_model(plant: Plant, trains: Sequence[Train], *, coupled: bool = True) -> Any:
    model = pyo.ConcreteModel(name=plant.name)
    model.planning = OperationsPlanning()
    model.planning.build_for(plant, trains, coupled=coupled)
    return model


def with_fewest_replications(matrix: Matrix, block: Any, budget: Budget) -> Outcome:
    """First the matrix's cost, and then that."""
    if not (first := matrix.program.minimise(budget, **_OPTIONS)).found:
        return first
    cost = matrix.cost(first.values)
    matrix.limit_cost(cost + 1e-11 * abs(cost))
    matrix.set_cost(sum(block.replications.values()))
    second = matrix.program.minimise(budget, start=first.values, **_OPTIONS)
    return replace(second, bound=first.bound) if second.found else first


@dataclass(frozen=True)
class Preference:
    """What to plan for, in place of the least workload."""

    balance: float = 0.0
    """The weight of the busiest unit's load."""
    thrift: float = 0.0
    """The workload that one operation fewer is worth."""
    prices: Mapping[str, float] | None = None
    """On each train's time."""
    too_late: float = math.inf
    """What arrives from then on is not counted on, if it can be done without."""


def plan_for(
    plant: Plant, trains: Sequence[Train], preference: Preference, budget: Budget
) -> Plan | None:
    """The trains are chosen first: a tank's limit is tighter once it is known which they are."""
    model = planning_model(plant, trains)
    matrix = Matrix(model, cost=_cost(model, preference))
    if not (outcome := matrix.program.minimise(budget)).found:
        return None
    used = [series.train for series in plan_in(model.planning, matrix.reader(outcome.values))]
    for chosen, fit_tanks in ((used, True), (trains, True), (used, False), (trains, False)):
        block = (model := planning_model(plant, chosen)).planning
        block.add_replications(fit_tanks=fit_tanks)
        cost = _cost(model, preference) + preference.thrift * sum(block.replications.values())
        matrix = Matrix(model, cost=cost)
        if (outcome := with_fewest_replications(matrix, block, budget)).found:
            return plan_in(block, matrix.reader(outcome.values))
    return None


def _cost(model: Any, preference: Preference) -> Any:
    block, prices = model.planning, preference.prices or {}
    model.busiest = pyo.Var(domain=pyo.NonNegativeReals)
    model.loads = pyo.ConstraintList()
    for unit, load in block.load_of.items():
        rows = (row for row in Calendar.of(block.plant, unit).rows if row.repeat_every)
        down = sum((row.to_time - row.from_time) / (row.repeat_every or 1) for row in rows)
        model.loads.add(load <= max(1 - down, 0.05) * model.busiest)
    times = (prices.get(n, 1) * len(t.modes) * block.time[n] for n, t in block.trains.items())
    return sum(times) + preference.balance * model.busiest + _reliance(model, preference.too_late)


def _reliance(model: Any, too_late: float) -> Any:
    """On late supplies, as a cost that outweighs the time to make them."""
    plant, closing = model.planning.plant, model.planning.closing
    late = late_supplies(plant, too_late)
    model.relied_on = pyo.Var(list(late), domain=pyo.NonNegativeReals)
    model.unused = pyo.ConstraintList()
    for name, amount in late.items():
        spare = closing[name] - plant.materials[name].safety_stock
        model.unused.add(spare + model.relied_on[name] >= amount)
    return 1000 * sum(1 / mode.max_rate for mode in plant.modes()) * sum(model.relied_on.values())
