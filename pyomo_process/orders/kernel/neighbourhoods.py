"""The moves that can lower the cost: those on the blocks of the critical tree, and a few more.

In the general shop, a job's batches that follow each other in a block count as one element of it.
"""

from pyomo_process.solving.compiled.chance import between, chance
from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .moving import run_end
from .tables import AFTER, BEFORE, INNER, NONE, RUN, SHIFT, TINY, Shop, State


@compiled
def list_moves(shop: Shop, state: State, neighbourhood: int) -> None:
    """The times must be those of the present solution."""
    links, cursor = state.links, state.cursor[0]
    cursor.moves = 0
    _grow_the_tree(shop, state)
    for node in range(len(links)):
        if state.slots[node].unit == NONE:
            continue
        critical = links[node].mark == cursor.stamp
        if critical and links[node].exit and links[node].parent == links[node].before != NONE:
            _block_moves(shop, state, _block_ending_at(shop, state, node), neighbourhood)
        if critical or state.slots[node].cost or state.slots[node].setup_cost:
            _other_moves(shop, state, node, critical)


@inlined
def _grow_the_tree(shop: Shop, state: State) -> None:
    """Mark the longest paths to the late sinks and, if it counts, to the makespan."""
    links, slots, cursor, aim = state.links, state.slots, state.cursor[0], shop.aim[0]
    cursor.stamp += 1
    last, ties = NONE, 0
    for node in range(len(links)):
        links[node].exit = 0
        if slots[node].unit == NONE:
            costly = shop.nodes[node].weight > 0 and slots[node].start > shop.nodes[node].due + TINY
            links[node].mark = cursor.stamp if costly else 0
        elif last == NONE or slots[node].end > slots[last].end + TINY:
            last, ties = node, 1
        elif slots[node].end > slots[last].end - TINY:
            ties += 1
            last = node if chance(1 / ties) else last
    if last != NONE and (aim.makespan_weight or slots[last].end > aim.horizon + TINY):
        links[last].mark, links[last].exit = cursor.stamp, 1
    for position in range(len(links) - 1, -1, -1):
        node = state.order[position]
        if links[node].mark == cursor.stamp:
            parent = links[node].parent = _parent(shop, state, node)
            if parent != NONE:
                links[parent].mark = cursor.stamp
                links[parent].exit |= parent != links[node].before


@inlined
def _parent(shop: Shop, state: State, number: int) -> int:
    node, slot = shop.nodes[number], state.slots[number]
    parent: int = state.links[number].before
    ready = 0.0
    if parent != NONE:
        before = state.slots[parent]
        ready = before.end + (slot.setup if before.group != slot.group else 0.0)
    for arc in range(node.first_arc, node.end_arc):
        time = state.slots[shop.arcs[arc].source].start + state.lags[arc]
        if time > ready + TINY or (time > ready - TINY and chance(0.5)):
            parent, ready = shop.arcs[arc].source, time
    return parent if ready >= node.release else NONE


@inlined
def _block_ending_at(shop: Shop, state: State, node: int) -> int:
    """Write the block's elements into `undo`, last first: each as its first and its last node."""
    links, count = state.links, 0
    while True:
        element = state.undo[count]
        element.node = element.anchor = node
        count += 1
        while links[node].parent == links[node].before != NONE:
            node = links[node].before
            if shop.nodes[node].job != shop.nodes[element.node].job:
                break
            element.node = node
        if node == element.node:
            return count


@inlined
def _add(state: State, node: int, anchor: int, kind: int, option: int) -> None:
    """Once the table is full, a new move takes a random one's place."""
    cursor = state.cursor[0]
    full = cursor.moves == len(state.moves)
    move = state.moves[between(0, cursor.moves) if full else cursor.moves]
    move.node, move.anchor, move.kind, move.option = node, anchor, kind, option
    cursor.moves += not full


@inlined
def _advance(state: State, later: Row, earlier: Row) -> None:
    _add(state, later.anchor, earlier.node, BEFORE, NONE)


@inlined
def _defer(state: State, earlier: Row, later: Row) -> None:
    _add(state, earlier.node, later.anchor, AFTER, NONE)


@compiled
def _block_moves(shop: Shop, state: State, count: int, neighbourhood: int) -> None:
    block, last, first = state.undo, 0, count - 1
    while last < first:
        _advance(state, block[first - 1], block[first])
        if first - last > 1:
            _advance(state, block[last], block[last + 1])
        for index in range(last, first + 1) if neighbourhood & SHIFT else range(0):
            if index < first - 1:
                _advance(state, block[index], block[first])
            if index > last + 1:
                _defer(state, block[index], block[last])
        if not neighbourhood & INNER:
            _joins(state, count)
            return
        last, first = last + 1, first - 1


@inlined
def _joins(state: State, count: int) -> None:
    """Bring an element next to the nearest of its order, which saves a setup."""
    block = state.undo
    for later in range(count):
        group = state.slots[block[later].node].group
        for earlier in range(later + 1, count):
            if state.slots[block[earlier].node].group == group:
                if earlier > later + 1:
                    _advance(state, block[later], block[earlier - 1])
                    _defer(state, block[earlier], block[later + 1])
                break


@compiled
def _other_moves(shop: Shop, state: State, number: int, critical: bool) -> None:
    """Another unit; and, off the critical tree, saving a setup's cost."""
    node, links, slots = shop.nodes[number], state.links, state.slots
    first, last = run_end(shop, state, number, False), run_end(shop, state, number, True)
    for option in range(node.first_option, node.end_option):
        if option != slots[number].option:
            if number == first:
                _add(state, number, NONE, RUN, option)
            if first != last and (number == last or (critical and links[number].exit)):
                _add(state, number, NONE, 0, option)
            if critical and first == last:
                _with_another_place(shop, state, number, option)
    if not critical and number == first and slots[number].setup_cost:
        between_them = links[number].before
        while between_them != NONE and slots[between_them].group != slots[number].group:
            earlier = links[between_them].before
            if earlier != NONE and slots[earlier].group == slots[number].group:
                _add(state, last, between_them, BEFORE, NONE)
                _add(state, run_end(shop, state, earlier, False), links[number].before, AFTER, NONE)
            between_them = earlier


@inlined
def _with_another_place(shop: Shop, state: State, node: int, option: int) -> None:
    """On the new unit, also before the node that it would follow, and after the next."""
    for step in (-1, 1):
        position = state.links[node].position + step
        while 0 <= position < len(state.order):
            if state.slots[state.order[position]].unit == shop.options[option].unit:
                _add(state, node, state.order[position], BEFORE if step < 0 else AFTER, option)
                break
            position += step
