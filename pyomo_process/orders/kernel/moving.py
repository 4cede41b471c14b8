"""Trying a move, and then taking it back or accepting it."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .tables import AFTER, BEFORE, CARRY, NONE, RUN, Shop, State
from .timing import evaluate


@compiled
def try_move(shop: Shop, state: State, move: Row) -> float:
    """The cost after the move; infinite if it would close a cycle."""
    cursor, links = state.cursor[0], state.links
    cursor.first = cursor.end = links[move.node].position
    cursor.undos, first = 0, cursor.first
    if move.option != NONE:
        first = _change_options(shop, state, move)
    if move.kind & (BEFORE | AFTER) and not _reorder(shop, state, move):
        return math.inf
    cursor.valid = min(cursor.valid, first, cursor.first)
    return evaluate(shop, state, cursor.valid)


@compiled
def take_back(shop: Shop, state: State) -> None:
    cursor = state.cursor[0]
    for position in range(cursor.first, cursor.end):
        state.order[position] = state.saved[position]
    cursor.valid = min(cursor.valid, cursor.first)
    for row in range(cursor.undos):
        set_option(shop, state, state.undo[row].node, state.undo[row].option)
        cursor.valid = min(cursor.valid, state.links[state.undo[row].node].position)


@compiled
def accept(shop: Shop, state: State, cost: float) -> None:
    """Make the list, just evaluated, the present solution. Sorted by time, it keeps moves local."""
    cursor, order, slots, links = state.cursor[0], state.order, state.slots, state.links
    for end in range(1, len(order)):
        node, position = order[end], end
        while position > 0 and slots[order[position - 1]].start > slots[node].start:
            order[position] = order[position - 1]
            position -= 1
        if position < end:
            order[position], cursor.valid = node, min(cursor.valid, position)
    for unit in range(len(shop.units)):
        state.lanes[unit].node = NONE
    for position in range(len(order)):
        node = order[position]
        link = links[node]
        link.position, link.before, link.after = position, NONE, NONE
        if slots[node].unit != NONE:
            lane = state.lanes[slots[node].unit]
            link.before, lane.node = lane.node, node
            if link.before != NONE:
                links[link.before].after = node
    cursor.cost = cost
    if cost < cursor.best - 1e-9:
        cursor.best, cursor.since_best = cost, 0
        for node in range(len(order)):
            state.best_order[node], state.best_options[node] = order[node], slots[node].option


@compiled
def set_option(shop: Shop, state: State, number: int, option: int) -> None:
    slot, chosen, node = state.slots[number], shop.options[option], shop.nodes[number]
    slot.option, slot.unit, slot.duration = option, chosen.unit, chosen.duration
    slot.setup, slot.setup_cost, slot.cost = chosen.setup, chosen.setup_cost, chosen.cost
    for arc in range(node.first_arc, node.end_arc):
        _set_lag(shop, state, arc)
    for row in range(node.first_exit, node.end_exit):
        _set_lag(shop, state, shop.exits[row])


@inlined
def _set_lag(shop: Shop, state: State, number: int) -> None:
    arc = shop.arcs[number]
    source, target = shop.nodes[arc.source], shop.nodes[arc.target]
    row = state.slots[arc.source].option - source.first_option
    column = state.slots[arc.target].option - target.first_option
    width = target.end_option - target.first_option
    state.lags[number] = shop.lags[arc.first_lag + row * width + column]


@inlined
def run_end(shop: Shop, state: State, node: int, forwards: bool) -> int:
    """The last, or first, of the batches of one job that follow each other on a unit."""
    while True:
        neighbour = state.links[node].after if forwards else state.links[node].before
        if neighbour == NONE or shop.nodes[neighbour].job != shop.nodes[node].job:
            return node
        node = neighbour


@inlined
def _change_options(shop: Shop, state: State, move: Row) -> int:
    """Returns the first position that changes."""
    cursor, unit = state.cursor[0], shop.options[move.option].unit
    node = run_end(shop, state, move.node, False) if move.kind & RUN else move.node
    last = run_end(shop, state, move.node, True) if move.kind & RUN else move.node
    first: int = state.links[node].position
    while True:
        for option in range(shop.nodes[node].first_option, shop.nodes[node].end_option):
            if shop.options[option].unit == unit:
                undo = state.undo[cursor.undos]
                undo.node, undo.option = node, state.slots[node].option
                cursor.undos += 1
                set_option(shop, state, node, option)
        if node == last:
            return first
        node = state.links[node].after


@inlined
def _reorder(shop: Shop, state: State, move: Row) -> bool:
    """Move the node past its anchor, with all between them that must stay on its side of it."""
    cursor, links, order = state.cursor[0], state.links, state.order
    origin, goal = links[move.node].position, links[move.anchor].position
    step = -1 if move.kind & BEFORE else 1
    if (goal - origin) * step <= 0:
        return True
    cursor.stamp += 1
    links[move.node].mark = cursor.stamp
    for distance in range(abs(goal - origin)):
        node = order[origin + step * distance]
        if links[node].mark == cursor.stamp:
            _mark_dependants(shop, state, node, move)
    if links[move.anchor].mark == cursor.stamp:
        return False
    cursor.first, cursor.end = min(origin, goal), max(origin, goal) + 1
    for position in range(cursor.first, cursor.end):
        state.saved[position] = order[position]
    place = cursor.first
    for turn in range(2):
        moving = (turn == 0) == (step < 0)
        for position in range(cursor.first, cursor.end):
            if (links[state.saved[position]].mark == cursor.stamp) == moving:
                order[place] = state.saved[position]
                place += 1
    return True


@inlined
def _mark_dependants(shop: Shop, state: State, number: int, move: Row) -> None:
    links, stamp, node = state.links, state.cursor[0].stamp, shop.nodes[number]
    if move.kind & BEFORE:
        neighbour = links[number].before
        for arc in range(node.first_arc, node.end_arc):
            links[shop.arcs[arc].source].mark = stamp
    else:
        neighbour = links[number].after
        for row in range(node.first_exit, node.end_exit):
            links[shop.arcs[shop.exits[row]].target].mark = stamp
    elsewhere = state.slots[number].unit != state.slots[move.anchor].unit
    if neighbour != NONE and elsewhere and not move.kind & CARRY:
        links[neighbour].mark = stamp
