"""Shelf life (rule 10). Quarantine needs nothing here: it is a second tank, which fills later."""

import math

from pyomo_process.solving.compiled.jit import compiled

from ..pushes import push_event
from ..tables import HEAD, TINY, Network, Row, Timeline
from ..tanks import last_level
from .tables import Site

_TRACE = 1e-7


@compiled
def keep_fresh(
    network: Network,
    site: Site,
    timeline: Timeline,
    settings: Row,
    scope: tuple[int, float, bool],
    pusher: int,
) -> int:
    """Push the lots that would be too old when they are taken.

    `scope` is the tank, the time from which its withdrawals are looked at, and whether what is left
    must last until the makespan. First in, first out: the newest lots are left, the last withdrawal
    takes the next newest, and so on backwards.
    """
    tank, since, closing = scope
    events, cursor, shelf_life = timeline.events, timeline.cursor[0], network.tanks[tank].shelf_life
    resume = pusher + 1
    lot = taker = 1 + tank
    left, wanted, time = 0.0, last_level(events, tank), cursor.makespan if closing else -math.inf
    while shelf_life < math.inf:
        while wanted > _TRACE:
            while left <= _TRACE:
                lot = events[lot].previous
                if lot == HEAD:
                    return resume
                left = events[lot].amount
            event, share = events[lot], min(left, wanted)
            left, wanted = left - share, wanted - share
            left_of_a_receipt = taker == 1 + tank and network.ports[event.port].member == 0
            if event.time + shelf_life < time - TINY and not left_of_a_receipt:
                pushed = push_event(
                    network, site, timeline, settings, event, time - shelf_life, pusher
                )
                resume = min(resume, pushed)
                if pushed > pusher:
                    cursor.fault += settings.time_scale * share / event.amount
        taker = events[taker].previous
        wanted, time = -events[taker].amount, events[taker].time
        if taker == HEAD or time < since:
            break
    return resume
