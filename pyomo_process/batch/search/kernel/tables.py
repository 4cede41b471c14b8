"""The arrays that the kernel works on. A `first_x`, `end_x` pair is a half-open range of rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Row = Any

TINY = 1e-8
"""Times or amounts this close are equal."""
NONE = -1


def _record(integers: str = "", reals: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


VARIANT = _record(
    "first_member end_member first_port end_port first_limit end_limit "
    "first_sibling end_sibling freedom centre",
    "span due",
)
"""A kind of train. Siblings differ only in their units, and so share their coordinates.
`freedom` counts the coordinates; row `centre` of the rates is a feasible point. An order with a
Due is a variant with no members and no freedom; every other variant's `due` is negative."""

MEMBER = _record("unit changeover_row changeover_column", "offset duration cleaning idle_cleaning")
"""A batch of a variant, `offset` after the train's start."""

PORT = _record("tank rate earlier", "offset")
"""Where a train meets a tank. `earlier` counts back to its previous port on that tank, or is 0."""

LIMIT = _record("rate", "low high")
"""low <= rates[rate] . coordinates <= high: a batch range or a fraction range."""

TANK = _record("first_maker end_maker end_taker", "opening floor capacity closing_low closing_high")
"""Makers, then takers, are ranges of `Network.choices`. Closing stock is before undated orders."""


class Network(NamedTuple):
    """The plant."""

    variants: Table
    members: Table
    ports: Table
    limits: Table
    tanks: Table
    rates: Table
    changeovers: Table
    choices: Table


TRAIN = _record("variant tight edited")
"""A tight train delays the batch before it, where that saves a cleaning for standing idle."""

TALLY = _record("count first_edit", "cost makespan fault")
"""`fault` measures how far the plan is from feasible, in units of time."""


class Plan(NamedTuple):
    """A solution. `order` lists the `count` slots in use, by priority, and then the free ones."""

    tally: Table
    order: Table
    trains: Table
    coordinates: Table
    amounts: Table
    """By slot and port, signed; always derived from the coordinates, so they cannot drift."""
    closing: Table


STEP = _record("spells events pushes pusher", "start release finishes fault")
"""One position of the list. `spells`, `events`, `finishes` and `fault` are totals before it.
`pusher` is the last position that raised its `release`."""

SPELL = _record("previous next position member", "start end")
EVENT = _record("previous next position tank", "time amount level")
CURSOR = _record("spells events valid pushes units", "fault")

HEAD = 0
"""Row 0 of the spells and of the events precedes every chain; row 1 + n ends the chain of n."""


class Timeline(NamedTuple):
    """A plan in time: each unit's spells and each tank's events, chained from the last backwards.

    Rows are handed out as from a stack, so the newest can be unchained in constant time.
    """

    cursor: Table
    steps: Table
    spells: Table
    events: Table


SETTINGS = _record("moves seed frozen", "temperature time_scale finish_weight softness grain")
"""`time_scale` is a typical duration, and `grain` the step in which sizes are tried. A `frozen`
search changes only the order and the units."""
