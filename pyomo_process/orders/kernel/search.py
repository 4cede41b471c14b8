"""Tabu search, annealing, and the kernel's one entry point."""

import math
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pyomo_process.solving.compiled.bare import bare
from pyomo_process.solving.compiled.chance import between, chance
from pyomo_process.solving.compiled.compiling import version_of
from pyomo_process.solving.compiled.jit import OPTIONS, compiled, inlined, spliced
from pyomo_process.solving.compiled.records import Row, Table

from .moving import accept, run_end, set_option, take_back, try_move
from .neighbourhoods import list_moves
from .tables import AFTER, BEFORE, CARRY, NONE, RUN, Shop, State
from .timing import evaluate


@inlined
def _pair(state: State, first: int, second: int) -> int:
    """Where the tabu list keeps two neighbours. Its length is a power of 2."""
    place: int = ((first + 2) * 40503 + (second + 2) * 2654435761) >> 7 & (len(state.tabu) - 1)
    return place


@inlined
def _ends(shop: Shop, state: State, move: Row) -> tuple[int, int]:
    """The first and the last of the batches that a move takes along on its unit."""
    if move.kind & BEFORE:
        return run_end(shop, state, move.node, False), move.node
    return move.node, run_end(shop, state, move.node, True)


@compiled
def _is_tabu(shop: Shop, state: State, move: Row) -> bool:
    """Whether the move would restore an option, or two neighbours, that a recent one gave up."""
    links, now = state.links, state.cursor[0].iteration
    if move.option != NONE:
        restores: bool = state.tabu[_pair(state, move.node, -3 - move.option)] > now
        return restores
    first, last = _ends(shop, state, move)
    before = links[move.anchor].before if move.kind & BEFORE else move.anchor
    after = move.anchor if move.kind & BEFORE else links[move.anchor].after
    expiry = max(state.tabu[_pair(state, before, first)], state.tabu[_pair(state, last, after)])
    tabu: bool = max(expiry, state.tabu[_pair(state, links[first].before, links[last].after)]) > now
    return tabu


@inlined
def _forbid_return(shop: Shop, state: State, move: Row) -> None:
    links, expiry = state.links, state.cursor[0].iteration + 1 + state.cursor[0].tenure
    if move.option != NONE:
        state.tabu[_pair(state, move.node, -3 - state.slots[move.node].option)] = expiry
        return
    first, last = _ends(shop, state, move)
    state.tabu[_pair(state, links[first].before, first)] = expiry
    state.tabu[_pair(state, last, links[last].after)] = expiry


@compiled
def _tabu_step(shop: Shop, state: State, settings: Row) -> bool:
    """Make the chosen move. Says whether there was any to choose from."""
    cursor, moves = state.cursor[0], state.moves
    evaluate(shop, state, cursor.valid)
    list_moves(shop, state, settings.neighbourhood)
    chosen, least, fallback = NONE, math.inf, NONE
    for row in range(min(cursor.moves, settings.sample)):
        _swap(moves, row, between(row, cursor.moves))
        cost = try_move(shop, state, moves[row])
        take_back(shop, state)
        if cost < math.inf and fallback == NONE:
            fallback = row
        if cost < least and (cost < cursor.best - 1e-9 or not _is_tabu(shop, state, moves[row])):
            chosen, least = row, cost
            if settings.first_fit and cost < cursor.cost - 1e-9:
                break
    if fallback == NONE:
        return False
    move = moves[fallback if chosen == NONE else chosen]
    _forbid_return(shop, state, move)
    cost = try_move(shop, state, move)
    # The dynamic list of Dell'Amico and Trubian: it shrinks while the cost falls.
    change = -cursor.tenure if cost < cursor.best - 1e-9 else -1 if cost < cursor.cost else 1
    cursor.tenure = min(max(cursor.tenure + change, settings.shortest), settings.longest)
    cursor.iteration, cursor.since_best = cursor.iteration + 1, cursor.since_best + 1
    accept(shop, state, cost)
    return True


@inlined
def _swap(moves: Table, first: int, second: int) -> None:
    one, other = moves[first], moves[second]
    one.node, other.node = other.node, one.node
    one.anchor, other.anchor = other.anchor, one.anchor
    one.option, other.option = other.option, one.option
    one.kind, other.kind = other.kind, one.kind


@compiled
def _random_move(shop: Shop, state: State, number: int, move: Row) -> bool:
    node, links = shop.nodes[number], state.links
    move.node, move.anchor, move.option, move.kind = number, NONE, NONE, 0
    if node.end_option - node.first_option > 1 and chance(0.3):
        option = between(node.first_option, node.end_option - 1)
        move.option = option + (option >= state.slots[number].option)
        move.kind = RUN if chance(0.5) else 0
        return True
    forwards = chance(0.5)
    if chance(0.8):
        move.node = run_end(shop, state, number, not forwards)
    anchor = run_end(shop, state, number, forwards)
    while True:
        anchor = links[anchor].after if forwards else links[anchor].before
        if anchor == NONE:
            break
        move.anchor = anchor = run_end(shop, state, anchor, forwards)
        if chance(0.55):
            break
    move.kind = (AFTER if forwards else BEFORE) | (CARRY if chance(0.5) else 0)
    possible: bool = move.anchor != NONE
    return possible


@compiled
def _annealing_step(shop: Shop, state: State, settings: Row) -> None:
    """Going down the list keeps the times valid up to the next move."""
    cursor, move, count = state.cursor[0], state.moves[0], len(state.order)
    cursor.last = (cursor.last - between(1, 2 + count // 100)) % count
    if not _random_move(shop, state, state.order[cursor.last], move):
        cursor.trials += chance(0.1)
        return
    cost = try_move(shop, state, move)
    if cost <= cursor.cost - settings.temperature * math.log(1 - np.random.random()):
        accept(shop, state, cost)
    else:
        take_back(shop, state)
        cursor.trials += cost == math.inf


@spliced
def _search(shop: Shop, state: State, settings: Row) -> None:
    cursor = state.cursor[0]
    np.random.seed(settings.seed)
    if settings.restart:
        for node in range(len(state.order)):
            state.order[node] = state.best_order[node]
            state.slots[node].option = state.best_options[node]
        for node in range(len(state.order)):
            set_option(shop, state, node, state.best_options[node])
        cursor.best, cursor.since_best = math.inf, 0
        accept(shop, state, evaluate(shop, state, 0))
    cursor.trials = 0
    while cursor.trials < settings.trials:
        if settings.temperature:
            _annealing_step(shop, state, settings)
        elif not _tabu_step(shop, state, settings):
            cursor.since_best = NONE
            break
    evaluate(shop, state, cursor.valid)


def _entry_point() -> Any:
    version = version_of(Path(__file__).parent)

    def search(shop: Shop, state: State, settings: Table) -> int:
        _search(bare(shop), bare(state), settings[0])
        return version

    return numba.njit(search, cache=True, **OPTIONS)


search = _entry_point()
"""With `restart`, take up the solution in `best_order` and `best_options`. Then evaluate about
`settings.trials` moves. If tabu search has no move left, `since_best` is NONE."""
