"""Why there is no schedule, in the plant's words."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Order, Plant
from pyomo_process.plant.demand import ordered
from pyomo_process.schedule import Schedule, check
from pyomo_process.schedule.violation import figure
from pyomo_process.schedule.waits import late_orders
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import minimise
from pyomo_process.workbook.cells import Clock

from .lead_times import earliest_arrivals, earliest_starts, first_start
from .relaxation import NODES, Least


def _when(plant: Plant, time: float) -> str:
    date = Clock(plant.start, plant.time_unit).date_of(time)
    return f"{figure(round(time, 3))} {plant.time_unit}" + (
        f" ({date:%Y-%m-%d %H:%M})" if date else ""
    )


def _need(plant: Plant, order: Order) -> str:
    by = "" if order.due is None else f" by {_when(plant, order.due)}"
    return f"{order.name} needs {figure(order.quantity)} of {order.material}{by}"


def out_of_reach(plant: Plant) -> str | None:
    """An order for which nothing can ever be made."""
    arrivals, demand = earliest_arrivals(plant, earliest_starts(plant)), ordered(plant)
    for order in plant.orders.values():
        tank = plant.materials[order.material]
        if arrivals[tank.name] == math.inf and demand[tank.name] > tank.initial - tank.floor + 1e-6:
            never = [
                f" {mode.task} takes {figure(mode.duration)} {plant.time_unit} on {mode.unit}, "
                "and the Downtime never leaves it that long."
                for mode in plant.modes()
                if first_start(plant, mode, 0.0) == math.inf
            ]
            lack = f"Order {order.name} needs more {tank.name} than is in stock or can be made."
            return lack + "".join(never[:3])
    return None


def missed_deadline(plant: Plant, orders: Sequence[Order], least: Least) -> str:
    """Of the last of the orders."""
    others = "with the orders due no later, " if len(orders) > 1 else ""
    if least.time == math.inf:
        return f"Order {_need(plant, orders[-1])}; {others}that much can never be made."
    cause = f", held up by {least.bottleneck}" if least.bottleneck else ""
    earliest = f"the earliest is {_when(plant, least.time)}{cause}"
    return f"Order {_need(plant, orders[-1])}; {others}{earliest}."


def what_goes_wrong(plant: Plant, nearest: Schedule) -> str | None:
    """In the schedule that came closest."""
    violations = check(plant, nearest)
    if others := [violation for violation in violations if violation.rule != 4]:
        return f"The nearest schedule found breaks this: {others[0]}."
    if violations and (late := late_orders(plant, nearest)):
        worst = max(late, key=lambda each: each.late_by)
        order = plant.orders[worst.order]
        return (
            f"Order {_need(plant, order)}; in the nearest schedule found it leaves at "
            f"{_when(plant, (order.due or 0) + worst.late_by)}, and waits for {worst.waited_for}."
        )
    return None


def unbalanced(plant: Plant, model: Any, budget: Budget) -> str:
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
    minimise(model, budget, mip_max_nodes=NODES)
    misses = [
        f"{name} would {words} by {variable[name].value:.6g}"
        for name in closing
        for variable, words in ((model.short, "fall short"), (model.over, "overfill its tank"))
        if variable[name].value > 1e-6
    ]
    goal = "meet the orders" if any(demand.values()) else "reach the safety stocks"
    nearest = f" At the nearest, {' and '.join(misses[:5])}." if misses else ""
    return f"No batches within their ranges {goal} and keep every stock in its limits.{nearest}"
