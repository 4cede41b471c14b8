"""Fitting one batch, with the cleanings on either side, into a unit or one of its copies."""

import math

from ..jit import compiled, inlined
from ..tables import HEAD, NONE, TINY, Network, Row, Table, Timeline
from ..units import add_spell, changeover
from .calendars import first_opening, first_with_pauses, take
from .tables import Site

Gap = tuple[int, int, int]
"""A unit, and the rows of two neighbours in its chain."""


@compiled
def occupy(
    network: Network, site: Site, timeline: Timeline, row: int, tight: bool, position: int
) -> None:
    """Give a member the earliest place within its bounds, which then shrink to that place."""
    member, spells = network.members[row], timeline.spells
    bound, fit = site.bounds[member.index], site.fits[timeline.cursor[0].spells]
    fit.score = math.inf
    for unit in range(member.first_copy, member.end_copy):
        after = 1 + unit
        while True:
            before = spells[after].previous
            if after == 1 + unit or _is_open(network, site, spells, member, (unit, before, after)):
                _try_gap(network, site, timeline, member, (unit, before, after), tight)
            too_early = spells[before].start < bound.ready + member.duration - TINY
            if too_early or site.units[unit].in_order:
                break
            after = before
    spell = add_spell(timeline, fit.unit, fit.start)
    spell.end, spell.member, spell.position = fit.end, row, position
    bound.ready, bound.until = fit.start, fit.end
    unit, dirty = site.units[fit.unit], left_by(network, site, spells, fit.unit, spell.previous)
    take(site, timeline, unit, cleaning_needs(dirty), (fit.before, fit.before_length), position)
    take(site, timeline, unit, _run_needs(member), (fit.start, member.duration), position)
    take(site, timeline, unit, cleaning_needs(member), (fit.after, fit.after_length), position)


@inlined
def left_by(network: Network, site: Site, spells: Table, unit: int, row: int) -> Row:
    """The member that a spell leaves on its unit. At the head, that is the Last task, if any."""
    return network.members[site.units[unit].last_member if row == HEAD else spells[row].member]


@inlined
def cleaning_needs(member: Row) -> tuple[int, int]:
    return member.end_run_need, member.end_need


@inlined
def _run_needs(member: Row) -> tuple[int, int]:
    return member.first_need, member.end_run_need


@inlined
def _changeover(network: Network, first: Row, second: Row) -> float:
    time: float = max(changeover(network, first, second), first.least_cleaning)
    return time if first.duration else 0.0


@inlined
def _is_open(network: Network, site: Site, spells: Table, member: Row, gap: Gap) -> bool:
    """A gap is closed once its cleaning has booked resources, as bookings are never taken back."""
    unit, before, after = gap
    dirty = left_by(network, site, spells, unit, before)
    length = site.fits[after].before_length if after > before else site.fits[before].after_length
    booked = length > 0 and dirty.end_run_need < dirty.end_need
    roomy: bool = spells[after].start - max(spells[before].end, 0.0) >= member.duration - TINY
    return roomy and not booked


@compiled
def _earliest_run(
    site: Site, events: Table, member: Row, unit: Row, ready: float, until: float
) -> tuple[float, float]:
    if member.interruptible:
        work = (ready, member.duration, until - member.max_wait)
        start, finish = first_with_pauses(site, events, unit, _run_needs(member), work)
        return start, max(finish, until)
    work = (max(ready, until - member.duration - member.max_wait), member.duration, until)
    start = first_opening(site, events, unit, _run_needs(member), work)
    return start, max(start + member.duration, until)


@inlined
def _cleaning(
    site: Site, events: Table, unit: Row, dirty: Row, free: float, length: float
) -> float:
    return first_opening(site, events, unit, cleaning_needs(dirty), (free, length, 0.0))


@compiled
def _try_gap(
    network: Network, site: Site, timeline: Timeline, member: Row, gap: Gap, tight: bool
) -> None:
    """Note the place in the next spell's fit, if it is the best so far.

    After a unit's last batch there is always a place, though it may have flaws.
    """
    spells, events, (number, before, after) = timeline.spells, timeline.events, gap
    unit, dirty = site.units[number], left_by(network, site, spells, number, before)
    ready, until = site.bounds[member.index].ready, site.bounds[member.index].until
    free = max(spells[before].end, 0.0 if dirty.duration else -math.inf)
    following = network.members[spells[after].member]
    for _ in range(2):
        length, presses = _changeover(network, dirty, member), False
        cleaned = _cleaning(site, events, unit, dirty, free, length)
        start, end = _earliest_run(site, events, member, unit, max(ready, cleaned + length), until)
        if free + TINY < start < math.inf and length < dirty.idle_cleaning:
            longer = _cleaning(site, events, unit, dirty, free, dirty.idle_cleaning)
            clean = longer + dirty.idle_cleaning
            presses = tight and length == 0 and before != HEAD and clean > start + TINY
            if not presses:
                cleaned, length = longer, dirty.idle_cleaning
            if not presses and clean > start:
                start, end = _earliest_run(site, events, member, unit, clean, until)
        flaws = int(start == math.inf) + int(_reopens_a_campaign(network, spells, member, before))
        if after == 1 + number:
            if start == math.inf:
                start, length = max(ready, free), 0.0
                end = max(start + member.duration, until)
            needed, recleaned = 0.0, end
            break
        if end > spells[after].start + TINY:
            return
        change = _changeover(network, member, following)
        needed = change if end > spells[after].start - TINY else max(change, member.idle_cleaning)
        recleaned = _cleaning(site, events, unit, member, end, needed)
        if recleaned + needed <= spells[after].start + TINY:
            break
        if change > 0 or until == spells[after].start:
            return
        until = spells[after].start  # Ending just as the next one starts saves the cleaning.
    fit = site.fits[timeline.cursor[0].spells]
    score = (
        1e7 * flaws
        + start
        + length * (1e3 if tight and member.end_copy > member.first_copy + 1 else 1e-5)
    )
    if score < fit.score:
        fit.unit, fit.start, fit.end, fit.score = number, start, end, score
        fit.before, fit.before_length, fit.after, fit.after_length = (
            cleaned,
            length,
            recleaned,
            needed,
        )
        fit.flaws, fit.presses = flaws, presses


@inlined
def _reopens_a_campaign(network: Network, spells: Table, member: Row, before: int) -> bool:
    if (
        member.campaign == NONE
        or network.members[spells[before].member].campaign == member.campaign
    ):
        return False
    while before != HEAD and network.members[spells[before].member].campaign != member.campaign:
        before = spells[before].previous
    return before != HEAD
