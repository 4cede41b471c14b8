"""Plants that are too large to plan. That is nearly always a slip in a unit."""

import math
from collections import defaultdict
from collections.abc import Iterator

from .data import Order, Plant
from .flaw import Flaw

MOST_BATCHES = 1_000_000
MOST_STARTS = 2_000_000
"""In lot sizing: the grid points times the rows of Tasks and Materials."""


def size_flaws(plant: Plant) -> Iterator[Flaw]:
    """For a plant whose names and numbers are sound."""
    if plant.problem == "lot-sizing":
        rows = sum(plant.units[m.unit].count for m in plant.modes()) + len(plant.materials)
        if (starts := rows * (plant.horizon or 0) / plant.time_step) > MOST_STARTS:
            message = f"The tasks and materials have {starts:,.0f} grid points in all; the most is"
            yield Flaw(plant, "horizon", f"{message} {MOST_STARTS:,}. Take a longer Time step.")
    largest = defaultdict[str, float](float)
    for task in plant.tasks.values():
        size = max(mode.max_batch for mode in task.modes.values())
        for flow in (flow for flow in task.outputs if flow.high):
            largest[flow.material] = max(largest[flow.material], flow.high * size)
    lacks = {name: each.safety_stock - each.initial for name, each in plant.materials.items()}
    for receipt in plant.receipts:
        lacks[receipt.material] -= receipt.quantity
    biggest: dict[str, Order] = {}
    for order in sorted(plant.orders.values(), key=lambda order: order.quantity):
        lacks[order.material] += order.quantity
        biggest[order.material] = order
    for name, most in largest.items():
        if (share := lacks[name] / most) > MOST_BATCHES:
            batches = math.ceil(min(share, 1e18))
            message = (
                f"'{name}' takes at least {batches:,} batches; the most is {MOST_BATCHES:,}. "
                "Check the units of Quantity and Max batch."
            )
            record = biggest.get(name) or plant.materials[name]
            yield Flaw(record, "quantity" if name in biggest else "safety_stock", message)
