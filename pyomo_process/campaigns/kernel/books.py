"""Putting campaigns and deliveries into the schedule, and taking them out. Each change is written
in a journal, so that it can be undone, and opens the agenda of the tasks whose stock it changes."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .costs import discount, holding_cost, mark_stale
from .ledgers import post, unpost
from .tables import LIFTED, NONE, PLACED, RETIMED, Network, State
from .timelines import length_of, place_on


@compiled
def open_agenda(state: State, task: int, since: float, until: float) -> None:
    agenda, cursor = state.agendas[task], state.cursor[0]
    if not agenda.open:
        agenda.open, agenda.since, agenda.until = True, since, until
        state.open[cursor.open] = task
        cursor.open += 1
    agenda.since, agenda.until = min(agenda.since, since), max(agenda.until, until)


@compiled
def close_agendas(state: State) -> None:
    for place in range(state.cursor[0].open):
        state.agendas[state.open[place]].open = False
    state.cursor[0].open = 0


@inlined
def _stock_changed(network: Network, state: State, name: int, since: float, until: float) -> None:
    material = network.materials[name]
    if material.end_order > material.first_order:
        mark_stale(state, state.ledgers[name], ~name)
    if material.maker != NONE:
        open_agenda(state, material.maker, since, until)


@compiled
def _move_stock(network: Network, state: State, mode: int, start: float, count: int) -> None:
    """A count below 0 takes the movements back."""
    row = network.modes[mode]
    task = network.tasks[row.task]
    for place in range(task.first_input, task.end_flow):
        flow = network.flows[place]
        time = start + length_of(row, 1) if place >= task.first_output else start
        series = time, row.cycle, abs(count)
        if count > 0:
            post(network, state, flow.material, series, flow.share * row.size)
        else:
            unpost(network, state, flow.material, series, flow.share * row.size)
        _stock_changed(network, state, flow.material, time, time + abs(count) * row.cycle)


@inlined
def _parts_neighbours(network: Network, state: State, unit: int, before: int, after: int) -> None:
    """What comes between two campaigns of one mode decides whether they save a changeover."""
    first = network.units[unit].first_hold
    if before >= first and after < first + state.held[unit]:
        mode = state.holds[before].mode
        if mode == state.holds[after].mode:
            mark_stale(state, state.books[network.modes[mode].task], network.modes[mode].task)


@inlined
def _copy_hold(target: Row, source: Row) -> None:
    target.mode, target.fixed = source.mode, source.fixed
    target.since, target.start = source.since, source.start
    target.end, target.until = source.end, source.until


@inlined
def _copy_campaign(target: Row, source: Row) -> None:
    target.mode, target.count, target.fixed = source.mode, source.count, source.fixed
    target.start, target.end, target.own_cost = source.start, source.end, source.own_cost
    target.setup_cost, target.cleaning_cost = source.setup_cost, source.cleaning_cost


@inlined
def _price(network: Network, campaign: Row) -> None:
    mode, start = network.modes[campaign.mode], campaign.start
    task, taken, given = network.tasks[mode.task], 0.0, 0.0
    for place in range(task.first_input, task.end_flow):
        share = network.flows[place].share
        taken, given = taken + min(share, 0.0), given + max(share, 0.0)
    held = taken * holding_cost(network, start, mode.cycle, campaign.count)
    held += given * holding_cost(network, start + length_of(mode, 1), mode.cycle, campaign.count)
    campaign.own_cost = mode.size * held + mode.priority_cost * discount(network, start)
    campaign.setup_cost = (start > 0) * mode.setup_cost * discount(network, start - mode.setup)
    campaign.cleaning_cost = mode.cleaning_cost * discount(network, campaign.end + mode.cleaning)


@compiled
def insert(
    network: Network, state: State, mode: int, run: tuple[float, int], fixed_cleaning: float
) -> None:
    """A run is a start and a count. `fixed_cleaning` is below 0 for a campaign that may move."""
    row, (start, count) = network.modes[mode], run
    end, book = start + length_of(row, count), state.books[row.task]
    for turn in range(row.first_unit, row.end_unit):
        unit = network.routed[turn]
        place = place_on(network, state, unit, start)
        _parts_neighbours(network, state, unit, place - 1, place)
        for other in range(network.units[unit].first_hold + state.held[unit], place, -1):
            _copy_hold(state.holds[other], state.holds[other - 1])
        state.held[unit] += 1
        hold = state.holds[place]
        hold.mode, hold.fixed = mode, fixed_cleaning >= 0
        hold.since, hold.start = start - row.setup, start
        hold.end, hold.until = end + max(fixed_cleaning, 0), end + max(fixed_cleaning, row.cleaning)
    first = network.tasks[row.task].first_campaign
    place = first + book.count
    while place > first and state.campaigns[place - 1].start > start:
        _copy_campaign(state.campaigns[place], state.campaigns[place - 1])
        place -= 1
    book.count += 1
    campaign = state.campaigns[place]
    campaign.mode, campaign.count, campaign.fixed = mode, count, fixed_cleaning >= 0
    campaign.start, campaign.end = start, end
    _price(network, campaign)
    mark_stale(state, book, row.task)
    _move_stock(network, state, mode, start, count)


@compiled
def find(network: Network, state: State, mode: int, start: float) -> int:
    place = network.tasks[network.modes[mode].task].first_campaign
    while state.campaigns[place].start != start or state.campaigns[place].mode != mode:
        place += 1
    return int(place)


@compiled
def _delete(network: Network, state: State, place: int) -> None:
    campaign = state.campaigns[place]
    row, start = network.modes[campaign.mode], campaign.start
    _move_stock(network, state, campaign.mode, start, -campaign.count)
    book = state.books[row.task]
    book.count -= 1
    for other in range(place, network.tasks[row.task].first_campaign + book.count):
        _copy_campaign(state.campaigns[other], state.campaigns[other + 1])
    mark_stale(state, book, row.task)
    for turn in range(row.first_unit, row.end_unit):
        unit = network.routed[turn]
        place = place_on(network, state, unit, start)
        _parts_neighbours(network, state, unit, place - 1, place + 1)
        state.held[unit] -= 1
        for other in range(place, network.units[unit].first_hold + state.held[unit]):
            _copy_hold(state.holds[other], state.holds[other + 1])


@compiled
def _set_delivery(network: Network, state: State, name: int, time: float) -> None:
    order, before = network.orders[name], state.deliveries[name]
    mark_stale(state, state.ledgers[order.material], ~order.material)
    state.deliveries[name] = time
    if before < math.inf:
        unpost(network, state, order.material, (before, 1.0, 1), -order.quantity)
        _stock_changed(network, state, order.material, before, before)
    if time < math.inf:
        post(network, state, order.material, (time, 1.0, 1), -order.quantity)
        _stock_changed(network, state, order.material, time, time)


@inlined
def _noted(state: State, kind: int, subject: int, time: float, count: int) -> bool:
    """A change that the journal has no room for is not made, and breaks the attempt."""
    cursor = state.cursor[0]
    cursor.broken |= cursor.entries == len(state.journal)
    if not cursor.broken:
        entry = state.journal[cursor.entries]
        entry.kind, entry.subject, entry.time, entry.count = kind, subject, time, count
        cursor.entries += 1
    return not cursor.broken


@inlined
def _has_room(network: Network, state: State, mode: int, count: int) -> bool:
    row = network.modes[mode]
    task = network.tasks[row.task]
    fits = state.books[row.task].count < task.room
    for turn in range(row.first_unit, row.end_unit):
        fits &= state.held[network.routed[turn]] < network.units[network.routed[turn]].room
    for place in range(task.first_input, task.end_flow):
        name = network.flows[place].material
        fits &= state.ledgers[name].count + count <= network.materials[name].room
    return bool(fits)


@compiled
def place_campaign(network: Network, state: State, mode: int, start: float, count: int) -> bool:
    state.cursor[0].broken |= not _has_room(network, state, mode, count)
    if _noted(state, PLACED, mode, start, count):
        insert(network, state, mode, (start, count), -1.0)
    return not state.cursor[0].broken


@compiled
def lift(network: Network, state: State, place: int) -> bool:
    campaign = state.campaigns[place]
    if _noted(state, LIFTED, campaign.mode, campaign.start, campaign.count):
        _delete(network, state, place)
    return not state.cursor[0].broken


@compiled
def retime(network: Network, state: State, order: int, time: float) -> None:
    if _noted(state, RETIMED, order, state.deliveries[order], 0):
        _set_delivery(network, state, order, time)


@compiled
def undo(network: Network, state: State, mark: int) -> None:
    """Back to when the journal had `mark` entries, and nothing was short."""
    cursor = state.cursor[0]
    while cursor.entries > mark:
        cursor.entries -= 1
        entry = state.journal[cursor.entries]
        if entry.kind == PLACED:
            _delete(network, state, find(network, state, entry.subject, entry.time))
        elif entry.kind == LIFTED:
            insert(network, state, entry.subject, (entry.time, entry.count), -1.0)
        else:
            _set_delivery(network, state, entry.subject, entry.time)
    cursor.broken = False
    close_agendas(state)
