"""What moves material whatever is planned: fixed runs, receipts and dated orders."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pyomo_process.blocks.runs import Run
from pyomo_process.plant import Fixed, Flow, Plant
from pyomo_process.plant.fixed import end_of


class Stream(NamedTuple):
    """Materials that move evenly for a time, or all at once. What is taken is negative."""

    start: float
    end: float
    amounts: dict[str, float]


def end_time(run: Run) -> float:
    return run.start if run.end is None else run.end


def stream_of(plant: Plant, run: Run) -> Stream:
    """From time 0 on, and without the materials that are unlimited."""
    end, amounts = end_time(run), defaultdict[str, float](float)
    ahead = end / (end - run.start) if run.start < 0 else 1.0
    for flow in plant.tasks[run.mode.task].flows:
        if not plant.materials[flow.material].unlimited:
            amount = run.amounts[flow] if flow.variable else flow.high * run.size
            amounts[flow.material] += flow.sign * amount * ahead
    return Stream(max(run.start, 0.0), end, {name: x for name, x in amounts.items() if x})


def fixed_runs(plant: Plant) -> list[Run]:
    """They are the only runs with an id."""
    return [
        Run(mode, batch.start, batch.size, _amounts(plant, batch), batch.id, end_of(plant, batch))
        for batch in plant.fixed
        for mode in [plant.tasks[batch.task].modes[batch.unit]]
    ]


def _amounts(plant: Plant, batch: Fixed) -> dict[Flow, float]:
    """Fractions that are left blank lie equally far into their ranges."""
    amounts: dict[Flow, float] = {}
    for side in plant.tasks[batch.task].variable_sides:
        ranges = {f: (f.low, f.high) if (x := batch.fraction(f)) is None else (x, x) for f in side}
        least, most = (sum(ends) for ends in zip(*ranges.values(), strict=True))
        depth = (1 - least) / (most - least) if most > least else 0.0
        amounts |= {f: batch.size * (a + depth * (b - a)) for f, (a, b) in ranges.items()}
    return amounts


def jumps(plant: Plant) -> list[Stream]:
    """One for each material and time, in order."""
    amounts = defaultdict[tuple[float, str], float](float)
    for receipt in plant.receipts:
        amounts[receipt.time, receipt.material] += receipt.quantity
    for order in plant.orders.values():
        if order.due is not None:
            amounts[order.due, order.material] -= order.quantity
    return [
        Stream(time, time, {name: amount})
        for (time, name), amount in sorted(amounts.items())
        if amount and not plant.materials[name].unlimited
    ]


def given_streams(plant: Plant) -> list[Stream]:
    return [*jumps(plant), *(stream_of(plant, run) for run in fixed_runs(plant))]


def totals(streams: Iterable[Stream]) -> defaultdict[str, float]:
    amounts = defaultdict[str, float](float)
    for stream in streams:
        for name, amount in stream.amounts.items():
            amounts[name] += amount
    return amounts


def supply_times(plant: Plant) -> list[float]:
    """When a receipt or a fixed run has given its material, after time 0."""
    streams = given_streams(plant)
    return sorted({s.end for s in streams if s.end > 0 and any(x > 0 for x in s.amounts.values())})


def late_supplies(plant: Plant, time: float) -> dict[str, float]:
    """What arrives from that time on, less what is taken after it has."""
    late, most = defaultdict[str, float](float), dict[str, float]()
    moves = ((s.end, -x, name) for s in given_streams(plant) for name, x in s.amounts.items())
    for _, taken, name in sorted((move for move in moves if move[0] >= time), reverse=True):
        late[name] -= taken
        if late[name] > most.get(name, 0.0):
            most[name] = late[name]
    return most


def accounts(plant: Plant) -> dict[tuple[str, int], float]:
    """What must not fall below 0, with its opening balance: by (material, 1) the stock above its
    floor, and by (material, -1) the free room, which is the paper's mirror material."""
    openings = {}
    for name, material in plant.materials.items():
        if not material.unlimited:
            openings[name, 1] = material.initial - material.floor
            if material.capacity < float("inf"):
                openings[name, -1] = material.capacity - material.initial
    return openings
