"""What a schedule is worth, read straight from the plant. No solver's own figure is shown."""

import math
from itertools import pairwise
from typing import NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.periods import Periods

from .book_rules import setups_of
from .data import Schedule
from .stock import SAME_INSTANT, stock_profiles
from .weighted import weighted_terms


class Costs(NamedTuple):
    fixed: float
    variable: float
    changeover: float = 0.0
    holding: float = 0.0
    backorder: float = 0.0
    setup: float = 0.0
    tardiness: float = 0.0


def objective_of(plant: Plant, schedule: Schedule) -> float:
    """For a schedule that passed the check."""
    if plant.objective == "makespan":
        return schedule.makespan
    if plant.objective == "tardiness":
        return round(_tardiness(plant, schedule), 6)
    if plant.objective == "weighted":
        return round(sum(term.counted for term in weighted_terms(plant, schedule)), 6)
    cost = sum(costs_of(plant, schedule))
    return round(closing_value(plant, schedule) - cost if plant.objective == "profit" else cost, 6)


def lateness(plant: Plant, schedule: Schedule) -> dict[str, float]:
    """For the orders that are late."""
    times = ((plant.orders[each.order], each.time) for each in schedule.deliveries)
    late = {order.name: time - order.due for order, time in times if order.due is not None}
    return {name: round(time, 9) for name, time in late.items() if time > SAME_INSTANT}


def _tardiness(plant: Plant, schedule: Schedule) -> float:
    late = lateness(plant, schedule)
    return math.fsum(plant.orders[name].weight * time for name, time in late.items())


def grid_times(plant: Plant) -> list[float]:
    last = round((plant.horizon or 0) / plant.time_step)
    return [round(point * plant.time_step, 9) for point in range(last + 1)]


def stock_on_the_grid(plant: Plant, schedule: Schedule) -> dict[str, list[float]]:
    """What is left of each material after each grid point."""
    stocks: dict[str, list[float]] = {}
    for name, levels in stock_profiles(plant, schedule).items():
        stock, ahead, stocks[name] = plant.materials[name].initial, levels[::-1], []
        for time in grid_times(plant):
            while ahead and ahead[-1].time <= time + SAME_INSTANT:
                stock = ahead.pop().stock
            stocks[name].append(stock)
    return stocks


def closing_value(plant: Plant, schedule: Schedule) -> float:
    stocks = stock_on_the_grid(plant, schedule)
    return sum(plant.materials[name].price * levels[-1] for name, levels in stocks.items())


def costs_of(plant: Plant, schedule: Schedule) -> Costs:
    plant = with_copies(plant)
    periods = Periods(plant.periods)
    modes = [periods.mode_at(plant.tasks[b.task].modes[b.unit], b.start) for b in schedule.batches]
    sizes = zip(modes, (batch.size for batch in schedule.batches), strict=True)
    making = Costs(
        fixed=math.fsum(mode.fixed_cost for mode in modes),
        variable=math.fsum(mode.variable_cost * size for mode, size in sizes),
    )
    if plant.problem == "orders":
        setups = math.fsum(setup.mode.setup_cost for setup in setups_of(plant, schedule))
        return making._replace(setup=setups, tardiness=_tardiness(plant, schedule))
    times = grid_times(plant)
    changeover = 0.0
    for unit, batches in schedule.by_unit().items():
        for pair in pairwise(batch.task for batch in batches):
            row = plant.changeovers.get((unit, *pair)) or plant.changeovers.get((None, *pair))
            changeover += row.cost if row else 0.0
    held = (
        periods.holding_cost(plant.materials[name], time) * stock
        for name, stocks in stock_on_the_grid(plant, schedule).items()
        for time, stock in zip(times, stocks, strict=True)
    )
    orders = ((plant.orders[delivery.order], delivery.time) for delivery in schedule.deliveries)
    return making._replace(
        changeover=changeover,
        holding=plant.time_step * sum(held),
        backorder=sum(
            (o.backorder_cost or 0) * o.quantity * (time - (o.due or 0)) for o, time in orders
        ),
    )
