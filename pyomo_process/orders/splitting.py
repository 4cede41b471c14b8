"""One task of one order: its batches, and what they need from outside."""

import math
from collections.abc import Sequence
from itertools import accumulate

from pyomo_process.plant import Flow, Task

_TINY = 1e-9


def split(quantity: float, smallest: float, largest: float) -> tuple[float, ...]:
    """The fewest batches that give the quantity, with as little more as possible, largest first.

    All are full or at the minimum, but for one.
    """
    count = math.ceil(quantity / largest - _TINY)
    spare, sizes = max(0.0, quantity - count * smallest), []
    for _ in range(count):
        more = min(spare, largest - smallest)
        sizes.append(round(smallest + more, 10))
        spare -= more
    return tuple(sizes)


def peaks(task: Task, flow: Flow, sizes: Sequence[float]) -> list[float]:
    """How much of an input must have come from outside by each batch's start.

    In a loop, each batch also has what the ones before it gave back.
    """
    gain = task.net[flow.material]
    earlier = accumulate(sizes, initial=0.0)
    needs = (flow.high * size - gain * before for size, before in zip(sizes, earlier, strict=False))
    return list(accumulate(needs, max))


def has_a_loop(task: Task) -> bool:
    return len(task.net) < len(task.flows)
