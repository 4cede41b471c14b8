"""From the list to start times and a cost."""

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .tables import NONE, TINY, Shop, State


@compiled
def evaluate(shop: Shop, state: State, first: int) -> float:
    """The cost, given that the list is unchanged before position `first`."""
    cursor, slots, count = state.cursor[0], state.slots, len(state.order)
    first = min(first, cursor.valid)
    _open_lanes(shop, state, first)
    cost, makespan = state.totals[first].cost, state.totals[first].makespan
    for position in range(first, count):
        number = state.order[position]
        node, slot = shop.nodes[number], slots[number]
        ready = node.release
        for arc in range(node.first_arc, node.end_arc):
            ready = max(ready, slots[shop.arcs[arc].source].start + state.lags[arc])
        if slot.unit == NONE:
            slot.start = ready
            if ready > node.due + TINY:
                cost += node.penalty + node.weight * (ready - node.due)
        else:
            cost += slot.cost + _place(shop, state.lanes[slot.unit], slot, ready)
            makespan = max(makespan, slot.end)
        state.totals[position + 1].cost, state.totals[position + 1].makespan = cost, makespan
    cursor.valid, cursor.trials = count, cursor.trials + 1
    for unit in range(len(shop.units) if len(shop.pins) else 0):
        lane = state.lanes[unit]
        while lane.pin < shop.units[unit].end_pin:
            cost += _pass_pin(shop, lane)
        makespan = max(makespan, lane.free)
    aim = shop.aim[0]
    if makespan > aim.horizon + TINY:
        cost += aim.penalty * (1 + makespan - aim.horizon)
    total: float = cost + aim.makespan_weight * makespan
    return total


@inlined
def _open_lanes(shop: Shop, state: State, first: int) -> None:
    for unit in range(len(shop.units)):
        lane = state.lanes[unit]
        lane.free, lane.group, lane.pin, lane.node = 0.0, NONE, shop.units[unit].first_pin, NONE
    unknown = len(shop.units)
    for position in range(first - 1, -1, -1):
        slot = state.slots[state.order[position]]
        if slot.unit != NONE and state.lanes[slot.unit].node == NONE:
            lane = state.lanes[slot.unit]
            lane.free, lane.group, lane.pin, lane.node = slot.end, slot.group, slot.pin, position
            unknown -= 1
            if unknown == 0:
                return


@inlined
def _place(shop: Shop, lane: Row, slot: Row, ready: float) -> float:
    """Put a node after its unit's last. Returns the cost of the setups that this settles."""
    cost = 0.0
    if shop.units[slot.unit].plain:
        slot.start = max(ready, lane.free + (slot.setup if lane.group != slot.group else 0.0))
        slot.end = slot.start + slot.duration
    else:
        cost = _place_among_stops(shop, lane, slot, ready)
    if lane.group != slot.group:
        cost += slot.setup_cost
    lane.free, lane.group, slot.pin = slot.end, slot.group, lane.pin
    return cost


@compiled
def _place_among_stops(shop: Shop, lane: Row, slot: Row, ready: float) -> float:
    """A node that would be in the way of a fixed batch goes after it."""
    unit, cost = shop.units[slot.unit], 0.0
    while True:
        setup = slot.setup if lane.group != slot.group else 0.0
        start = max(ready, _opening(shop, unit, lane.free, setup) + setup)
        slot.start = _opening(shop, unit, start, 2 * TINY if shop.aim[0].pauses else slot.duration)
        slot.end = _finish(shop, unit, slot.start, slot.duration)
        if lane.pin == unit.end_pin:
            return cost
        pin = shop.pins[lane.pin]
        setup = pin.setup if pin.group != slot.group else 0.0
        if _opening(shop, unit, slot.end, setup) + setup <= pin.start + TINY:
            return cost
        cost += _pass_pin(shop, lane)


@inlined
def _pass_pin(shop: Shop, lane: Row) -> float:
    pin = shop.pins[lane.pin]
    cost: float = pin.setup_cost if lane.group != pin.group else 0.0
    lane.free, lane.group, lane.pin = pin.end, pin.group, lane.pin + 1
    return cost


@inlined
def _next_stop(shop: Shop, unit: Row, time: float) -> int:
    low: int = unit.first_stop
    high: int = unit.end_stop
    while low < high:
        middle = (low + high) >> 1
        if shop.stops[middle].end <= time + TINY:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _opening(shop: Shop, unit: Row, time: float, length: float) -> float:
    for row in range(_next_stop(shop, unit, time), unit.end_stop if length else 0):
        if time + length <= shop.stops[row].start + TINY:
            break
        time = shop.stops[row].end
    return time


@inlined
def _finish(shop: Shop, unit: Row, start: float, work: float) -> float:
    end = start + work
    for row in range(_next_stop(shop, unit, start), unit.end_stop):
        if end <= shop.stops[row].start + TINY:
            break
        end += shop.stops[row].end - shop.stops[row].start
    return end
