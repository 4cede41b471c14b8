"""What the orders ask of each material's closing stock."""

from collections import defaultdict

from .data import Plant


def ordered(plant: Plant, *, dated: bool | None = None) -> defaultdict[str, float]:
    """The quantity ordered of each material: in all, or only with or without a Due."""
    totals: defaultdict[str, float] = defaultdict(float)
    for order in plant.orders.values():
        if dated is None or dated == (order.due is not None):
            totals[order.material] += order.quantity
    return totals
