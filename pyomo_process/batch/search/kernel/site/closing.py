"""The end of a plan on a site: last cleanings, undated orders, and a last look at every tank."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from ..pushes import hold_back
from ..tables import HEAD, NONE, TINY, Network, Row, Table, Timeline
from ..tanks import add_event, earliest_movement, last_level
from .cleanings import book_cleaning, cleaning_start
from .freshness import keep_fresh
from .tables import Site


@compiled
def close_site(network: Network, site: Site, timeline: Timeline, settings: Row, count: int) -> int:
    """Returns the position to go on from."""
    cursor, events = timeline.cursor[0], timeline.events
    _clean_up(network, site, timeline, settings, count)
    for tank in range(len(network.tanks)):
        undated = network.tanks[tank].undated
        if undated:
            cursor.makespan = earliest_movement(network, events, tank, -undated, cursor.makespan)
    resume = count + 1
    for tank in range(len(network.tanks)):
        undated = network.tanks[tank].undated
        if undated:
            pushed = hold_back(network, site, timeline, settings, tank, cursor.makespan, count)
            resume = min(resume, pushed)
            add_event(timeline, tank, cursor.makespan, -undated, count)
        scope = (tank, -math.inf, True)
        resume = min(resume, keep_fresh(network, site, timeline, settings, scope, count))
        if resume > count and cursor.fault == 0:
            cursor.fault = settings.time_scale * _breaches(network.tanks[tank], events, tank)
    if cursor.makespan > settings.horizon + TINY:
        cursor.fault += cursor.makespan - settings.horizon
    return resume


@inlined
def _clean_up(network: Network, site: Site, timeline: Timeline, settings: Row, count: int) -> None:
    """The unit that is free first is cleaned first."""
    spells, cursor = timeline.spells, timeline.cursor[0]
    cursor.makespan = 0.0
    for unit in range(cursor.units):
        spells[1 + unit].end = 0.0 if spells[1 + unit].previous == HEAD else -1.0
    while True:
        unit = _first_dirty(spells, cursor.units)
        if unit == NONE:
            return
        row, calendar = spells[1 + unit].previous, site.units[unit]
        free, dirty = spells[row].end, network.members[spells[row].member]
        length = max(dirty.cleaning, dirty.least_cleaning)
        start = cleaning_start(site, timeline.events, calendar, dirty, row, (free, length))
        if start == math.inf:
            start = free
            cursor.fault += settings.time_scale
        else:
            book_cleaning(site, timeline, calendar, dirty, row, (start, length), count)
        site.fits[1 + unit].before, spells[1 + unit].end = start, start + length
        cursor.makespan = max(cursor.makespan, start + length)


@inlined
def _first_dirty(spells: Table, units: int) -> int:
    first, free = NONE, math.inf
    for unit in range(units):
        if spells[1 + unit].end < 0 and spells[spells[1 + unit].previous].end < free:
            first, free = unit, spells[spells[1 + unit].previous].end
    return first


@inlined
def _breaches(limits: Row, events: Table, tank: int) -> int:
    """Placing judges an elastic train's ports by their nominal order, which may mislead it."""
    level, row, later, breaches = last_level(events, tank), events[1 + tank].previous, math.inf, 0
    while row != HEAD:
        event = events[row]
        if event.time < later - TINY:
            breaches += not limits.floor - 10 * TINY <= level <= limits.capacity + 10 * TINY
        level, row, later = level - event.amount, event.previous, event.time
    return breaches
