"""The paper's preprocessing: no batch runs before its inputs can be there."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from pyomo_process.plant import Flow, Mode

from .outside import Outside


def too_early(balance: Any, mentioned: Collection[int] = ()) -> Iterator[Any]:
    """The variables that may be fixed at 0.

    An empty batch needs no inputs. So a start is among them only where that cannot pay: where it
    saves no changeover, and `mentioned` does not hold the variable's id.
    """
    earliest = _earliest_starts(balance)
    orderly = {
        name
        for unit in balance.fed_by
        if hasattr(unit, "arc") or hasattr(unit, "setup")
        for name in unit.plant.units
    }
    waits_for_the_end = hasattr(balance.parent_block(), "done")
    for mode, time, start, size in balance.batches():
        if 0 <= time < earliest[mode]:
            yield size
            if mode.min_batch or not (
                mode.unit in orderly or waits_for_the_end or id(start) in mentioned
            ):
                yield start


def _earliest_starts(balance: Any) -> dict[Mode, float]:
    """In grid points."""
    plant, outside = balance.plant, Outside(balance)
    arrivals: dict[str, float] = {}
    for name, tank in plant.materials.items():
        at_hand = name not in outside.floors or tank.initial > outside.floors[name]
        arrivals[name] = 0 if at_hand else min(outside.receipts[name], default=math.inf)

    def ready(inputs: tuple[Flow, ...]) -> float:
        times = [arrivals[flow.material] for flow in inputs if flow.low > 0]
        if any(flow.variable for flow in inputs):
            times.append(min(arrivals[flow.material] for flow in inputs))
        return max(times, default=0)

    while True:
        starts, before = (
            {mode: ready(plant.tasks[mode.task].inputs) for mode in plant.modes()},
            dict(arrivals),
        )
        for mode, start in starts.items():
            for flow in plant.tasks[mode.task].outputs:
                arrival = start + round(flow.offset(mode) / balance.step)
                arrivals[flow.material] = min(arrivals[flow.material], arrival)
        if arrivals == before:
            return starts
