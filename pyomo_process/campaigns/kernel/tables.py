"""The kernel's arrays. Times are whole numbers of ticks, so that their sums are exact.

Tasks are numbered from the products down to the raw materials, each before its suppliers.
"""

from typing import NamedTuple

from pyomo_process.solving.compiled.records import Table, record

NONE = -1

TASK = record(
    "first_mode end_mode first_input first_output end_flow first_campaign room "
    "first_served end_served",
    "reach",
)
"""`reach` is for how long it pays to hold a campaign's output, to save one changeover."""
MODE = record(
    "task first_unit end_unit first_stop end_stop least most",
    "size cycle flow setup cleaning earliest setup_cost cleaning_cost priority_cost",
)
FLOW = record("material", "share")
MATERIAL = record("maker first_event room first_order end_order first_link end_link", "spare")
"""`spare` is the initial stock above its floor, with a trace more for rounding."""
UNIT = record("first_hold room")
STOP = record("", "start end period")
ORDER = record("material dated", "quantity due discount late_rate early_rate")
GIVEN = record("mode count", "start cleaning")
RECEIPT = record("material", "time amount")
CONSTANTS = record("", "step decay outlook horizon never stock_rate makespan_rate undated failure")
"""After `never` the calendars only repeat. `failure` is the cost of an order that is left out."""


class Network(NamedTuple):
    tasks: Table
    modes: Table
    routed: Table
    """The units of each mode."""
    stops: Table
    flows: Table
    materials: Table
    units: Table
    orders: Table
    """By material and Due."""
    links: Table
    """For each ordered material, the tasks of its chain."""
    served: Table
    """For each task, the orders whose chains it is in."""
    fixed: Table
    receipts: Table
    constants: Table


EVENT = record("", "time amount stock")
HOLD = record("mode fixed", "since start end until")
"""From `start` to `end` it bars its own mode, and from `since` to `until` any other."""
CAMPAIGN = record("mode count fixed", "start end own_cost setup_cost cleaning_cost")
ACCOUNT = record("count stale", "cost fresh_cost finish fresh_finish")
"""Of a task or a material. While it is `stale`, the fresh figures are not yet accepted."""
AGENDA = record("open gene mode count campaigns", "since until")
"""For a task: whether and when its outputs' stock has changed, and what a chain asks of it."""
ENTRY = record("kind subject count", "time")
PLACED, LIFTED, RETIMED = range(3)
CURSOR = record(
    "entries stale open broken evictions", "sum makespan fresh_makespan cost reach noise"
)


class State(NamedTuple):
    events: Table
    ledgers: Table
    """An account for each material, which counts its events."""
    holds: Table
    held: Table
    """How many holds each unit has."""
    campaigns: Table
    books: Table
    """An account for each task, which counts its campaigns."""
    agendas: Table
    deliveries: Table
    """Infinite for an order that is not planned."""
    needs: Table
    journal: Table
    stale: Table
    """Tasks, and materials as their complement."""
    open: Table
    chosen: Table
    cursor: Table


CHAIN = record("first_order end_order first_gene")
"""An aggregate order. It has a gene for each link of its material's chain."""


class Genome(NamedTuple):
    chains: Table
    sequence: Table
    genes: Table
    """A routing, counted within its task. NONE leaves the choice to the decoder."""


class Plan(NamedTuple):
    """A schedule, without its fixed campaigns."""

    campaigns: Table
    """Of the kind GIVEN, with each supplier before its users."""
    deliveries: Table


DECODE, ADOPT, EXTEND, ANNEAL, TIDY = range(5)
SETTINGS = record("action seed trials", "temperature reach noise")
