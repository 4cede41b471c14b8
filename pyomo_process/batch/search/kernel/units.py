"""Fitting batches into the units' timelines (rules 5 and 6)."""

import math

from pyomo_process.solving.compiled.jit import inlined

from .tables import HEAD, TINY, Network, Row, Table, Timeline


@inlined
def changeover(network: Network, first: Row, second: Row) -> float:
    time: float = network.changeovers[first.changeover_row + second.changeover_column]
    return time


@inlined
def earliest_fit(network: Network, spells: Table, member: Row, ready: float, tight: bool) -> float:
    """The first start from `ready` on, in a gap or after the unit's last batch."""
    row = spells[1 + member.unit].previous
    if row == HEAD:
        return ready
    last = spells[row]
    wait = changeover(network, network.members[last.member], member)
    # After a forbidden changeover the batch goes last all the same, and counts as a fault.
    best = _start_after(network, last, ready, wait if wait < math.inf else 0.0, tight)
    while row != HEAD and spells[row].start >= ready + member.duration - TINY:
        after = spells[row]
        row = after.previous
        if after.start - spells[row].end >= member.duration - TINY:
            best = min(best, _start_between(network, spells[row], after, member, ready, tight))
    return best


@inlined
def _start_after(network: Network, before: Row, ready: float, wait: float, tight: bool) -> float:
    start: float = max(ready, before.end + wait)
    if start > before.end + TINY and not (tight and wait == 0):
        start = max(start, before.end + network.members[before.member].idle_cleaning)
    return start


@inlined
def _start_between(
    network: Network, before: Row, after: Row, member: Row, ready: float, tight: bool
) -> float:
    """Infinite if the batch does not fit the gap."""
    wait = 0.0
    if before.end > -math.inf:
        wait = changeover(network, network.members[before.member], member)
    start = _start_after(network, before, ready, wait, tight)
    latest: float = after.start - member.duration
    needed = changeover(network, member, network.members[after.member])
    if start <= latest - max(needed, member.idle_cleaning) + TINY:
        return start
    if needed == 0 and start <= latest + TINY:
        start = _start_after(network, before, latest, wait, tight)
        if start <= latest + TINY:
            return start
    return math.inf


@inlined
def add_spell(timeline: Timeline, unit: int, start: float) -> Row:
    """Chain a new spell into its place, for the caller to fill."""
    spells, cursor = timeline.spells, timeline.cursor[0]
    following = 1 + unit
    while spells[spells[following].previous].start > start:
        following = spells[following].previous
    spell = spells[cursor.spells]
    spell.start = start
    spell.next = following
    spell.previous = spells[following].previous
    spells[following].previous = cursor.spells
    cursor.spells += 1
    return spell


@inlined
def drop_spells(timeline: Timeline, keep: int) -> None:
    spells, cursor = timeline.spells, timeline.cursor[0]
    for row in range(cursor.spells - 1, keep - 1, -1):
        spells[spells[row].next].previous = spells[row].previous
    cursor.spells = keep
