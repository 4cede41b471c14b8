"""The order of the list: moving trains in it, and mending it where stock does not allow it."""

from pyomo_process.solving.compiled.jit import compiled, inlined

from .tables import NONE, TINY, Network, Plan, Row, Table
from .tanks import last_level

LONGEST_PULL = 12


@inlined
def variant_at(network: Network, plan: Plan, position: int) -> Row:
    return network.variants[plan.trains[plan.order[position]].variant]


@inlined
def relocate(order: Table, source: int, target: int) -> None:
    slot = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = slot


@inlined
def running_amount(network: Network, plan: Plan, slot: int, port: int, index: int) -> float:
    """What a train has moved in a port's tank, up to and including that port (its `index`th)."""
    amount: float = plan.amounts[slot][index]
    while network.ports[port].earlier:
        index -= network.ports[port].earlier
        port -= network.ports[port].earlier
        amount += plan.amounts[slot][index]
    return amount


@inlined
def net_amount(network: Network, plan: Plan, slot: int, tank: int) -> float:
    variant = network.variants[plan.trains[slot].variant]
    amount = 0.0
    for port in range(variant.first_port, variant.end_port):
        if network.ports[port].tank == tank:
            amount += plan.amounts[slot][port - variant.first_port]
    return amount


@inlined
def obstacle(network: Network, plan: Plan, events: Table, slot: int) -> tuple[int, int]:
    """A tank that holds the train up, and +1 if it lacks stock or -1 if it is overfull."""
    variant = network.variants[plan.trains[slot].variant]
    overfull = NONE
    for port in range(variant.first_port, variant.end_port):
        tank = network.ports[port].tank
        amount = running_amount(network, plan, slot, port, port - variant.first_port)
        level = last_level(events, tank)
        if level + amount < network.tanks[tank].floor - TINY:
            return tank, 1
        if amount > TINY and level > network.tanks[tank].capacity + TINY:
            overfull = tank
    return overfull, -1


@compiled
def clear_the_way(network: Network, plan: Plan, events: Table, position: int, pull: bool) -> None:
    """Bring a train that can run to `position`: one that helps the train there, or the next."""
    order, count = plan.order, plan.tally[0].count
    candidate = position
    for _ in range(LONGEST_PULL if pull else 0):
        tank, wanted = obstacle(network, plan, events, order[candidate])
        if tank == NONE:
            relocate(order, candidate, position)
            return
        candidate = position + 1
        while candidate < count and wanted * net_amount(network, plan, order[candidate], tank) <= 0:
            candidate += 1
        if candidate == count:
            break
    fallback = NONE
    for candidate in range(position + 1, count):
        tank, wanted = obstacle(network, plan, events, order[candidate])
        if tank == NONE:
            relocate(order, candidate, position)
            return
        if wanted < 0 and fallback == NONE:
            fallback = candidate
    # Overfilling can still come right, if several deliveries meet one withdrawal.
    if fallback != NONE and obstacle(network, plan, events, order[position])[1] > 0:
        relocate(order, fallback, position)


@compiled
def sort_by_start(plan: Plan, steps: Table) -> bool:
    """Moves scatter the list without changing the schedule. Sorted, its neighbours are neighbours
    in time again, and a move disturbs less. The timeline must be the plan's."""
    tally, order = plan.tally[0], plan.order
    for end in range(1, tally.count):
        position, start = end, steps[end].start
        while position > 0 and steps[position - 1].start > start + TINY:
            steps[position].start = steps[position - 1].start
            position -= 1
        if position < end:
            steps[position].start = start
            relocate(order, end, position)
            tally.first_edit = min(tally.first_edit, position)
    changed: bool = tally.first_edit < tally.count
    return changed
