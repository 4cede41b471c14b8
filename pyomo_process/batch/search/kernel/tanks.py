"""Fitting movements into the tanks' timelines (rule 3).

A tank never runs short. It may stand overfull, but only after its last withdrawal: the next
withdrawal must then come in time, or delay the deliveries that overfill it.
"""

import math

from pyomo_process.solving.compiled.jit import inlined

from .tables import TINY, Network, Table, Timeline


@inlined
def last_level(events: Table, tank: int) -> float:
    level: float = events[1 + tank].level
    return level


@inlined
def lack(network: Network, events: Table, tank: int, amount: float) -> float:
    """0 if the tank can give a withdrawal in the end. Otherwise 1, plus the share that is short."""
    short: float = network.tanks[tank].floor - last_level(events, tank) - amount
    return 1 + min(1.0, -short / amount) if short > TINY else 0.0


@inlined
def earliest_movement(
    network: Network, events: Table, tank: int, amount: float, ready: float
) -> float:
    """The first time from `ready` on at which the tank can give or take `amount` for good."""
    lowest, highest = -math.inf, math.inf
    if amount < 0:
        lowest = network.tanks[tank].floor - amount - TINY
    elif network.tanks[tank].capacity < math.inf:
        highest = network.tanks[tank].capacity - amount + TINY
    else:
        return ready
    level = last_level(events, tank)
    event = events[events[1 + tank].previous]
    withdrawn = False
    while event.time > ready:
        time: float = event.time
        level -= event.amount
        withdrawn |= event.amount < 0
        event = events[event.previous]
        if event.time < time - TINY and (level < lowest or (withdrawn and level > highest)):
            return time
    return ready


@inlined
def add_event(timeline: Timeline, tank: int, time: float, amount: float, position: int) -> None:
    events, cursor = timeline.events, timeline.cursor[0]
    following = 1 + tank
    while events[events[following].previous].time > time:
        following = events[following].previous
    event = events[cursor.events]
    event.time, event.amount, event.position = time, amount, position
    event.tank, event.next, event.previous = tank, following, events[following].previous
    event.level = last_level(events, tank)
    events[following].previous = cursor.events
    events[1 + tank].level += amount
    cursor.events += 1


@inlined
def drop_events(timeline: Timeline, keep: int) -> None:
    events, cursor = timeline.events, timeline.cursor[0]
    for row in range(cursor.events - 1, keep - 1, -1):
        event = events[row]
        events[event.next].previous = event.previous
        events[1 + event.tank].level = event.level
    cursor.events = keep
