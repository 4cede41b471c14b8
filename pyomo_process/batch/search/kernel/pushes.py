"""Pushing: a train that comes too late for an earlier one delays it, and decoding resumes there.

Each function returns the position to go on from. What pushing cannot mend is a fault.
"""

from pyomo_process.solving.compiled.jit import compiled, inlined

from .site.tables import Site
from .tables import HEAD, TINY, Network, Row, Timeline
from .tanks import last_level

PUSHES_PER_TRAIN = 5
"""Beyond this, trains are taken to be pushing each other in a circle."""


@inlined
def push(timeline: Timeline, settings: Row, position: int, delay: float, pusher: int) -> int:
    step, cursor = timeline.steps[position], timeline.cursor[0]
    step.pusher = max(step.pusher, pusher)
    if position == pusher or step.pushes >= PUSHES_PER_TRAIN:
        cursor.fault += settings.time_scale
        return pusher + 1
    step.release = max(step.release, step.start + delay)
    step.pushes += 1
    return position


@compiled
def push_member(
    site: Site,
    timeline: Timeline,
    settings: Row,
    member: Row,
    wish: tuple[int, int, float, float],
    pusher: int,
) -> int:
    """`wish` is the train's position, whether the member's end or its start is to come later, that
    time as it is, and the time wanted. To end later, a batch waits in its unit if it may."""
    position, at_end, time, wanted = wish
    step, cursor = timeline.steps[position], timeline.cursor[0]
    if member.pinned:
        cursor.fault += wanted - time
        return pusher + 1
    step.pusher = max(step.pusher, pusher)
    if step.pushes >= PUSHES_PER_TRAIN:
        cursor.fault += settings.time_scale
        return pusher + 1
    bound = site.pushed[position][member.index]
    if at_end:
        bound.until = max(bound.until, wanted)
    else:
        bound.ready = max(bound.ready, wanted)
    step.pushes += 1
    return position


@inlined
def push_event(
    network: Network,
    site: Site | None,
    timeline: Timeline,
    settings: Row,
    event: Row,
    until: float,
    pusher: int,
) -> int:
    if site is None:
        return push(timeline, settings, event.position, until - event.time, pusher)
    port = network.ports[event.port]
    wish = (event.position, port.at_end, event.time - port.lag, until - port.lag)
    return push_member(site, timeline, settings, network.members[port.member], wish, pusher)


@inlined
def hold_back(
    network: Network,
    site: Site | None,
    timeline: Timeline,
    settings: Row,
    tank: int,
    until: float,
    pusher: int,
) -> int:
    """Push the deliveries that overfill a tank before `until`."""
    events = timeline.events
    resume, level = pusher + 1, last_level(events, tank)
    row = events[1 + tank].previous
    while row != HEAD and level > network.tanks[tank].capacity + TINY:
        event = events[row]
        if event.amount > 0 and event.time < until - TINY:
            pushed = push_event(network, site, timeline, settings, event, until, pusher)
            resume = min(resume, pushed)
        level -= event.amount
        row = event.previous
    return resume
