"""The arrays that a site's rules add."""

from typing import NamedTuple

from pyomo_process.solving.compiled.records import Table, record

UNIT = record("first_stop end_stop last_member in_order", "nudge")
"""`last_member` stands for the Last task, or is 0. A unit with campaigns is filled `in_order`,
with no gap used. `nudge` is a short time that keeps a start on the plant's grid."""

RESOURCE = record("first_stop end_stop chain", "capacity")
"""What is taken and given back forms a `chain` of events, after the tanks' chains."""

STOP = record("", "start length period capacity")
NEED = record("resource", "amount")

LINK = record("first second first_at_end second_at_end", "first_lag second_lag")
"""Two members that meet at one instant, each a lag after its start or end."""

BOUND = record("", "ready until")
"""A member starts no sooner than `ready`, and ends no sooner than `until`."""

FIT = record("unit flaws presses", "start end score before before_length after after_length")
"""Where a spell goes, with the cleanings `before` and `after` it. Of two neighbours, the newer one
knows the cleaning between them. One that `presses` wants its predecessor to end as it starts."""


class Site(NamedTuple):
    units: Table
    resources: Table
    stops: Table
    needs: Table
    links: Table
    bounds: Table
    """Of the train being placed. This and the rest are one annealer's own."""
    pushed: Table
    """By position and member."""
    fits: Table
    """By the spell's row."""
