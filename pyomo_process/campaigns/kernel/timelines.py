"""When a routing is free.

Two campaigns of one mode may follow each other at once. Any others need room for the cleaning and
the setup, even where those are saved for now. So only a campaign's neighbours can be in its way.
"""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .tables import Network, State


@inlined
def length_of(mode: Row, count: int) -> float:
    return float(mode.flow + count * mode.cycle)


@inlined
def place_on(network: Network, state: State, unit: int, start: float) -> int:
    """Of the first hold that starts at or after the time."""
    low = network.units[unit].first_hold
    high = low + state.held[unit]
    while low < high:
        middle = (low + high) >> 1
        if state.holds[middle].start < start:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def first_after(hold: Row, mode: int, setup: float) -> float:
    return float(hold.end if hold.mode == mode else hold.until + setup)


@inlined
def last_before(hold: Row, mode: int, cleaning: float) -> float:
    """The latest end."""
    return float(hold.start if hold.mode == mode else hold.since - cleaning)


@compiled
def stop_within(network: Network, mode: int, since: float, until: float) -> tuple[float, float]:
    """The first start and the last end of the stops that reach into the span."""
    first, last = math.inf, -math.inf
    for place in range(network.modes[mode].first_stop, network.modes[mode].end_stop):
        stop, shift = network.stops[place], 0.0
        if stop.period and since >= stop.end:
            shift = (math.floor((since - stop.end) / stop.period) + 1) * stop.period
        if stop.start + shift < until and stop.end + shift > since:
            first, last = min(first, stop.start + shift), max(last, stop.end + shift)
    return first, last


@compiled
def latest_slot(
    network: Network, state: State, mode: int, count: int, window: tuple[float, float]
) -> float:
    """The latest start within the window, or minus infinity."""
    row, (earliest, start) = network.modes[mode], window
    length, turn, settled = length_of(row, count), row.first_unit, 0
    while start >= earliest:
        if settled == row.end_unit - row.first_unit:
            stop, _ = stop_within(network, mode, start - row.setup, start + length + row.cleaning)
            if stop == math.inf:
                return start
            start, settled = stop - row.cleaning - length, 0
        unit, before = network.routed[turn], start
        first, place = network.units[unit].first_hold, place_on(network, state, unit, start)
        if place < first + state.held[unit]:
            start = min(start, last_before(state.holds[place], mode, row.cleaning) - length)
        while place > first and start < first_after(state.holds[place - 1], mode, row.setup):
            place -= 1
            start = min(start, last_before(state.holds[place], mode, row.cleaning) - length)
        settled = settled + 1 if start == before else 1
        turn = turn + 1 if turn + 1 < row.end_unit else row.first_unit
    return -math.inf


@compiled
def earliest_slot(network: Network, state: State, mode: int, count: int, start: float) -> float:
    """The earliest start from that on, or infinity."""
    row, never = network.modes[mode], network.constants[0].never
    length, turn, settled, stopped = length_of(row, count), row.first_unit, 0, 0.0
    while start < math.inf and stopped <= never:
        if settled == row.end_unit - row.first_unit:
            _, stop = stop_within(network, mode, start - row.setup, start + length + row.cleaning)
            if stop == -math.inf:
                return start
            stopped += stop + row.setup - start
            start, settled = stop + row.setup, 0
        unit, before = network.routed[turn], start
        first, place = network.units[unit].first_hold, place_on(network, state, unit, start)
        if place > first:
            start = max(start, first_after(state.holds[place - 1], mode, row.setup))
        end = first + state.held[unit]
        while place < end and start + length > last_before(state.holds[place], mode, row.cleaning):
            start = max(start, first_after(state.holds[place], mode, row.setup))
            place += 1
        stopped *= start == before
        settled = settled + 1 if start == before else 1
        turn = turn + 1 if turn + 1 < row.end_unit else row.first_unit
    return math.inf


@compiled
def follows_its_like(network: Network, state: State, mode: int, start: float) -> bool:
    """Whether one campaign of the mode comes before that time on all its units, with no stop."""
    row, end = network.modes[mode], math.inf
    for turn in range(row.first_unit, row.end_unit):
        unit = network.routed[turn]
        place = place_on(network, state, unit, start)
        if place == network.units[unit].first_hold or state.holds[place - 1].mode != mode:
            return False
        end = state.holds[place - 1].end
    return stop_within(network, mode, end, start)[0] == math.inf
