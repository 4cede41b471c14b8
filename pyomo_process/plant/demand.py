"""What leaves and enters stock whatever is planned."""

from collections import defaultdict

from .data import Plant, Receipt
from .fixed import end_of


def ordered(plant: Plant, *, dated: bool | None = None) -> defaultdict[str, float]:
    """The quantity ordered of each material: in all, or only with or without a Due."""
    totals: defaultdict[str, float] = defaultdict(float)
    for order in plant.orders.values():
        if dated is None or dated == (order.due is not None):
            totals[order.material] += order.quantity
    return totals


def supplies(plant: Plant) -> list[Receipt]:
    """The receipts, and what the running batches have yet to give. `plant` has its copies."""
    found = list(plant.receipts)
    for batch in (batch for batch in plant.fixed if batch.start < 0):
        for flow in plant.tasks[batch.task].outputs:
            time = end_of(plant, batch) if flow.delay is None else batch.start + flow.delay
            if time >= 0:
                quantity = batch.size * (batch.fraction(flow) or 0)
                found.append(Receipt(material=flow.material, quantity=quantity, time=time))
    return found


def supplied(plant: Plant) -> defaultdict[str, float]:
    totals: defaultdict[str, float] = defaultdict(float)
    for receipt in supplies(plant):
        totals[receipt.material] += receipt.quantity
    return totals
