"""Each material's arrivals and withdrawals, by time. At one instant the arrivals come first."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from .tables import Network, State


@inlined
def position(network: Network, state: State, material: int, time: float) -> int:
    """Of the first event at or after the time."""
    low = network.materials[material].first_event
    high = low + state.ledgers[material].count
    while low < high:
        middle = (low + high) >> 1
        if state.events[middle].time < time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def end_of(network: Network, state: State, material: int) -> int:
    return int(network.materials[material].first_event + state.ledgers[material].count)


@inlined
def stock_before(network: Network, state: State, material: int, place: int) -> float:
    row = network.materials[material]
    return float(state.events[place - 1].stock if place > row.first_event else row.spare)


@inlined
def _add_up(network: Network, state: State, material: int, first: int) -> None:
    stock = stock_before(network, state, material, first)
    for place in range(first, end_of(network, state, material)):
        stock += state.events[place].amount
        state.events[place].stock = stock


@compiled
def post(
    network: Network, state: State, material: int, series: tuple[float, float, int], amount: float
) -> None:
    """A series is a first time, a cycle and a count. What is before time 0 is in the stock."""
    start, cycle, count = series
    while count and start < 0:
        start, count = start + cycle, count - 1
    first, old = network.materials[material].first_event, end_of(network, state, material) - 1
    state.ledgers[material].count += count
    while count:
        time, event = start + (count - 1) * cycle, state.events[old + count]
        other = state.events[max(old, first)]
        if old >= first and (other.time > time or (other.time == time and other.amount < amount)):
            event.time, event.amount = other.time, other.amount
            old -= 1
        else:
            event.time, event.amount = time, amount
            count -= 1
    _add_up(network, state, material, old + 1)


@compiled
def unpost(
    network: Network, state: State, material: int, series: tuple[float, float, int], amount: float
) -> None:
    time, cycle, count = series
    first = kept = position(network, state, material, time)
    left = count
    for place in range(first, end_of(network, state, material)):
        event = state.events[place]
        if left and event.time == time and event.amount == amount:
            time, left = time + cycle, left - 1
        else:
            state.events[kept].time, state.events[kept].amount = event.time, event.amount
            kept += 1
    state.ledgers[material].count -= count
    _add_up(network, state, material, first)


@compiled
def free_from(network: Network, state: State, material: int, time: float) -> float:
    """What could be taken at that time, and be missed by no later use."""
    first = position(network, state, material, time + 1)
    least = stock_before(network, state, material, first)
    for place in range(first, end_of(network, state, material)):
        least = min(least, state.events[place].stock)
    return least


@compiled
def available_at(
    network: Network, state: State, material: int, series: tuple[float, float, int], amount: float
) -> float:
    """The first time, from the series' own on, at which it can begin to withdraw the amount."""
    earliest, cycle, count = series
    first, place = network.materials[material].first_event, end_of(network, state, material)
    if stock_before(network, state, material, place) < count * amount:
        return math.inf
    while place > first and state.events[place - 1].time > earliest:
        place -= 1
        stock = stock_before(network, state, material, place)
        if stock < count * amount:
            served = max(math.floor(stock / amount), 0)
            earliest = max(earliest, state.events[place].time - served * cycle)
    return earliest


@compiled
def first_shortage(network: Network, state: State, material: int, since: float) -> float:
    for place in range(position(network, state, material, since), end_of(network, state, material)):
        if state.events[place].stock < 0:
            return float(state.events[place].time)
    return math.inf
