"""The local search. A move spoils the schedule near one order, and the decoder's steps mend it."""

import math

import numpy as np

from pyomo_process.solving.compiled.chance import between, chance, mostly_small
from pyomo_process.solving.compiled.jit import compiled, inlined, spliced

from .backward import deliver_soonest, repair
from .books import close_agendas, find, lift, retime, undo
from .chains import is_short, plan_chain
from .costs import discount, evaluate, settle
from .tables import NONE, Network, State
from .timelines import place_on


@inlined
def _urgency(network: Network, state: State, order: int) -> float:
    row = network.orders[order]
    return float((row.late_rate + 1e-30) * (state.deliveries[order] - row.due))


@inlined
def _pick_order(network: Network, state: State) -> int:
    """Late orders more often, and those that degression spares the least."""
    best, by_lateness = between(0, len(network.orders)), chance(0.3)
    for _ in range(mostly_small(12 if by_lateness else 4) - 1):
        other = between(0, len(network.orders))
        if by_lateness:
            better = _urgency(network, state, other) > _urgency(network, state, best)
        else:
            better = network.orders[other].discount > network.orders[best].discount
        best = other if better else best
    return best


@compiled
def _pick_campaign(network: Network, state: State, order: int) -> int:
    """One that is likely to serve the order, or NONE."""
    material = network.materials[network.orders[order].material]
    if material.end_link == material.first_link:
        return NONE
    task = network.links[between(material.first_link, material.end_link)]
    first = network.tasks[task].first_campaign
    place = first + state.books[task].count - 1
    while place > first and (
        state.campaigns[place].start >= state.deliveries[order] or chance(0.3)
    ):
        place -= 1
    return int(place if place >= first else NONE)


@compiled
def _pick_rival(network: Network, state: State, task: int, time: float) -> int:
    """A campaign near that time on a unit that the task could use, or NONE."""
    mode = network.modes[between(network.tasks[task].first_mode, network.tasks[task].end_mode)]
    unit = network.routed[between(mode.first_unit, mode.end_unit)]
    place = place_on(network, state, unit, time) + between(-2, 2)
    if not 0 <= place - network.units[unit].first_hold < state.held[unit]:
        return NONE
    return find(network, state, state.holds[place].mode, state.holds[place].start)


@inlined
def _lift_if_free(network: Network, state: State, place: int) -> None:
    if place != NONE and not state.campaigns[place].fixed:
        lift(network, state, place)


@spliced
def _replace_campaigns(network: Network, state: State, order: int) -> bool:
    place = _pick_campaign(network, state, order)
    if place == NONE:
        return False
    task, time = network.modes[state.campaigns[place].mode].task, state.campaigns[place].start
    _lift_if_free(network, state, place)
    for _ in range(mostly_small(5) - 1):
        _lift_if_free(network, state, _pick_rival(network, state, task, time))
    return repair(network, state, True)


@spliced
def _retime_order(network: Network, state: State, order: int) -> bool:
    row, step = network.orders[order], network.constants[0].step
    late = (state.deliveries[order] - row.due) / step
    if late >= 1 and chance(0.85):
        shift = -late if chance(0.2) else -mostly_small(int(min(late, 1e15)))
    else:
        shift = mostly_small(int(8 + min(0.2 * state.deliveries[order] / step, 1e15)))
    retime(network, state, order, max(state.deliveries[order] + shift * step, row.due))
    return not is_short(network, state, row.material) and repair(network, state, True)


@compiled
def _order_served(network: Network, state: State, place: int) -> int:
    """One that the campaign is likely to serve, or NONE."""
    campaign, best = state.campaigns[place], NONE
    task = network.tasks[network.modes[campaign.mode].task]
    for _ in range(min(3 * (task.end_served - task.first_served), 24)):
        order = network.served[between(task.first_served, task.end_served)]
        time = state.deliveries[order]
        if campaign.start < time < (math.inf if best == NONE else state.deliveries[best]):
            best = order
    return best


@spliced
def _replan_orders(network: Network, state: State, order: int) -> bool:
    """With some of those that it competes with, for units or for a raw material."""
    count = 1
    state.chosen[0] = order
    for _ in range(mostly_small(len(state.chosen)) - 1):
        place, other = _pick_campaign(network, state, order), NONE
        if place == NONE or chance(0.05):
            other = between(0, len(network.orders))
        else:
            campaign = state.campaigns[place]
            time = campaign.start * (np.random.random() if chance(0.3) else 1.0)
            place = _pick_rival(network, state, network.modes[campaign.mode].task, time)
            other = NONE if place == NONE else _order_served(network, state, place)
        state.chosen[count] = other
        count += other != NONE
    for turn in range(count):
        retime(network, state, state.chosen[turn], math.inf)
    if not repair(network, state, True):
        return False
    first = 0 if chance(0.7) else between(0, count)
    for turn in range(count):
        name = state.chosen[(first + turn) % count]
        if state.deliveries[name] == math.inf:
            plan_chain(network, state, name, name + 1, True)
    return True


@compiled
def hasten(network: Network, state: State) -> None:
    """Have the late orders of the stale materials leave as soon as they can."""
    for place in range(state.cursor[0].stale):
        if state.stale[place] < 0:
            material = network.materials[~state.stale[place]]
            for order in range(material.first_order, material.end_order):
                if network.orders[order].due < state.deliveries[order] < math.inf:
                    deliver_soonest(network, state, order)
    close_agendas(state)


@spliced
def try_a_move(network: Network, state: State, temperature: float) -> None:
    cursor, order, kind = state.cursor[0], _pick_order(network, state), np.random.random()
    cursor.noise = 0.1 + 2 * np.random.random() ** 2
    cursor.reach = 0.0 if chance(0.25) else math.exp(4 * np.random.random() - 3)
    cursor.evictions = mostly_small(3) if chance(0.35) else 0
    late = state.deliveries[order] > network.orders[order].due
    if kind < 0.2 or state.deliveries[order] == math.inf:
        done = _replan_orders(network, state, order)
    elif kind < (0.6 if late else 0.25):
        done = _retime_order(network, state, order)
    else:
        done = _replace_campaigns(network, state, order)
    cost = math.inf
    if done:
        hasten(network, state)
        cost = math.inf if cursor.broken else evaluate(network, state)
    heat = temperature * discount(network, network.orders[order].due)
    if cost > cursor.cost - heat * math.log(1 - np.random.random()):
        undo(network, state, 0)
        cost = math.inf
    settle(state, cost)
