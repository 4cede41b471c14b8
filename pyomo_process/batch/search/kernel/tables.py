"""The arrays that the kernel works on. A `first_x`, `end_x` pair is a half-open range of rows."""

from typing import NamedTuple

from pyomo_process.solving.compiled.records import Row as Row
from pyomo_process.solving.compiled.records import Table as Table
from pyomo_process.solving.compiled.records import record

TINY = 1e-8
"""Times or amounts this close are equal."""
NONE = -1


FREE, PINNED, OUTSIDE = 0, 1, 2
"""A variant's role: the search's to add and remove; with a fixed batch; an order or a receipt."""

VARIANT = record(
    "first_member end_member first_port end_port first_limit end_limit first_link end_link "
    "first_sibling end_sibling first_recast end_recast freedom centre role",
    "span due weight",
)
"""A kind of train. Siblings differ only in their units, and so share their coordinates.
`freedom` counts the coordinates; row `centre` of the rates is a feasible point. An order with a
Due, or a receipt, has no members and no freedom. Its `weight` is negative unless it may be late.
The recasts, a range of `Network.choices`, are the trains that hold the same fixed batches."""

MEMBER = record(
    "unit changeover_row changeover_column "
    "index first_copy end_copy campaign interruptible pinned first_need end_run_need end_need",
    "offset duration cleaning idle_cleaning max_wait least_cleaning start end",
)
"""A batch of a variant, `offset` after the train's start. The fields from `index` and `max_wait` on
serve a `Site`. Its needs are those of the run, and then those of the cleaning."""

PORT = record("tank rate earlier member at_end", "offset lag")
"""Where a train meets a tank. `earlier` counts back to its previous port on that tank, or is 0.
On a `Site` it moves stock `lag` after its member's start or end."""

LIMIT = record("rate", "low high")
"""low <= rates[rate] . coordinates <= high: a batch range or a fraction range."""

TANK = record(
    "first_maker end_maker end_taker",
    "opening floor capacity closing_low closing_high undated shelf_life",
)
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


TRAIN = record("variant tight eager edited")
"""A tight train delays the batch before it, where that saves a cleaning for standing idle. Of
identical units it takes the one that needs the least cleaning, not the one that is free first.
An eager train reserves the resources for its cleaning before later trains can take them."""

TALLY = record("count first_edit", "cost objective fault")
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


STEP = record("spells events pushes pusher", "start release finishes lateness fault")
"""One position of the list. `spells`, `events` and `finishes` to `fault` are totals before it.
`pusher` is the last position that raised its `release`."""

SPELL = record("previous next position member", "start end")
EVENT = record("previous next position tank port", "time amount level")
CURSOR = record("spells events valid pushes units", "fault makespan")

HEAD = 0
"""Row 0 of the spells and of the events precedes every chain; row 1 + n ends the chain of n.
There, a spell's `end` is when the unit is clean for good, and an event's `level` is the last."""


class Timeline(NamedTuple):
    """A plan in time: each unit's spells and each tank's events, chained from the last backwards.

    Rows are handed out as from a stack, so the newest can be unchained in constant time.
    """

    cursor: Table
    steps: Table
    spells: Table
    events: Table


SETTINGS = record(
    "moves seed frozen",
    "temperature time_scale finish_weight softness grain lateness_weight orders horizon",
)
"""`time_scale` is a typical duration, and `grain` the step in which sizes are tried. A `frozen`
search changes only the order and the units. With a `lateness_weight`, the aim is tardiness."""
