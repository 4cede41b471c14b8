"""The arrays that the kernel works on. A `first_x`, `end_x` pair is a half-open range of rows."""

from typing import NamedTuple

from pyomo_process.solving.compiled.records import Table, record

TINY = 1e-7
NONE = -1
FAILED = 1e12
"""The cost for each operation that could not be placed."""

SERIES = record(
    "first_member end_member first_entry end_entry first count family", "length release deadline"
)
"""Equal operations, numbered from `first`. What is given is a series of one, with a deadline."""

MEMBER = record("unit mode", "cleaning")
ENTRY = record("account", "amount")
ACCOUNT = record("first_source end_source first_gift first_claim is_room", "opening tolerance")
"""A stock, or the room in a tank. Its sources are the series that add to it."""

UNIT = record("first_stop end_stop first_change width")
STOP = record("mode", "start end")
"""A fixed run has a mode."""

AIM = record("returns", "penalty")
"""With stops, a push may come back to its origin a few times and still settle."""


class Problem(NamedTuple):
    aim: Table
    series: Table
    members: Table
    entries: Table
    accounts: Table
    sources: Table
    units: Table
    stops: Table
    changes: Table


OPERATION = record("series position first_arc queued", "start")
PROGRESS = record("listed placed mark")
ARC = record("target next unit", "lag")
"""From start to start or, on a unit, the changeover."""

LOT = record("operation", "low high")
"""An operation's part of all that is given to an account, or claimed from it."""

BALANCE = record("gifts claims gift claim", "given claimed")
"""The lots so far, and the pair that is next to be pegged."""

LANE = record("operation mode", "cleaning")
CURSOR = record("arcs overflows stamp", "cost best")


class State(NamedTuple):
    """A solution is a priority list, which names each series once for each of its operations."""

    cursor: Table
    current: Table
    trial: Table
    placed: Table
    """The list in the order in which it was placed."""
    best: Table
    operations: Table
    progress: Table
    arcs: Table
    lots: Table
    balances: Table
    lanes: Table
    overflows: Table
    queue: Table


SETTINGS = record("seed trials restart", "temperature")
