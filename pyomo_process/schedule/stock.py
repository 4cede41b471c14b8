"""Stock levels over time, as a schedule implies them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    blur: float = 0.0
    """What flows within one instant."""


class _Stream(NamedTuple):
    start: float
    end: float
    rate: float
    source: str


def stock_profiles(plant: Plant, schedule: Schedule) -> dict[str, list[Level]]:
    """For each material of limited supply, its level after each instant at which it moves.

    In a continuous plant the stock runs straight from each level to the next. A level's movements
    are then what has flowed since the last, and a jump has two levels at one time.
    """
    flowing = plant.problem == "continuous"
    movements = _movements(plant, replace(schedule, batches=()) if flowing else schedule)
    streams = _streams(schedule) if flowing else {}
    profiles = {}
    for name, material in plant.materials.items():
        if material.unlimited:
            continue
        jumps = [(instant[0].time, instant, 0.0) for instant in _instants(movements[name])]
        stock, levels = material.initial, []
        for time, moved, blur in _with_flows(jumps, streams.get(name, [])) if flowing else jumps:
            stock += sum(movement.amount for movement in moved)
            levels.append(Level(time, stock, tuple(moved), blur))
        profiles[name] = levels
    return profiles


def _streams(schedule: Schedule) -> dict[str, list[_Stream]]:
    streams = defaultdict(list)
    for batch in schedule.batches:
        end = max(batch.end, batch.start + 1e-9)
        for sign, amounts in ((-1, batch.inputs), (1, batch.outputs)):
            for name, amount in amounts.items():
                rate = sign * amount / (end - batch.start)
                # The initial stock already shows what flowed before time 0.
                streams[name].append(_Stream(max(batch.start, 0), max(end, 0), rate, batch.id))
    return streams


_Step = tuple[float, list[Movement], float]


def _with_flows(jumps: list[_Step], streams: list[_Stream]) -> Iterator[_Step]:
    at, ahead = {time: moved for time, moved, _ in jumps}, sorted(streams, reverse=True)
    before, blur = 0.0, 0.0
    active: list[_Stream] = []
    for time in sorted({*at, *(time for stream in streams for time in stream[:2])}):
        # A run that has just ended may have been meant to end now.
        blur = SAME_INSTANT * sum(abs(stream.rate) for stream in active) or blur
        yield time, [Movement(time, s.rate * (time - before), s.source) for s in active], blur
        if time in at:
            yield time, at[time], blur
        while ahead and ahead[-1].start <= time:
            active.append(ahead.pop())
        before, active = time, [stream for stream in active if stream.end > time]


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
