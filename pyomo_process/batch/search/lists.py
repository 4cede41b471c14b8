"""Lists of trains, which are the search's solutions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_process.plant import Order
from pyomo_process.plant.copies import pools
from pyomo_process.solving.highs import Vector

from .network import Encoding


class Entry(NamedTuple):
    """One train of a list."""

    variant: int
    coordinates: Vector
    tight: bool = False
    eager: bool = True


Group = tuple[int, Vector, int]
"""Equal trains: their variant, their coordinates, and their number."""


def by_time(
    encoding: Encoding, timed: Iterable[tuple[float, Entry]], deliveries: Mapping[str, float] = {}
) -> list[Entry]:
    """A whole list: these trains, the receipts, and the orders at their Due or their delivery."""
    outside = [
        (
            deliveries.get(each.name, each.due or 0) if isinstance(each, Order) else each.time,
            Entry(variant, np.ones(1)),
        )
        for variant, each in enumerate(encoding.outside, len(encoding.trains))
    ]
    # At one instant an order goes first, as it may make room.
    pairs = [*outside, *timed]
    width = encoding.network.rates.shape[1]
    return [
        entry._replace(coordinates=np.pad(entry.coordinates, (0, width - len(entry.coordinates))))
        for _, entry in sorted(pairs, key=lambda pair: pair[0])
    ]


def advancing_together(
    encoding: Encoding, groups: Sequence[Group], *, fixed_first: bool = False
) -> list[tuple[float, Entry]]:
    """Rough times that spread each group evenly over the schedule.

    A train with a fixed batch has its own time. With `fixed_first`, all others come after those.
    """
    loads: dict[str, float] = defaultdict(float)
    copies = pools(encoding.plant)
    for variant, _, count in groups:
        for mode, _offset in encoding.trains[variant].members:
            share = count / (1 if encoding.frozen else len(copies[mode.unit]))
            loads[mode.unit] += share * (mode.duration + mode.cleaning / 4)
    dues = [order.due or 0 for order in encoding.plant.orders.values()]
    end = max([*loads.values(), *dues], default=0)
    last_fixed = max((fixed.start for fixed in encoding.plant.fixed), default=0.0)
    begin = max(last_fixed, 0.0) if fixed_first else 0.0

    def time(variant: int, share: float) -> float:
        starts = (fixed.start for fixed in encoding.trains[variant].fixed)
        return min(starts, default=begin + share * end)

    return [
        (time(variant, (number + 0.5) / count), Entry(variant, point))
        for variant, point, count in groups
        for number in range(count)
    ]
