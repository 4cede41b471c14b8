"""Changing what a train moves, within its batch ranges and fraction ranges.

A train's coordinates fix all its sizes and fractions, and every point satisfies its recipes and
the balance of its unstorable materials. So an edit is a step along a direction, up to a limit.
"""

import math

from pyomo_process.solving.compiled.chance import between, chance
from pyomo_process.solving.compiled.jit import compiled, inlined

from .tables import TINY, Network, Plan, Table


@inlined
def _along(network: Network, rate: int, vector: Table, freedom: int) -> float:
    total = 0.0
    for axis in range(freedom):
        total += network.rates[rate][axis] * vector[axis]
    return total


@inlined
def mark_edited(plan: Plan, position: int) -> None:
    plan.trains[plan.order[position]].edited = 1
    plan.tally[0].first_edit = min(plan.tally[0].first_edit, position)


@inlined
def book(network: Network, plan: Plan, slot: int, sign: int) -> None:
    """Add the train's movements to the closing stock, or with sign -1 take them out."""
    variant = network.variants[plan.trains[slot].variant]
    for port in range(variant.first_port, variant.end_port):
        amount = _along(network, network.ports[port].rate, plan.coordinates[slot], variant.freedom)
        plan.amounts[slot][port - variant.first_port] = amount
        plan.closing[network.ports[port].tank] += sign * amount


@inlined
def choose_direction(network: Network, plan: Plan, slot: int, direction: Table) -> None:
    """Scale the whole train, or change one coordinate, alone or with another."""
    freedom = network.variants[plan.trains[slot].variant].freedom
    scaling = freedom > 1 and chance(0.25)
    for axis in range(len(direction)):
        direction[axis] = plan.coordinates[slot][axis] if scaling else 0.0
    if not scaling:
        direction[between(0, freedom)] = 1.0 if chance(0.3) else -1.0
        direction[between(0, freedom)] = 1.0


@inlined
def step_range(network: Network, plan: Plan, slot: int, direction: Table) -> tuple[float, float]:
    """The steps along `direction` that leave the train within its limits."""
    variant = network.variants[plan.trains[slot].variant]
    least, most = -math.inf, math.inf
    for row in range(variant.first_limit, variant.end_limit):
        limit = network.limits[row]
        slope = _along(network, limit.rate, direction, variant.freedom)
        if abs(slope) > TINY:
            value = _along(network, limit.rate, plan.coordinates[slot], variant.freedom)
            to_low, to_high = (limit.low - value) / slope, (limit.high - value) / slope
            least, most = max(least, min(to_low, to_high)), min(most, max(to_low, to_high))
    return (least, most) if least > -math.inf and most < math.inf else (0.0, 0.0)


@inlined
def tank_slope(network: Network, plan: Plan, slot: int, direction: Table, tank: int) -> float:
    """What a step of 1 adds to a tank."""
    variant = network.variants[plan.trains[slot].variant]
    slope = 0.0
    for port in range(variant.first_port, variant.end_port):
        if network.ports[port].tank == tank:
            slope += _along(network, network.ports[port].rate, direction, variant.freedom)
    return slope


@compiled
def take_step(network: Network, plan: Plan, position: int, direction: Table, step: float) -> float:
    """Go as much of `step` as the limits allow, and return how much that was."""
    slot = plan.order[position]
    least, most = step_range(network, plan, slot, direction)
    step = min(max(step, least), most)
    if abs(step) <= TINY:
        return 0.0
    mark_edited(plan, position)
    book(network, plan, slot, -1)
    for axis in range(len(direction)):
        plan.coordinates[slot][axis] += step * direction[axis]
    book(network, plan, slot, 1)
    return step


@compiled
def become(network: Network, plan: Plan, position: int, variant: int, direction: Table) -> None:
    """Turn a train that is not booked into `variant`, as near to its coordinates as that allows."""
    slot = plan.order[position]
    mark_edited(plan, position)
    plan.trains[slot].variant = variant
    centre = network.rates[network.variants[variant].centre]
    for axis in range(len(direction)):
        direction[axis] = plan.coordinates[slot][axis] - centre[axis]
        plan.coordinates[slot][axis] = centre[axis]
    book(network, plan, slot, 1)
    take_step(network, plan, position, direction, 1.0)
