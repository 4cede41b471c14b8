"""Settling a small plant: the grid model either beats the best schedule or proves that none can."""

import math

import pyomo.core as pyo

from pyomo_process.plant import Plant
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import minimise

from .grid import Grid, count_binaries
from .time_step import time_step

_MOST_STEPS = 2000


def settle(plant: Plant, budget: Budget, incumbent: Incumbent, most_binaries: float) -> None:
    """Without a schedule to beat, look within ever longer horizons."""
    if (step := time_step(plant)) is None:
        return
    while not (budget.spent or incumbent.settled):
        longest = _longest_of_interest(plant, incumbent, step)
        horizon = longest
        if incumbent.objective is None:
            horizon = min(longest, math.ceil(1.5 * (incumbent.bound or 0) / step + 2) * step)
        if horizon > _MOST_STEPS * step:
            return
        if count_binaries(plant, step, horizon) > most_binaries:
            return
        grid = Grid(concrete=True)
        grid.build(plant, step, horizon)
        grid.objective = pyo.Objective(expr=grid.makespan)
        outcome = minimise(grid, budget, mip_abs_gap=0.99 * step)
        if outcome.found:
            incumbent.suggest(grid.schedule(pyo.value))
        if outcome.bound > -math.inf:
            steps = math.ceil(min(outcome.bound, horizon + step) / step - 1e-4)
            incumbent.raise_bound(round(steps * step, 9))
        if outcome.infeasible and incumbent.objective is None and horizon == longest:
            incumbent.prove_infeasible(
                "No schedule meets the Due dates and the Horizon, as an exhaustive search shows."
            )
        if not outcome.infeasible:
            return


def _longest_of_interest(plant: Plant, incumbent: Incumbent, step: float) -> float:
    longest = math.inf if incumbent.objective is None else incumbent.objective - step / 2
    if plant.horizon is not None:
        longest = min(longest, plant.horizon)
    if (cutoff := _after_the_last_due(plant)) is not None:
        longest = min(longest, cutoff)
    return longest if longest == math.inf else math.floor(longest / step + 1e-6) * step


def _after_the_last_due(plant: Plant) -> float | None:
    """If all demand is dated, a time by which some schedule ends, if any exists.

    Batches that start after the last Due serve only to draw tanks for those still running. So this
    holds where no tank that a task fills is finite, and no safety stock must be built up.
    """
    dues = [order.due for order in plant.orders.values() if order.due is not None]
    tanks = [plant.materials[flow.material] for flow in plant.flows() if flow.direction == "out"]
    if len(dues) < len(plant.orders) or any(tank.capacity < math.inf for tank in tanks):
        return None
    if any(tank.floor < tank.safety_stock for tank in plant.materials.values()):
        return None
    return max(dues, default=0) + max(mode.duration + mode.cleaning for mode in plant.modes())
