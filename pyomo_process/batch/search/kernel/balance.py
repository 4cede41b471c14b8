"""Keeping the closing stock in bounds: an edit to one train is passed on to others."""

from pyomo_process.solving.compiled.chance import between, chance, mostly_small
from pyomo_process.solving.compiled.jit import compiled, inlined

from .ordering import net_amount, relocate, variant_at
from .quantities import become, book, choose_direction, mark_edited, take_step, tank_slope
from .tables import FREE, NONE, OUTSIDE, TINY, Network, Plan, Table

LONGEST_CHAIN = 10


@compiled
def add_train(network: Network, plan: Plan, position: int, variant: int, direction: Table) -> bool:
    tally = plan.tally[0]
    if tally.count == len(plan.order):
        return False
    relocate(plan.order, tally.count, position)
    tally.count += 1
    slot = plan.order[position]
    plan.trains[slot].tight, plan.trains[slot].eager = 0, 1
    for axis in range(len(direction)):
        plan.coordinates[slot][axis] = network.rates[network.variants[variant].centre][axis]
    become(network, plan, position, variant, direction)
    return True


@inlined
def remove_train(network: Network, plan: Plan, position: int) -> None:
    tally = plan.tally[0]
    mark_edited(plan, position)
    book(network, plan, plan.order[position], -1)
    tally.count -= 1
    relocate(plan.order, position, tally.count)


@inlined
def nearby(plan: Plan, position: int) -> int:
    count = plan.tally[0].count
    distance = mostly_small(count)
    near: int = max(0, min(position + (distance if chance(0.5) else -distance), count - 1))
    return near


@compiled
def spread(
    network: Network, plan: Plan, wish: tuple[int, float, int, int], direction: Table
) -> float:
    """Have trains add an amount to a tank, and return what they could not.

    `wish` is the tank, the amount, +1 to ask its makers or -1 its takers, and where to begin.
    """
    tank, amount, side, position = wish
    count = plan.tally[0].count
    stride = 1 if chance(0.5) else -1
    for _ in range(count):
        position = 0 if position >= count else count - 1 if position < 0 else position
        slot = plan.order[position]
        may_change = (
            plan.trains[slot].edited != HELD and variant_at(network, plan, position).role != OUTSIDE
        )
        if may_change and side * net_amount(network, plan, slot, tank) > 0:
            choose_direction(network, plan, slot, direction)
            slope = tank_slope(network, plan, slot, direction, tank)
            if abs(slope) > TINY:
                amount -= slope * take_step(network, plan, position, direction, amount / slope)
                if abs(amount) <= TINY / 10:
                    return 0.0
        position += stride
    return amount


HELD = 2
"""As `edited`, marks the train whose edit the others must make up for."""


@inlined
def _unbalanced(network: Network, plan: Plan) -> tuple[int, float]:
    """A tank whose closing stock is out of bounds, and what it must be given."""
    for tank in range(len(network.tanks)):
        closing, bounds = plan.closing[tank], network.tanks[tank]
        wanted = min(max(closing, bounds.closing_low), bounds.closing_high) - closing
        if abs(wanted) > TINY / 2:
            return tank, wanted
    return NONE, 0.0


@compiled
def rebalance(network: Network, plan: Plan, around: int, direction: Table) -> bool:
    """Mend one tank after another by resizing trains or, failing that, adding or removing one."""
    for _ in range(LONGEST_CHAIN):
        tank, wanted = _unbalanced(network, plan)
        if tank == NONE:
            return True
        side = 1 if chance(0.8) else -1
        for _ in range(2):
            begin = nearby(plan, around)
            wanted = spread(network, plan, (tank, wanted, side, begin), direction)
            side = -side
            if wanted == 0 or chance(0.5):
                break
        if wanted != 0 and not (
            chance(0.3) and _recount(network, plan, (tank, wanted, around), direction)
        ):
            return False
    return False


@inlined
def _recount(network: Network, plan: Plan, wish: tuple[int, float, int], direction: Table) -> bool:
    """Mend a tank with one maker more or less, or with one taker more."""
    tank, wanted, around = wish
    bounds, position = network.tanks[tank], nearby(plan, around)
    if wanted < 0 and chance(0.7):
        for maker in range(plan.tally[0].count - 1, -1, -1):
            free = variant_at(network, plan, maker).role == FREE
            if free and net_amount(network, plan, plan.order[maker], tank) > 0:
                remove_train(network, plan, maker)
                return True
    first = bounds.first_maker if wanted > 0 else bounds.end_maker
    end = bounds.end_maker if wanted > 0 else bounds.end_taker
    if first == end:
        return False
    return add_train(network, plan, position, network.choices[between(first, end)], direction)
