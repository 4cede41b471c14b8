"""A schedule for a few orders in a moment, on the caller's thread."""

import numpy as np

from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget

from .encoding import Encoding
from .walker import Walker, compile_kernel, due_date_genome, schedule_in

_ATTEMPTS = 6


def quick_schedule(plant: Plant, moves: int, time_limit: float) -> Schedule | None:
    """None if an order finds no place. The caller must check the schedule."""
    compile_kernel()
    encoding, budget, found = Encoding(plant), Budget(time_limit), []
    walker = Walker(encoding, np.random.default_rng(0))
    for attempt in range(_ATTEMPTS):
        walker.decode(due_date_genome(encoding), reach=attempt % 2, noise=float(attempt > 1))
        walker.anneal(moves // _ATTEMPTS, 0.0)
        found.append(walker.solution)
        if budget.spent:
            break
    best = min(found, key=lambda solution: solution.cost).plan
    return schedule_in(encoding, best) if np.isfinite(best.deliveries).all() else None
