"""The arrays that the kernel works on. A `first_x`, `end_x` pair is a half-open range of rows."""

from typing import NamedTuple

from pyomo_process.solving.compiled.records import Table, record

TINY = 1e-8
NONE = -1

NODE = record(
    "group job first_arc end_arc first_exit end_exit first_option end_option",
    "release due weight penalty",
)
"""`group` is the order. Its arcs come in, and its exits name the arcs that go out. A sink that is
late costs `weight` for each time unit, and `penalty` once."""

OPTION = record("unit", "duration setup setup_cost cost")
"""A sink has one, on no unit."""

ARC = record("source target first_lag")
UNIT = record("first_stop end_stop first_pin end_pin plain")
STOP = record("", "start end")
PIN = record("group", "start end setup setup_cost")
"""A fixed batch."""

AIM = record("pauses", "makespan_weight horizon penalty")
"""In the time-lag model a job `pauses` for a stop, as its batches can."""


class Shop(NamedTuple):
    aim: Table
    nodes: Table
    options: Table
    arcs: Table
    exits: Table
    lags: Table
    units: Table
    stops: Table
    pins: Table


SLOT = record("option unit group pin", "start end duration setup setup_cost cost")
"""A node as it is now, with its option's figures at hand. `pin` is its unit's next fixed batch."""

LINK = record("position before after parent mark exit")
"""A node in the accepted solution: its neighbours on its unit, and its parent in the critical tree.
`exit` says that a critical path leaves its unit there."""

TOTAL = record("", "cost makespan")
"""Before a position of the list."""

LANE = record("group pin node", "free")
"""A unit, while the list is read."""

MOVE = record("node anchor option kind")
BEFORE, AFTER, RUN = 1, 2, 4
CARRY = 8
"""The bits of a move's kind. It puts its node BEFORE or AFTER the anchor, and gives it the option
unless that is NONE; with RUN, so are its job's neighbouring batches. Other units keep their
sequences, unless it is to CARRY the node's own predecessors or successors past everything."""

CURSOR = record(
    "valid first end stamp undos moves last iteration tenure since_best trials",
    "cost best",
)
"""Times are `valid` up to a position. A trial has reordered the positions `first` to `end`."""


class State(NamedTuple):
    """A solution is a list of all nodes, each after its predecessors, with their options.
    A unit runs its nodes in the order of the list."""

    cursor: Table
    order: Table
    slots: Table
    lags: Table
    """By arc, for the present options."""
    links: Table
    totals: Table
    lanes: Table
    saved: Table
    """The list before a trial."""
    undo: Table
    """The options before a trial, as moves."""
    moves: Table
    tabu: Table
    best_order: Table
    best_options: Table


EXCHANGE, SHIFT, INNER = 1, 2, 4
"""The bits of a neighbourhood. With INNER it also works on the blocks within blocks; without, it
has the moves that join two nodes of an order instead."""

SETTINGS = record(
    "seed trials neighbourhood first_fit shortest longest sample restart", "temperature"
)
"""The tabu list's length is from `shortest` to `longest`. With a `temperature`, moves are drawn at
random and accepted as in annealing."""
