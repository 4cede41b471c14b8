"""Planning the chain of some orders for one material: backward, or else forward."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from .backward import blurred, count_for, deliver_soonest, earliest_start, modes_to_try, repair
from .books import place_campaign, retime, undo
from .ledgers import first_shortage, free_from
from .tables import NONE, Network, State
from .timelines import earliest_slot, length_of


@inlined
def _size_link(network: Network, state: State, task: int, netted: float, since: float) -> None:
    """Choose the routing that looks quickest, and pass its needs on to the suppliers."""
    row, agenda, volume = network.tasks[task], state.agendas[task], 0.0
    for place in range(row.first_output, row.end_flow):
        flow = network.flows[place]
        if state.needs[flow.material] > 0:
            lack = state.needs[flow.material] - free_from(network, state, flow.material, netted)
            volume = max(volume, lack / flow.share)
        state.needs[flow.material] = 0
    agenda.campaigns, least = 0, math.inf
    first, end = modes_to_try(network, state, task)
    for mode in range(first, end if volume > 0 else first):
        way = network.modes[mode]
        campaigns = math.ceil(math.ceil(volume / way.size) / way.most)
        count, score = count_for(network, mode, volume / campaigns), 0.0
        if end - first > 1:
            start = max(since, earliest_start(network, state, mode, count, True))
            start = earliest_slot(network, state, mode, count, start)
            score = blurred(state, start - since + campaigns * length_of(way, count))
        if score < least or not agenda.campaigns:
            agenda.mode, agenda.count, agenda.campaigns, least = mode, count, campaigns, score
    for place in range(row.first_input, row.first_output if agenda.campaigns else row.first_input):
        flow, size = network.flows[place], network.modes[agenda.mode].size
        if network.materials[flow.material].maker != NONE:
            state.needs[flow.material] -= flow.share * size * agenda.count * agenda.campaigns


@compiled
def _forward(network: Network, state: State, first: int, end: int, netted: float) -> bool:
    """Stock that is free from the time `netted` on counts against the chain's needs."""
    name, due = network.orders[first].material, network.orders[first].due
    material = network.materials[name]
    state.needs[name] = 0
    for order in range(first, end):
        state.needs[name] += network.orders[order].quantity
    links = material.end_link - material.first_link
    for link in range(links):
        task = network.links[material.first_link + link]
        _size_link(network, state, task, netted, due * (1 - (link + 1) / links))
    state.needs[name] = 0
    for link in range(material.end_link - 1, material.first_link - 1, -1):
        agenda = state.agendas[network.links[link]]
        for _ in range(agenda.campaigns):
            start = earliest_start(network, state, agenda.mode, agenda.count, False)
            start = earliest_slot(network, state, agenda.mode, agenda.count, start)
            if start == math.inf or not place_campaign(
                network, state, agenda.mode, start, agenda.count
            ):
                return False
    for order in range(first, end):
        deliver_soonest(network, state, order)
        if state.deliveries[order] == math.inf:
            return False
    return True


@compiled
def is_short(network: Network, state: State, material: int) -> bool:
    """Of something that no task makes, and so no repair can mend."""
    bought = network.materials[material].maker == NONE
    return bool(bought and first_shortage(network, state, material, 0.0) < math.inf)


@compiled
def plan_chain(network: Network, state: State, first: int, end: int, reducing: bool) -> bool:
    """Plan the orders from `first` to before `end`. If that fails, nothing has changed."""
    mark, order = state.cursor[0].entries, network.orders[first]
    for name in range(first, end):
        retime(network, state, name, network.orders[name].due)
    if not is_short(network, state, order.material) and repair(network, state, reducing):
        return True
    # Where raw materials are scarce, the chain must wait for what is left over later.
    for netted in (order.due, math.inf):
        undo(network, state, mark)
        if _forward(network, state, first, end, netted) and repair(network, state, reducing):
            return True
    undo(network, state, mark)
    return False
