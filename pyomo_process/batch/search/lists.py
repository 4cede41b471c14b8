"""Lists of trains, which are the search's solutions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_process.solving.highs import Vector

from ..trains import Train
from .network import Encoding


class Entry(NamedTuple):
    """One train of a list."""

    variant: int
    coordinates: Vector
    tight: bool = False


class Timed(NamedTuple):
    train: Train
    start: float
    coordinates: Vector


def by_time(encoding: Encoding, timed: Iterable[tuple[float, Entry]]) -> list[Entry]:
    """A whole list: these trains and the orders that have a Due."""
    orders = enumerate(encoding.orders, len(encoding.trains))
    # At one instant an order goes first, as it may make room.
    pairs = [*((order.due or 0, Entry(variant, np.ones(1))) for variant, order in orders), *timed]
    width = encoding.network.rates.shape[1]
    return [
        entry._replace(coordinates=np.pad(entry.coordinates, (0, width - len(entry.coordinates))))
        for _, entry in sorted(pairs, key=lambda pair: pair[0])
    ]


def advancing_together(
    encoding: Encoding, groups: Sequence[tuple[int, Vector, int]]
) -> list[Entry]:
    """Each group, a variant with its coordinates and count, spread evenly over the list."""
    loads: dict[str, float] = defaultdict(float)
    for variant, _, count in groups:
        for mode, _offset in encoding.trains[variant].members:
            loads[mode.unit] += count * (mode.duration + mode.cleaning / 4)
    end = max([*loads.values(), *(order.due or 0 for order in encoding.orders)], default=0)
    spread = (
        (end * (number + 0.5) / count, Entry(variant, point))
        for variant, point, count in groups
        for number in range(count)
    )
    return by_time(encoding, spread)
