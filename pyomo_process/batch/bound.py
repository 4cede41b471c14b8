"""A lower bound on the makespan of every schedule, whatever its batching.

Take any schedule and keep only its useful batches (see `lead_times`). Their totals still cover the
demand, though they may overfill a tank. On each unit they need their durations, a lead time before
and after, and a changeover for each task but the last. The least makespan that such totals allow
is the bound.
"""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.blocks.totals import add_totals
from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.demand import ordered
from pyomo_process.schedule.violation import figure
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import minimise

from .lead_times import earliest_arrivals, earliest_starts, shortest_tails
from .time_step import time_step

_MOST_THRESHOLDS = 8
_NODES = 300


def prove_bound(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    heads, tails = earliest_starts(plant), shortest_tails(plant)
    if reason := next(_missed_deadlines(plant, heads), None):
        incumbent.prove_infeasible(reason)
        return
    model = _relaxation(plant, heads)
    outcome = minimise(model, budget.part(0.5), mip_max_nodes=_NODES)
    if outcome.infeasible:
        incumbent.prove_infeasible(_diagnosis(plant, model, budget))
        return
    # Dropping the useless batches may leave more in a tank than it holds.
    model.batching.closing_stock.setub(None)
    # The big-M rows hold for makespans up to the ceiling, so the bound is valid up to it too.
    longest = max(
        (time for mode in heads if (time := heads[mode] + tails[mode]) < math.inf), default=0
    )
    ceiling = 4 * (max(outcome.bound, 0) + longest)
    _add_lead_times(model, plant, heads, tails, ceiling)
    sharper = minimise(model, budget, mip_max_nodes=_NODES).bound
    if (bound := max(outcome.bound, min(sharper, ceiling))) > 0:
        incumbent.raise_bound(_rounded_up(plant, bound))


def _rounded_up(plant: Plant, bound: float) -> float:
    step = time_step(plant)
    if step is None or step < 1e-5 * bound:
        return round(bound, 9)
    return round(math.ceil((bound - 1e-6 * max(bound, step)) / step) * step, 9)


def _missed_deadlines(plant: Plant, heads: dict[Mode, float]) -> Iterator[str]:
    arrivals = earliest_arrivals(plant, heads)
    spare = {name: tank.initial - tank.floor for name, tank in plant.materials.items()}
    for order in sorted(plant.orders.values(), key=lambda order: (order.due is None, order.due)):
        spare[order.material] -= order.quantity
        arrival = arrivals[order.material]
        if spare[order.material] > -1e-6:
            continue
        if arrival == math.inf:
            yield f"Order {order.name} needs more {order.material} than is in stock or can be made."
        elif order.due is not None and arrival > order.due + 1e-6:
            yield (
                f"Order {order.name} is due at {figure(order.due)}, but {order.material} "
                f"cannot be made before {figure(arrival)}."
            )


def _relaxation(plant: Plant, heads: dict[Mode, float]) -> Any:
    model = pyo.ConcreteModel()
    model.batching = pyo.Block()
    add_totals(model.batching, plant)
    model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
    model.unit_time = pyo.ConstraintList()
    for unit, modes in modes_by_unit(plant).items():
        counts = {mode: model.batching.unit_batches[mode.task, unit] for mode in modes}
        model.unit_time.add(sum(mode.duration * n for mode, n in counts.items()) <= model.makespan)
        for mode, count in counts.items():
            if heads[mode] == math.inf:
                count.setub(0)
    model.objective = pyo.Objective(expr=model.makespan)
    return model


def _add_lead_times(
    model: Any, plant: Plant, heads: dict[Mode, float], tails: dict[Mode, float], ceiling: float
) -> None:
    counts = model.batching.unit_batches
    model.used = pyo.Var(list(counts), domain=pyo.Binary)
    for unit, modes in modes_by_unit(plant).items():
        useful = [mode for mode in modes if heads[mode] + tails[mode] < math.inf]
        time, switch, after = {}, {}, {}
        for mode in modes:
            count, used = counts[mode.task, unit], model.used[mode.task, unit]
            most = math.ceil(ceiling / mode.duration) if mode in useful else 0
            model.unit_time.add(count <= most * used)
            changes = (changeover_time(plant, mode, other) for other in modes if other != mode)
            switch[mode] = min(min(changes, default=0.0), ceiling)
            time[mode] = mode.duration * count + switch[mode] * used
            after[mode] = tails[mode] - mode.duration
        for first in useful:
            later = [mode for mode in useful if heads[mode] >= heads[first]]
            thresholds = sorted({after[mode] for mode in later if after[mode] <= after[first]})
            for tail in {*thresholds[:_MOST_THRESHOLDS], after[first]}:
                group = [mode for mode in later if after[mode] >= tail]
                lead = (heads[first] + tail) * model.used[first.task, unit]
                busy = sum(time[mode] for mode in group) - max(switch[mode] for mode in group)
                model.unit_time.add(lead + busy <= model.makespan)


def _diagnosis(plant: Plant, model: Any, budget: Budget) -> str:
    """Let the closing stocks miss their limits, as little as possible, and say where they do."""
    closing, demand = model.batching.closing_stock, ordered(plant)
    model.short = pyo.Var(list(closing), domain=pyo.NonNegativeReals, initialize=0)
    model.over = pyo.Var(list(closing), domain=pyo.NonNegativeReals, initialize=0)
    model.limits = pyo.ConstraintList()
    for name, stock in closing.items():
        model.limits.add((stock.lb, stock + model.short[name] - model.over[name], stock.ub))
        stock.bounds = None, None
    # A lack of raw material says more than the lack of product that follows from it.
    made = {flow.material for flow in plant.flows() if flow.direction == "out"}
    model.objective.expr = sum(
        (1000 if name in made else 1) * model.short[name] + model.over[name] for name in closing
    )
    minimise(model, budget, mip_max_nodes=_NODES)
    misses = [
        f"{name} would {words} by {variable[name].value:.6g}"
        for name in closing
        for variable, words in ((model.short, "fall short"), (model.over, "overfill its tank"))
        if variable[name].value > 1e-6
    ]
    goal = "meet the orders" if any(demand.values()) else "reach the safety stocks"
    nearest = f" At the nearest, {' and '.join(misses[:5])}." if misses else ""
    return f"No batches within their ranges {goal} and keep every stock in its limits.{nearest}"
