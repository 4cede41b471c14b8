"""Backward scheduling, campaign reduction and the move step, as one pass down the recipes.

Whatever was changed, each task in turn covers the shortages of its outputs as late as it can, and
then gives up what is no longer needed. Sizes and delays are read from the stock, so they count
all that other chains have left over.
"""

import math

import numpy as np

from pyomo_process.solving.compiled.chance import between, chance
from pyomo_process.solving.compiled.jit import compiled, inlined

from .books import find, lift, place_campaign, retime
from .costs import discount
from .ledgers import available_at, end_of, first_shortage, position
from .tables import NONE, Network, State
from .timelines import (
    first_after,
    follows_its_like,
    last_before,
    latest_slot,
    length_of,
    place_on,
    stop_within,
)

Run = tuple[int, float, int]
"""A mode, a start and a count."""
_MOST_TRIED = 8
_MOST_EVICTED = 3


@inlined
def _volume_given(network: Network, without: Run, time: float) -> float:
    mode, start, count = without
    row = network.modes[mode]
    return float(row.size * min(max(math.floor((time - start - row.flow) / row.cycle), 0), count))


@compiled
def shortfall(
    network: Network, state: State, without: Run, span: tuple[float, float], enough: float
) -> float:
    """The volume that the task lacks within the span, `without` one of its campaigns. The count of
    that may be 0. The scan ends above `enough`."""
    task, volume = network.tasks[network.modes[without[0]].task], 0.0
    for turn in range(task.first_output, task.end_flow):
        flow = network.flows[turn]
        place = position(network, state, flow.material, span[0])
        end = end_of(network, state, flow.material)
        while place < end and volume <= enough and state.events[place].time <= span[1]:
            event = state.events[place]
            if event.amount < 0:
                lack = _volume_given(network, without, event.time) - event.stock / flow.share
                volume = max(volume, lack)
            place += 1
    return volume


@compiled
def _latest_start(network: Network, state: State, run: Run, without: Run) -> float:
    """For each batch to be in time for the shortage that it covers, from the run's time on."""
    mode, since, count = run
    row = network.modes[mode]
    task, length = network.tasks[row.task], length_of(row, count)
    latest = network.constants[0].horizon - row.cleaning - length
    for turn in range(task.first_output, task.end_flow):
        flow, covered = network.flows[turn], 0
        place = position(network, state, flow.material, since)
        end = end_of(network, state, flow.material)
        while place < end and covered < count and state.events[place].time - length < latest:
            event = state.events[place]
            lack = _volume_given(network, without, event.time) - event.stock / flow.share
            if event.amount < 0 and lack > covered * row.size:
                covered = min(math.ceil(lack / row.size), count)
                latest = min(latest, event.time - length_of(row, covered))
            place += 1
    return float(latest)


@compiled
def earliest_start(network: Network, state: State, mode: int, count: int, bought: bool) -> float:
    """After the frozen zone, once the inputs are there: all, or only those that are `bought`."""
    row = network.modes[mode]
    task, earliest = network.tasks[row.task], row.earliest
    for place in range(task.first_input, task.first_output):
        flow = network.flows[place]
        if not bought or network.materials[flow.material].maker == NONE:
            series = earliest, row.cycle, count
            earliest = available_at(network, state, flow.material, series, -flow.share * row.size)
    return float(earliest)


@inlined
def modes_to_try(network: Network, state: State, task: int) -> tuple[int, int]:
    """The first and the end. Of many routings, a move tries a few."""
    row, gene = network.tasks[task], state.agendas[task].gene
    if gene != NONE:
        return row.first_mode + gene, row.first_mode + gene + 1
    if state.cursor[0].noise and row.end_mode - row.first_mode > _MOST_TRIED:
        first = between(row.first_mode, row.end_mode - _MOST_TRIED + 1) if chance(0.7) else 0
        return max(first, row.first_mode), max(first, row.first_mode) + _MOST_TRIED
    return row.first_mode, row.end_mode


@inlined
def blurred(state: State, score: float) -> float:
    noise = state.cursor[0].noise
    return score * math.exp(noise * np.random.random()) if noise else score


@inlined
def count_for(network: Network, mode: int, volume: float) -> int:
    row = network.modes[mode]
    return int(max(math.ceil(min(volume / row.size, row.most)), row.least))


@inlined
def _score(network: Network, state: State, run: Run, volume: float, needed: float) -> float:
    """Roughly the cost for each 1 of the volume that the run gives."""
    mode, start, count = run
    row = network.modes[mode]
    made, cost = count * row.size, row.priority_cost
    if not follows_its_like(network, state, mode, start):
        cost += row.setup_cost + row.cleaning_cost
    held = made * (needed - start) + max(made - volume, 0) * network.tasks[row.task].reach
    cost += max(network.constants[0].stock_rate, 1e-15) * held
    return float(cost * discount(network, start) / min(made, volume))


@compiled
def _evicted_for(network: Network, state: State, run: Run) -> bool:
    """Lift what is in the run's way, if that is little and may move."""
    mode, start, count = run
    row, found = network.modes[mode], 0
    end = start + length_of(row, count)
    if stop_within(network, mode, start - row.setup, end + row.cleaning)[0] < math.inf:
        return False
    for turn in range(row.first_unit, row.end_unit):
        unit = network.routed[turn]
        first = network.units[unit].first_hold
        place = max(place_on(network, state, unit, start) - 1, first)
        while place < first + state.held[unit]:
            hold = state.holds[place]
            if end <= last_before(hold, mode, row.cleaning):
                break
            if start >= first_after(hold, mode, row.setup):
                place += 1
                continue
            found += 1
            if hold.fixed or found > _MOST_EVICTED:
                return False
            if not lift(network, state, find(network, state, hold.mode, hold.start)):
                return False
            # The one before may have saved its cleaning.
            place = max(place - 1, first)
    return True


@compiled
def _cover(network: Network, state: State, task: int, needed: float, volume: float) -> bool:
    """One campaign for a shortage that begins at `needed`."""
    cursor, nothing = state.cursor[0], (network.tasks[task].first_mode, 0.0, 0)
    best, claim = (NONE, 0.0, 0), (NONE, 0.0, 0)
    least, claims, crowded = math.inf, 0, True
    first, end = modes_to_try(network, state, task)
    for mode in range(first, end):
        count = count_for(network, mode, volume)
        earliest = earliest_start(network, state, mode, count, True)
        latest = _latest_start(network, state, (mode, needed, count), nothing)
        start = latest_slot(network, state, mode, count, (earliest, latest))
        if start >= earliest:
            score = blurred(state, _score(network, state, (mode, start, count), volume, needed))
            if score < least:
                best, least, crowded = (mode, start, count), score, start < latest
        if cursor.evictions and start < latest and latest >= earliest:
            claims += 1
            claim = (mode, latest, count) if chance(1 / claims) else claim
    if claims and (best[0] == NONE or chance(0.5 if crowded else 0.2)):
        cursor.evictions -= 1
        best = claim if _evicted_for(network, state, claim) else (NONE, 0.0, 0)
    if best[0] == NONE:
        return False
    return place_campaign(network, state, best[0], best[1], best[2])


@inlined
def _shortage(network: Network, state: State, task: int) -> float:
    first, since = math.inf, state.agendas[task].since
    for place in range(network.tasks[task].first_output, network.tasks[task].end_flow):
        first = min(first, first_shortage(network, state, network.flows[place].material, since))
    return first


@inlined
def _absorb(network: Network, state: State, task: int, needed: float, reach: float) -> None:
    """Lift the campaigns near a shortage, so that one new campaign does their work too."""
    first = network.tasks[task].first_campaign
    for place in range(first + state.books[task].count - 1, first - 1, -1):
        campaign = state.campaigns[place]
        if not campaign.fixed and campaign.start < needed + reach and campaign.end > needed - reach:
            lift(network, state, place)


@compiled
def _covered(network: Network, state: State, task: int) -> bool:
    cursor, row = state.cursor[0], network.tasks[task]
    needed, reach = _shortage(network, state, task), cursor.reach * row.reach
    until = needed + reach if reach else math.inf
    if needed < math.inf and reach:
        _absorb(network, state, task, needed, reach)
        needed, until = _shortage(network, state, task), max(until, state.agendas[task].until)
    while needed < math.inf:
        span = needed, max(until, needed + reach)
        volume = shortfall(network, state, (row.first_mode, 0.0, 0), span, math.inf)
        if cursor.noise and chance(0.05):
            volume *= 0.2 + 0.6 * np.random.random()
        if not _cover(network, state, task, needed, max(volume, 1e-12)):
            return False
        needed = _shortage(network, state, task)
    return True


@compiled
def _refit(network: Network, state: State, place: int) -> bool:
    """Make a campaign as small and as late as the stock allows. Says whether it got smaller."""
    campaign = state.campaigns[place]
    own = mode, start, count = campaign.mode, campaign.start, campaign.count
    row, needed = network.modes[mode], count
    enough = (count - 1) * row.size if count > row.least else 0.0
    volume = shortfall(network, state, own, (start, math.inf), enough)
    if volume <= 0:
        return lift(network, state, place)
    if volume <= enough:
        needed = count_for(network, mode, volume)
    latest = max(_latest_start(network, state, (mode, start, needed), own), start)
    if needed < count or (latest > start and _may_move(network, state, own, latest)):
        lift(network, state, place)
        later = latest_slot(network, state, mode, needed, (start, latest))
        place_campaign(network, state, mode, max(later, start), needed)
    return bool(needed < count)


@inlined
def _may_move(network: Network, state: State, run: Run, latest: float) -> bool:
    """False only if it is blocked, and cannot get past what blocks it."""
    mode, start, count = run
    row = network.modes[mode]
    end = start + length_of(row, count)
    for turn in range(row.first_unit, row.end_unit):
        unit = network.routed[turn]
        place = place_on(network, state, unit, start) + 1
        if place < network.units[unit].first_hold + state.held[unit]:
            hold = state.holds[place]
            if last_before(hold, mode, row.cleaning) <= end:
                beyond = first_after(hold, mode, row.setup), latest
                return latest_slot(network, state, mode, count, beyond) > start
    return True


@compiled
def _reduce(network: Network, state: State, task: int) -> None:
    """The campaigns around the change, and further on for as long as one gets smaller."""
    agenda, book = state.agendas[task], state.books[task]
    first = place = network.tasks[task].first_campaign
    since, until = agenda.since, agenda.until
    while place + 1 < first + book.count and state.campaigns[place + 1].end < since:
        place += 1
    while place < first + book.count and not state.cursor[0].broken:
        before, beyond = book.count, state.campaigns[place].start > until
        smaller = not state.campaigns[place].fixed and _refit(network, state, place)
        if beyond and not smaller:
            break
        place += book.count == before


@compiled
def repair(network: Network, state: State, reducing: bool) -> bool:
    """Work off the open agendas. If that fails, the caller must undo."""
    cursor = state.cursor[0]
    while cursor.open and not cursor.broken:
        task = len(network.tasks)
        for place in range(cursor.open):
            task = min(task, state.open[place])
        if not _covered(network, state, task):
            return False
        if reducing:
            _reduce(network, state, task)
        state.agendas[task].open = False
        cursor.open -= 1
        for place in range(cursor.open):
            if state.open[place] == task:
                state.open[place] = state.open[cursor.open]
    return not cursor.broken


@compiled
def deliver_soonest(network: Network, state: State, name: int) -> None:
    order = network.orders[name]
    retime(network, state, name, math.inf)
    time = available_at(network, state, order.material, (order.due, 1.0, 1), order.quantity)
    retime(network, state, name, time)
