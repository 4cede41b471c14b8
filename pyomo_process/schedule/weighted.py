"""The objective `weighted`, term by term (after Berning et al., section 2.5.2)."""

import math
from bisect import bisect_left
from typing import NamedTuple

from pyomo_process.plant import Order, Plant
from pyomo_process.plant.data import TERMS

from .campaigns import campaigns_of
from .data import Schedule
from .stock import SAME_INSTANT, Level, stock_profiles


class Term(NamedTuple):
    name: str
    amount: float
    """Without degression or weight."""
    counted: float


def weighted_terms(plant: Plant, schedule: Schedule) -> list[Term]:
    parts: dict[str, list[tuple[float, float]]] = {name: [] for name in TERMS}
    """Each amount, and what it is multiplied by."""
    decay, profiles = plant.decay, stock_profiles(plant, schedule)

    def add(term: str, amount: float, time: float, weight: float = 1.0) -> None:
        parts[term].append((amount, weight * math.exp(decay * max(time, 0.0))))

    outlook = plant.outlook
    for name, levels in profiles.items():
        steps = [(0.0, plant.materials[name].initial), *((x.time, x.stock) for x in levels)]
        for (time, stock), (until, _) in zip(steps, [*steps[1:], (outlook, 0)], strict=True):
            if (length := min(until, outlook) - time) > 0 and stock > 0:
                mean = math.expm1(decay * length) / (decay * length) if decay else 1.0
                add("stock", stock * length, time, mean)
    for delivery in schedule.deliveries:
        if (due := (order := plant.orders[delivery.order]).due) is not None:
            add("tardiness", order.quantity * max(delivery.time - due, 0.0), due, order.weight)
            add("earliness", order.quantity * _time_ready(plant, order, due, profiles), due)
    first_choice = {n: min(m.priority for m in t.modes.values()) for n, t in plant.tasks.items()}
    for campaign in campaigns_of(plant, schedule):
        if campaign.start > 0:
            add("setup", campaign.setup * len(campaign.units), campaign.held_from)
        add("priority", campaign.mode.priority - first_choice[campaign.mode.task], campaign.start)
    for spell in schedule.cleanings:
        add("cleanup", (spell.end - spell.start) * len(plant.units_of(spell.unit)), spell.end)
    add("makespan", schedule.makespan, 0.0)
    return [
        Term(
            name,
            math.fsum(amount for amount, _ in own),
            getattr(plant, f"{name}_weight") * math.fsum(amount * factor for amount, factor in own),
        )
        for name, own in parts.items()
    ]


def _time_ready(plant: Plant, order: Order, due: float, profiles: dict[str, list[Level]]) -> float:
    """For how long, up to its Due, the order's whole quantity has been in stock."""
    if (levels := profiles.get(order.material)) is None:
        return 0.0
    since, enough = due, order.quantity - 1e-6
    for place in reversed(range(bisect_left(levels, due - SAME_INSTANT, key=lambda x: x.time))):
        if levels[place].stock < enough:
            return due - since
        since = levels[place].time
    return due if plant.materials[order.material].initial >= enough else due - since
