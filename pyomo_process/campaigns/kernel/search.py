"""Whole schedules, and the kernel's one entry point."""

import math
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pyomo_process.solving.compiled.bare import bare
from pyomo_process.solving.compiled.compiling import version_of
from pyomo_process.solving.compiled.jit import OPTIONS, compiled, spliced
from pyomo_process.solving.compiled.records import Row, Table

from .backward import deliver_soonest, earliest_start, repair
from .books import close_agendas, insert, open_agenda, place_campaign, retime, undo
from .chains import is_short, plan_chain
from .costs import evaluate, mark_stale, settle
from .ledgers import available_at, post
from .moves import hasten, try_a_move
from .tables import ADOPT, ANNEAL, DECODE, EXTEND, NONE, TIDY, Genome, Network, Plan, State
from .timelines import earliest_slot


@compiled
def _start_afresh(network: Network, state: State) -> None:
    """From the receipts and the fixed campaigns, which may lack inputs yet."""
    for unit in range(len(state.held)):
        state.held[unit] = 0
    for order in range(len(state.deliveries)):
        state.deliveries[order] = math.inf
    for task in range(len(state.books)):
        state.books[task].count, state.agendas[task].gene = 0, NONE
    for material in range(len(state.ledgers)):
        state.ledgers[material].count = 0
    for place in range(len(network.receipts)):
        receipt = network.receipts[place]
        post(network, state, receipt.material, (receipt.time, 1.0, 1), receipt.amount)
    for place in range(len(network.fixed)):
        given = network.fixed[place]
        insert(network, state, given.mode, (given.start, given.count), given.cleaning)
    state.cursor[0].entries = state.cursor[0].broken = 0


@compiled
def _supplied(network: Network, state: State) -> bool:
    """Make what the fixed campaigns take."""
    done = repair(network, state, False)
    for material in range(len(network.materials)):
        done &= not is_short(network, state, material)
    close_agendas(state)
    state.cursor[0].entries = 0
    return done


@compiled
def _mark_all_stale(state: State) -> None:
    for task in range(len(state.books)):
        state.books[task].cost = state.books[task].finish = 0
        mark_stale(state, state.books[task], task)
    for material in range(len(state.ledgers)):
        state.ledgers[material].cost = 0
        mark_stale(state, state.ledgers[material], ~material)
    state.cursor[0].sum = state.cursor[0].makespan = 0


@compiled
def _plan(network: Network, state: State, first: int, end: int, reducing: bool) -> None:
    """Together or, if that fails, one by one."""
    if not plan_chain(network, state, first, end, reducing):
        for order in range(first, end if end > first + 1 else first):
            plan_chain(network, state, order, order + 1, reducing)
    state.cursor[0].entries = 0


@spliced
def _decode(network: Network, state: State, genome: Genome) -> None:
    for turn in range(len(genome.sequence)):
        chain = genome.chains[genome.sequence[turn]]
        material = network.materials[network.orders[chain.first_order].material]
        offset = chain.first_gene - material.first_link
        for link in range(material.first_link, material.end_link):
            state.agendas[network.links[link]].gene = genome.genes[offset + link]
        _plan(network, state, chain.first_order, chain.end_order, True)
        for link in range(material.first_link, material.end_link):
            state.agendas[network.links[link]].gene = NONE


@spliced
def _adopt(network: Network, state: State, given: Table, times: Table) -> None:
    """Take what fits of a schedule. Its campaigns are given with each supplier before its users."""
    for place in range(len(given)):
        mode, start, count = given[place].mode, given[place].start, given[place].count
        row = network.modes[mode]
        if (
            row.least <= count <= row.most
            and start >= earliest_start(network, state, mode, count, False)
            and earliest_slot(network, state, mode, count, start) == start
            and not place_campaign(network, state, mode, start, count)
        ):
            undo(network, state, state.cursor[0].entries)
        state.cursor[0].entries = 0
    for name in range(len(times)):
        order, time = network.orders[name], max(times[name], network.orders[name].due)
        if available_at(network, state, order.material, (time, 1.0, 1), order.quantity) == time:
            retime(network, state, name, time)
        state.cursor[0].entries = 0


@spliced
def _extend(network: Network, state: State, genome: Genome) -> None:
    """Plan the orders that are missing, and move nothing."""
    for turn in range(len(genome.sequence)):
        chain = genome.chains[genome.sequence[turn]]
        for order in range(chain.first_order, chain.end_order):
            if state.deliveries[order] == math.inf:
                _plan(network, state, order, order + 1, False)


@spliced
def _tidy(network: Network, state: State) -> None:
    """Reduce and move all campaigns, if that pays."""
    for task in range(len(network.tasks)):
        open_agenda(state, task, 0.0, math.inf)
    cost = math.inf
    if repair(network, state, True):
        hasten(network, state)
        cost = math.inf if state.cursor[0].broken else evaluate(network, state)
    if cost > state.cursor[0].cost:
        undo(network, state, 0)
        cost = math.inf
    settle(state, cost)


@spliced
def _search(network: Network, state: State, genome: Genome, settings: Row, plan: Plan) -> None:
    cursor, action = state.cursor[0], settings.action
    np.random.seed(settings.seed)
    cursor.reach, cursor.noise, cursor.evictions = settings.reach, settings.noise, 0
    if action in (DECODE, ADOPT):
        _start_afresh(network, state)
        if action == ADOPT:
            _adopt(network, state, plan.campaigns, plan.deliveries)
        if not _supplied(network, state):
            cursor.cost = math.inf
            return
    if action == DECODE:
        _decode(network, state, genome)
    elif action == EXTEND:
        _extend(network, state, genome)
    _mark_all_stale(state)
    for order in range(len(network.orders) if action == DECODE else 0):
        if network.orders[order].due < state.deliveries[order] < math.inf:
            deliver_soonest(network, state, order)
            cursor.entries = 0
    close_agendas(state)
    settle(state, evaluate(network, state))
    if action == ANNEAL:
        for _ in range(settings.trials if len(network.orders) else 0):
            try_a_move(network, state, settings.temperature)
    elif action == TIDY:
        _tidy(network, state)


def _entry_point() -> Any:
    version = version_of(Path(__file__).parent)

    def search(network: Network, state: State, genome: Genome, plan: Plan, settings: Table) -> int:
        _search(bare(network), bare(state), bare(genome), settings[0], bare(plan))
        return version

    return numba.njit(search, cache=True, **OPTIONS)


search = _entry_point()
"""DECODE the genome, ADOPT the plan, or change the present schedule. The cursor has its cost, which
is infinite if the fixed campaigns could not be supplied."""
