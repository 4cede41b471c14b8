"""Stock levels over time, as a schedule implies them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from pyomo_process.plant import Plant

from .data import Schedule

SAME_INSTANT = 2e-6
"""Times this close are one instant, so that figures rounded to six decimals still meet."""
RECEIPT = "(receipt)"


class Movement(NamedTuple):
    time: float
    amount: float
    source: str
    """A batch id, an order name, or `RECEIPT`."""


@dataclass(frozen=True)
class Level:
    """The stock once everything at one instant is netted."""

    time: float
    stock: float
    movements: tuple[Movement, ...]


def stock_profiles(plant: Plant, schedule: Schedule) -> dict[str, list[Level]]:
    """For each material of limited supply, its level after each instant at which it moves."""
    movements = _movements(plant, schedule)
    profiles = {}
    for name, material in plant.materials.items():
        if material.unlimited:
            continue
        stock, levels = material.initial, []
        for instant in _instants(movements[name]):
            stock += sum(movement.amount for movement in instant)
            levels.append(Level(instant[0].time, stock, tuple(instant)))
        profiles[name] = levels
    return profiles


def owners(schedule: Schedule) -> dict[str, str | None]:
    """The order of each movement's source."""
    orders: dict[str, str | None] = {each.order: each.order for each in schedule.deliveries}
    return orders | {batch.id: batch.order for batch in schedule.batches}


def _movements(plant: Plant, schedule: Schedule) -> dict[str, list[Movement]]:
    delays = {
        (flow.task, flow.material): flow.delay for flow in plant.flows() if flow.direction == "out"
    }
    movements = defaultdict(list)
    for batch in schedule.batches:
        for material, amount in batch.inputs.items():
            movements[material].append(Movement(batch.start, -amount, batch.id))
        for material, amount in batch.outputs.items():
            delay = delays.get((batch.task, material))
            arrival = batch.end if delay is None else batch.start + delay
            movements[material].append(Movement(arrival, amount, batch.id))
    starts = {(batch.unit, round(batch.start, 5)) for batch in plant.fixed if batch.start < 0}
    running = {b.id for b in schedule.batches if (b.unit, round(b.start, 5)) in starts}
    # The initial stock already shows what a running batch did before time 0.
    for material, moved in movements.items() if running else ():
        movements[material] = [m for m in moved if m.time >= 0 or m.source not in running]
    for receipt in plant.receipts:
        movements[receipt.material].append(Movement(receipt.time, receipt.quantity, RECEIPT))
    for delivery in schedule.deliveries:
        leaving = Movement(delivery.time, -delivery.quantity, delivery.order)
        movements[delivery.material].append(leaving)
    return movements


def _instants(movements: list[Movement]) -> list[list[Movement]]:
    instants: list[list[Movement]] = []
    for movement in sorted(movements):
        if instants and movement.time - instants[-1][0].time <= SAME_INSTANT:
            instants[-1].append(movement)
        else:
            instants.append([movement])
    return instants
