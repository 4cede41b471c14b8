"""Settling a small plant: the grid model either beats the best schedule or proves that none can."""

import math

import pyomo.core as pyo

from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of
from pyomo_process.plant.time_step import exact_step, time_step
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Outcome
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import minimise

from .grid import Grid, count_binaries

_MOST_STEPS = 2000
_EXHAUSTED = "No schedule keeps all the rules, as an exhaustive search shows."


def settle(plant: Plant, budget: Budget, incumbent: Incumbent, most_binaries: float) -> None:
    """Without a schedule to beat, look within ever longer horizons."""
    if (step := time_step(plant)) is None:
        return
    exact, searched = exact_step(plant) is not None, 0.0
    while not (budget.spent or incumbent.settled):
        horizon = longest = longest_of_interest(plant, incumbent.objective, step)
        if incumbent.objective is None:
            searched = max(searched, incumbent.least_makespan)
            horizon = min(longest, math.ceil(1.5 * searched / step + 2) * step)
        if (
            not 0 <= horizon <= _MOST_STEPS * step
            or count_binaries(plant, step, horizon) > most_binaries
        ):
            return
        outcome = _solve(plant, step, horizon, budget, incumbent)
        if exact and outcome.infeasible and incumbent.objective is None and horizon == longest:
            incumbent.prove_infeasible(_EXHAUSTED, explained=False)
        if exact and outcome.bound > -math.inf:
            conclude(plant, incumbent, outcome.bound, horizon, enough=horizon == longest)
        if horizon == longest or not (outcome.infeasible or plant.objective == "tardiness"):
            return
        searched = horizon + step


def _solve(
    plant: Plant, step: float, horizon: float, budget: Budget, incumbent: Incumbent
) -> Outcome:
    grid = Grid(concrete=True)
    grid.build(plant, step, horizon)
    grid.objective = pyo.Objective(expr=grid.component(plant.objective))
    gap = 0.99 * step if plant.objective == "makespan" else 1e-6
    if (outcome := minimise(grid, budget, mip_abs_gap=gap)).found:
        incumbent.suggest(grid.schedule(pyo.value))
    return outcome


def conclude(
    plant: Plant, incumbent: Incumbent, bound: float, horizon: float, *, enough: bool
) -> None:
    """From a bound on an exact grid. With `enough`, no longer grid would hold a better schedule."""
    if plant.objective == "makespan":
        step = time_step(plant) or 1.0
        beyond = math.floor(horizon / step + 1e-6) + 1
        incumbent.raise_makespan(round(step * math.ceil(min(bound / step, beyond) - 1e-4), 9))
    elif enough and (best := incumbent.objective) is not None:
        incumbent.raise_bound(best if bound > best - 1e-5 else round(bound, 6))


def longest_of_interest(plant: Plant, to_beat: float | None, step: float) -> float:
    longest = min(
        _after_the_last_delivery(plant, to_beat),
        math.inf if plant.horizon is None else plant.horizon,
    )
    if to_beat is not None and plant.objective == "makespan":
        longest = min(longest, to_beat - step / 2)
    return longest if longest == math.inf else math.floor(longest / step + 1e-6) * step


def _after_the_last_delivery(plant: Plant, to_beat: float | None) -> float:
    """If all demand is dated, a time by which some best schedule ends.

    Batches that start after the last delivery serve only to draw tanks or use up what would
    expire. So this holds where neither can be needed, and no safety stock must be built up.
    """
    filled = {flow.material for flow in plant.flows() if flow.direction == "out"}
    tanks = [plant.materials[name] for name in filled | {r.material for r in plant.receipts}]
    if (
        any(min(tank.capacity, tank.shelf_life) < math.inf for tank in tanks)
        or any(tank.floor < tank.safety_stock for tank in plant.materials.values())
        or any(need.during == "cleaning" for need in plant.needs)
    ):
        return math.inf
    last = max((end_of(plant, batch) for batch in plant.fixed), default=0.0)
    for order in plant.orders.values():
        if order.due is None or (plant.objective == "tardiness" and not (order.weight and to_beat)):
            return math.inf
        late = (to_beat or 0) / order.weight if plant.objective == "tardiness" else 0.0
        last = max(last, order.due + late)
    longest_fixed = max((batch.cleaning for batch in plant.fixed), default=0.0)
    ends = [last]
    for mode in plant.modes():
        calendar, cleaning = Calendar.of(plant, mode.unit), max(mode.cleaning, longest_fixed)
        ends.append(calendar.opening(calendar.finish(last, mode.duration), cleaning) + cleaning)
    return max(ends)
