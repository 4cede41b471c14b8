"""When units are open (rule 8) and resources are free (rule 9)."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from ..tables import TINY, Row, Table, Timeline
from ..tanks import add_event
from .tables import Site

MOST_JUMPS = 2000
"""Past stops and crowded times. What still does not fit is taken never to."""
MOST_SPANS = 4
"""A batch that pauses more often keeps its resources through the later pauses."""

Needs = tuple[int, int]
"""A range of rows."""


@inlined
def _occurrence(stop: Row, time: float) -> float:
    """The start of the first that is not over at `time`."""
    start: float = stop.start
    since = time + TINY - start - stop.length
    if since >= 0:
        start += (math.floor(since / stop.period) + 1) * stop.period if stop.period else math.inf
    return start


@inlined
def _next_stop(site: Site, unit: Row, time: float) -> tuple[float, float]:
    start, end = math.inf, math.inf
    for row in range(unit.first_stop, unit.end_stop):
        begins = _occurrence(site.stops[row], time)
        if begins < start:
            start, end = begins, begins + site.stops[row].length
    return start, end


@compiled
def next_span(site: Site, unit: Row, time: float, work: float) -> tuple[float, float]:
    """The next stretch of work from `time` on, up to its end or the next stop."""
    for _ in range(MOST_JUMPS):
        start, end = _next_stop(site, unit, time)
        if start > time + TINY:
            return time, min(time + work, start)
        time = end
    return time, time + work


@inlined
def _crowded_until(events: Table, chain: int, allowed: float, span: tuple[float, float]) -> float:
    """The end of the last stretch within a span in which more than `allowed` is taken."""
    start, end = span
    if allowed < -TINY:
        return math.inf
    event, taken, later = events[events[1 + chain].previous], 0.0, math.inf
    while later > start + TINY:
        if taken > allowed + TINY and event.time < min(later, end) - TINY:
            return later
        taken -= event.amount
        later, event = event.time, events[event.previous]
    return -math.inf


@inlined
def _first_fit(events: Table, chain: int, allowed: float, start: float, length: float) -> float:
    """The first time from `start` on after which no more than `allowed` is taken for that long."""
    event, taken, later = events[events[1 + chain].previous], 0.0, math.inf
    first, crowded = start, math.inf
    while later > start + TINY:
        if taken > allowed + TINY and event.time < later - TINY:
            if later + length <= crowded + TINY:
                first = later
            crowded = event.time
        taken -= event.amount
        later, event = event.time, events[event.previous]
    return start if start + length <= crowded + TINY else first


@inlined
def _lowered_until(site: Site, events: Table, need: Row, start: float, end: float) -> float:
    """As `_crowded_until`, for the times at which a resource has less than its capacity."""
    resource, clear = site.resources[need.resource], -math.inf
    for row in range(resource.first_stop, resource.end_stop):
        stop = site.stops[row]
        begins, allowed = _occurrence(stop, start), stop.capacity - need.amount
        while begins < end - TINY:
            over = begins + stop.length
            span = (max(begins, start), min(over, end))
            clear = max(clear, min(_crowded_until(events, resource.chain, allowed, span), over))
            begins = begins + stop.period if stop.period else math.inf
    return clear


@inlined
def _short_until(site: Site, events: Table, needs: Needs, start: float, end: float) -> float:
    """A time before which work that covers this span cannot start; minus infinity if it can."""
    clear = -math.inf
    for row in range(needs[0], needs[1]):
        need = site.needs[row]
        resource = site.resources[need.resource]
        allowed = resource.capacity - need.amount
        clear = max(clear, _crowded_until(events, resource.chain, allowed, (start, end)))
        clear = max(clear, _lowered_until(site, events, need, start, end))
    return clear


@inlined
def first_opening(
    site: Site, events: Table, unit: Row, needs: Needs, work: tuple[float, float, float]
) -> float:
    """The first start for work that must not pause; infinite if there is none.

    `work` is its earliest start, its length, and a time until which it holds the unit anyway.
    """
    if work[1] == math.inf or work[0] == math.inf:
        return math.inf
    if work[1] == 0 or (needs[0] == needs[1] and unit.first_stop == unit.end_stop):
        return work[0]
    return _search(site, events, unit, needs, work)


@compiled
def _search(
    site: Site, events: Table, unit: Row, needs: Needs, work: tuple[float, float, float]
) -> float:
    """Try the unit's calendar and each need in turn, until a whole round leaves the start alone."""
    start, length, until = work
    tests, passed = 1 + 2 * (needs[1] - needs[0]), 0
    for jump in range(MOST_JUMPS * tests):
        test, later = jump % tests, start
        if test == 0:
            stops, resumes = _next_stop(site, unit, start)
            later = resumes if stops < max(start + length, until) - TINY else start
        else:
            need = site.needs[needs[0] + (test - 1) // 2]
            resource = site.resources[need.resource]
            if test % 2:
                allowed = resource.capacity - need.amount
                later = _first_fit(events, resource.chain, allowed, start, length)
            else:
                later = _lowered_until(site, events, need, max(start, 0.0), start + length)
        passed = passed + 1 if later <= start else test % 2
        if passed == tests:
            return max(start, later)
        start = max(start, later)
    return math.inf


@compiled
def first_with_pauses(
    site: Site, events: Table, unit: Row, needs: Needs, work: tuple[float, float, float]
) -> tuple[float, float]:
    """The first start, and the finish, of work that pauses for its unit's stops.

    `work` is its earliest start, its length, and a time before which it must not finish.
    """
    ready, length, target = work
    for _ in range(MOST_JUMPS if ready < math.inf else 0):
        start = next_span(site, unit, ready, length)[0]
        left, time = length, start
        while left > TINY:
            begins, time = next_span(site, unit, time, left)
            ready = max(ready, _short_until(site, events, needs, max(begins, 0.0), time))
            left -= time - begins
        if time < target - TINY:
            ready = max(ready, _delayed(site, unit, start, time, target))
        if ready <= start:
            return start, time
    return math.inf, math.inf


@inlined
def _delayed(site: Site, unit: Row, start: float, finish: float, target: float) -> float:
    """The start, later by all the open time between the finish and its target."""
    spare = 0.0
    while finish < target - TINY:
        begins, finish = next_span(site, unit, finish, target - finish)
        spare += max(0.0, min(finish, target) - begins)
    # Work that ends as a stop begins must be nudged to end after it.
    spare = spare if spare > TINY else unit.nudge
    while spare > TINY:
        begins, start = next_span(site, unit, start, spare)
        spare -= start - begins
    return start


@compiled
def take(
    site: Site,
    timeline: Timeline,
    unit: Row,
    needs: Needs,
    work: tuple[float, float],
    position: int,
) -> None:
    """Book the resources of work with this start and length."""
    time, left = work
    spans = 0
    while left > TINY and needs[0] < needs[1]:
        begins, time = next_span(site, unit, time, left)
        left -= time - begins
        spans += 1
        while spans == MOST_SPANS and left > TINY:
            resumes, time = next_span(site, unit, time, left)
            left -= time - resumes
        for row in range(needs[0], needs[1]):
            chain, amount = site.resources[site.needs[row].resource].chain, site.needs[row].amount
            add_event(timeline, chain, begins, amount, position)
            add_event(timeline, chain, time, -amount, position)
