"""Fitting one batch, with the cleanings on either side, into a unit or one of its copies."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from ..tables import HEAD, NONE, TINY, Network, Row, Table, Timeline
from ..units import add_spell
from .calendars import first_opening, first_with_pauses, take
from .cleanings import book_cleaning, cleaning_between, cleaning_start, left_by, needs_resources
from .tables import Site

Gap = tuple[int, int, int]
"""A unit, and the rows of two neighbours in its chain."""
_TRIAL = 1
"""The fit of a chain's end is free until the plan closes, so the first serves for trying a gap."""


@compiled
def occupy(
    network: Network, site: Site, timeline: Timeline, row: int, train: Row, position: int
) -> None:
    """Give a member the earliest place within its bounds, which then shrink to that place."""
    member, spells, own = network.members[row], timeline.spells, timeline.cursor[0].spells
    bound, fit = site.bounds[member.index], site.fits[own]
    fit.score = math.inf
    for unit in range(member.first_copy, member.end_copy):
        after = 1 + unit
        while True:
            gap = (unit, spells[after].previous, after)
            if after == 1 + unit or _is_open(network, site, spells, member, gap):
                _try_gap(network, site, timeline, member, gap, train.tight != 0)
            after = gap[1]
            if (
                spells[after].start < bound.ready + member.duration - TINY
                or site.units[unit].in_order
            ):
                break
    spell = add_spell(timeline, fit.unit, fit.start)
    spell.end, spell.member, spell.position = fit.end, row, position
    bound.ready, bound.until = fit.start, fit.end
    if len(site.needs):
        _book(network, site, timeline, own, train.eager != 0)


@inlined
def _book(network: Network, site: Site, timeline: Timeline, row: int, eager: bool) -> None:
    spell, fit = timeline.spells[row], site.fits[row]
    member, unit, position = network.members[spell.member], site.units[fit.unit], spell.position
    dirty = left_by(network, site, timeline.spells, fit.unit, spell.previous)
    before = (fit.before, fit.before_length)
    book_cleaning(site, timeline, unit, dirty, spell.previous, before, position)
    needs = (member.first_need, member.end_run_need)
    take(site, timeline, unit, needs, (fit.start, member.duration), position)
    if eager and spell.next == 1 + fit.unit and needs_resources(member):
        length = max(member.cleaning, member.least_cleaning)
        fit.after = cleaning_start(site, timeline.events, unit, member, HEAD, (fit.end, length))
        fit.after_length = length if fit.after < math.inf else 0.0
    book_cleaning(site, timeline, unit, member, HEAD, (fit.after, fit.after_length), position)


@inlined
def _is_open(network: Network, site: Site, spells: Table, member: Row, gap: Gap) -> bool:
    """Bookings are never taken back, so a gap closes once the later spell has booked a cleaning."""
    unit, before, after = gap
    room = spells[after].start - max(spells[before].end, 0.0) - member.duration + TINY
    if room < 0:
        return False
    dirty = left_by(network, site, spells, unit, before)
    room -= cleaning_between(network, dirty, member)
    if room < cleaning_between(network, member, network.members[spells[after].member]):
        return False
    booked = after > before and site.fits[after].before_length > site.fits[before].after_length
    return not (booked and needs_resources(dirty))


@compiled
def _try_gap(
    network: Network, site: Site, timeline: Timeline, member: Row, gap: Gap, tight: bool
) -> None:
    """Note the place in the next spell's fit, if it is the best so far.

    After a unit's last batch there is always a place, though it may have flaws.
    """
    (unit, before, after), spells, trial = gap, timeline.spells, site.fits[_TRIAL]
    trial.unit, trial.end = unit, site.bounds[member.index].until
    for _ in range(2):
        _follow(network, site, timeline, member, before, tight)
        if after == 1 + unit or _precedes(network, site, timeline, member, after):
            break
        following = network.members[spells[after].member]
        if trial.end >= spells[after].start - TINY or cleaning_between(network, member, following):
            return
        trial.end = spells[after].start  # Ending just as the next one starts saves the cleaning.
    else:
        return
    trial.flaws += _reopens_a_campaign(network, spells, member, before)
    thrifty = tight and member.end_copy > member.first_copy + 1
    trial.score = 1e7 * trial.flaws + trial.start + trial.before_length * (1e3 if thrifty else 1e-5)
    if trial.score < site.fits[timeline.cursor[0].spells].score:
        site.fits[timeline.cursor[0].spells] = trial


@inlined
def _follow(
    network: Network, site: Site, timeline: Timeline, member: Row, before: int, tight: bool
) -> None:
    """Time the trial after a spell and its cleaning, ending no sooner than it does now."""
    trial, events = site.fits[_TRIAL], timeline.events
    unit, dirty = (
        site.units[trial.unit],
        left_by(network, site, timeline.spells, trial.unit, before),
    )
    ready, until = site.bounds[member.index].ready, trial.end
    free = max(timeline.spells[before].end, 0.0 if dirty.duration else -math.inf)
    length = cleaning_between(network, dirty, member)
    cleaned = cleaning_start(site, events, unit, dirty, before, (free, length))
    start, end = _earliest_run(site, events, member, unit, max(ready, cleaned + length), until)
    trial.presses = trial.flaws = 0
    if free + TINY < start < math.inf and length < dirty.idle_cleaning:
        longer = cleaning_start(site, events, unit, dirty, before, (free, dirty.idle_cleaning))
        clean = longer + dirty.idle_cleaning
        trial.presses = tight and length == 0 and before != HEAD and clean > start + TINY
        if not trial.presses:
            cleaned, length = longer, dirty.idle_cleaning
            if clean > start:
                start, end = _earliest_run(site, events, member, unit, clean, until)
    if start == math.inf:
        trial.flaws, start, cleaned, length = 1, max(ready, free), free, 0.0
        end = max(start + member.duration, until)
    trial.start, trial.end, trial.before, trial.before_length = start, end, cleaned, length
    trial.after, trial.after_length = end, 0.0


@inlined
def _precedes(network: Network, site: Site, timeline: Timeline, member: Row, after: int) -> bool:
    """Whether the trial, with the cleaning that it then needs, is over before a spell."""
    trial, spell = site.fits[_TRIAL], timeline.spells[after]
    if trial.flaws or trial.end > spell.start + TINY:
        return False
    length = cleaning_between(network, member, network.members[spell.member])
    if trial.end < spell.start - TINY:
        length = max(length, member.idle_cleaning)
    unit, wish = site.units[trial.unit], (trial.end, length)
    trial.after = cleaning_start(site, timeline.events, unit, member, HEAD, wish)
    trial.after_length = length
    fits: bool = trial.after + length <= spell.start + TINY
    return fits


@compiled
def _earliest_run(
    site: Site, events: Table, member: Row, unit: Row, ready: float, until: float
) -> tuple[float, float]:
    needs = (member.first_need, member.end_run_need)
    if member.interruptible:
        work = (ready, member.duration, until - member.max_wait)
        start, finish = first_with_pauses(site, events, unit, needs, work)
        return start, max(finish, until)
    work = (max(ready, until - member.duration - member.max_wait), member.duration, until)
    start = first_opening(site, events, unit, needs, work)
    return start, max(start + member.duration, until)


@inlined
def _reopens_a_campaign(network: Network, spells: Table, member: Row, before: int) -> bool:
    campaign = member.campaign
    if campaign == NONE or network.members[spells[before].member].campaign == campaign:
        return False
    while before != HEAD and network.members[spells[before].member].campaign != campaign:
        before = spells[before].previous
    return before != HEAD
