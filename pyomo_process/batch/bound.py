"""A lower bound on a plant's objective, or a proof that it has no schedule."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pyomo_process.plant import Order, Plant
from pyomo_process.plant.demand import supplies
from pyomo_process.plant.fixed import end_of
from pyomo_process.plant.time_step import exact_step
from pyomo_process.schedule.costs import lateness
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent

from .diagnosis import missed_deadline, out_of_reach, unbalanced
from .lead_times import rest
from .relaxation import Least, Relaxation


def prove_bound(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    if plant.objective == "tardiness":
        incumbent.raise_bound(0.0)
    if incumbent.settled:
        return
    if reason := out_of_reach(plant):
        incumbent.prove_infeasible(reason)
        return
    relaxation = Relaxation(plant)
    if (least := relaxation.least(budget.part(0.7))).time == math.inf:
        incumbent.prove_infeasible(unbalanced(plant, relaxation.model, budget))
        return
    fixed_ends = (end_of(plant, batch) + batch.cleaning for batch in plant.fixed)
    if (makespan := _rounded_up(plant, max([least.time, *fixed_ends]))) > 0:
        incumbent.raise_makespan(makespan, least.bottleneck)
    if plant.objective == "tardiness":
        _bound_tardiness(plant, budget, incumbent)
    else:
        _test_deadlines(plant, budget, incumbent)


def _rounded_up(plant: Plant, bound: float) -> float:
    step = exact_step(plant)
    if step is None or step < 1e-5 * bound or bound == math.inf:
        return round(bound, 9)
    return round(math.ceil((bound - 1e-6 * max(bound, step)) / step) * step, 9)


def _dated(plant: Plant) -> list[Order]:
    return sorted((o for o in plant.orders.values() if o.due is not None), key=lambda o: o.due or 0)


def _bound_tardiness(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    """No order is sooner than it would be alone."""
    total = 0.0
    for order in _dated(plant):
        on_time = incumbent.schedule and order.name not in lateness(plant, incumbent.schedule)
        if not (on_time or budget.spent or incumbent.settled):
            earliest = _earliest_delivery(plant, [order], budget).time
            total += (
                order.weight * max(0.0, earliest - (order.due or 0)) if earliest < math.inf else 0
            )
            incumbent.raise_bound(round(total, 6))


def _test_deadlines(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    """Each order alone, and then each with all that are due no later."""
    orders = _dated(plant)
    groups = [[order] for order in orders] + [orders[:n] for n in range(2, len(orders) + 1)]
    for group in groups:
        if incumbent.schedule or incumbent.settled or budget.spent:
            return
        least = _earliest_delivery(plant, group, budget)
        if least.time > (group[-1].due or 0) + 1e-5:
            incumbent.prove_infeasible(missed_deadline(plant, group, least))


def _earliest_delivery(plant: Plant, orders: Sequence[Order], budget: Budget) -> Least:
    """Either the orders do without what arrives after the last Due, or they wait for some of it."""
    due, materials = orders[-1].due or 0, plant.materials
    ready = [(each.time + rest(materials[each.material]), each) for each in supplies(plant)]
    part = replace(
        plant,
        orders={order.name: replace(order, due=None) for order in orders},
        materials={
            name: replace(tank, capacity=math.inf, safety_stock=tank.floor, quarantine=rest(tank))
            for name, tank in materials.items()
        },
        receipts=tuple(each for time, each in ready if time <= due),
        fixed=(),
    )
    making = Relaxation(part, to_delivery=True).least(budget)
    waiting = [Least(time, f"the arrival of {e.material}") for time, e in ready if time > due]
    rounded = Least(_rounded_up(plant, making.time), making.bottleneck)
    return min([rounded, *waiting], key=lambda least: least.time)
