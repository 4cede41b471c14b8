"""The moves. Each edits the plan around one position, and says whether it is worth decoding."""

import numpy as np

from pyomo_process.solving.compiled.chance import between, chance, mostly_small
from pyomo_process.solving.compiled.jit import compiled, inlined, spliced

from .balance import HELD, add_train, nearby, rebalance, remove_train, spread
from .ordering import net_amount, relocate, variant_at
from .quantities import (
    become,
    book,
    choose_direction,
    mark_edited,
    step_range,
    take_step,
    tank_slope,
)
from .tables import FREE, NONE, OUTSIDE, TINY, Network, Plan, Row, Table

REORDER, TOGGLE, CHANGE_UNITS, RESIZE = 0.42, 0.49, 0.59, 0.94
"""Each kind of move's share, added up. The rest go to `recount`."""


@inlined
def _uses_unit(network: Network, variant: Row, unit: int) -> bool:
    used = False
    for member in range(variant.first_member, variant.end_member):
        used |= network.members[member].unit == unit
    return used


@inlined
def _rival(network: Network, plan: Plan, position: int) -> int:
    """A later position: mostly one of the next few trains that share a unit with this one."""
    variant, count = variant_at(network, plan, position), plan.tally[0].count
    if position == count - 1:
        return NONE
    if variant.role == OUTSIDE or chance(0.2):
        return position + mostly_small(count - 1 - position)
    unit = network.members[between(variant.first_member, variant.end_member)].unit
    rival = NONE
    for later in range(position + 1, count):
        if _uses_unit(network, variant_at(network, plan, later), unit):
            rival = later
            if chance(0.5):
                break
    return rival


@compiled
def reorder(network: Network, plan: Plan, position: int, delayed: int) -> tuple[bool, bool]:
    """Move a train behind a rival, or the rival before it, or swap them.

    Also says whether what the moved train needs should be pulled forward with it.
    """
    rival = delayed if delayed > position else _rival(network, plan, position)
    if rival == NONE:
        return False, False
    mark_edited(plan, position)
    if chance(0.25):
        plan.order[position], plan.order[rival] = plan.order[rival], plan.order[position]
        return True, chance(0.5)
    if chance(0.5):
        relocate(plan.order, position, rival)
        return True, False
    relocate(plan.order, rival, position)
    return True, True


@inlined
def _random_sibling(network: Network, plan: Plan, position: int) -> int:
    current = plan.trains[plan.order[position]].variant
    variant = network.variants[current]
    if variant.end_sibling - variant.first_sibling < 2:
        return NONE
    sibling = between(variant.first_sibling, variant.end_sibling - 1)
    return sibling + 1 if sibling >= current else sibling


@compiled
def change_units(network: Network, plan: Plan, position: int, direction: Table) -> bool:
    """Run a train on other units, and sometimes make way for it there."""
    for _ in range(2):
        sibling = _random_sibling(network, plan, position)
        if sibling == NONE:
            break
        book(network, plan, plan.order[position], -1)
        become(network, plan, position, sibling, direction)
        position = _rival(network, plan, position)
        if position == NONE or chance(0.5):
            break
    changed: bool = plan.tally[0].first_edit < plan.tally[0].count
    return changed


@inlined
def toggle_habit(network: Network, plan: Plan, position: int) -> bool:
    """Make a train tight or eager, or no longer so, where that matters."""
    variant, train = variant_at(network, plan, position), plan.trains[plan.order[position]]
    tight = eager = False
    for row in range(variant.first_member, variant.end_member):
        member = network.members[row]
        tight |= member.idle_cleaning > 0 or member.end_copy > member.first_copy + 1
        eager |= member.end_run_need < member.end_need
    if eager and not (tight and chance(0.5)):
        train.eager ^= 1
    elif tight:
        train.tight ^= 1
    if tight or eager:
        mark_edited(plan, position)
    return tight or eager


@compiled
def resize(network: Network, plan: Plan, settings: Row, position: int, direction: Table) -> bool:
    """Change a train's sizes or fractions; mostly, another train then makes up the difference."""
    slot, variant = plan.order[position], variant_at(network, plan, position)
    if variant.role == OUTSIDE or variant.first_port == variant.end_port:
        return False
    choose_direction(network, plan, slot, direction)
    least, most = step_range(network, plan, slot, direction)
    tank = network.ports[between(variant.first_port, variant.end_port)].tank
    slope = tank_slope(network, plan, slot, direction, tank)
    if most - least <= TINY or abs(slope) <= TINY:
        return False
    if chance(0.35):
        step = least if most <= TINY or (least < -TINY and chance(0.4)) else most
    elif chance(0.6):
        around = position if chance(0.5) else nearby(plan, position)
        step = _critical_change(network, plan, tank, around) / slope
    else:
        change = slope * (least + np.random.random() * (most - least))
        step = round(change / settings.grain) * settings.grain / slope
    change = slope * take_step(network, plan, position, direction, step)
    if change == 0:
        return False
    plan.trains[slot].edited = HELD
    if chance(0.7):
        side = 1 if (net_amount(network, plan, slot, tank) > 0) == chance(0.75) else -1
        wish = (tank, -change, side, nearby(plan, position))
        spread(network, plan, wish, direction)
    return True


@inlined
def _critical_change(network: Network, plan: Plan, tank: int, position: int) -> float:
    """What would leave the tank just empty, or just full, after `position`."""
    bounds = network.tanks[tank]
    level = bounds.opening
    for earlier in range(position + 1):
        level += net_amount(network, plan, plan.order[earlier], tank)
    # Mostly as if a neighbour that moves this material were on the other side of the position.
    stride = between(-1, 2)
    other = position + stride
    while stride and 0 <= other < plan.tally[0].count:
        amount = net_amount(network, plan, plan.order[other], tank)
        if amount and chance(0.7):
            level += stride * amount
            break
        other += stride
    full = level > bounds.capacity or (level > bounds.floor and chance(0.3))
    change: float = (bounds.capacity if full else bounds.floor) - level
    return change


@inlined
def _add_spacer(network: Network, plan: Plan, position: int, direction: Table) -> bool:
    """Any train on the same unit: a rinse between two tasks can save a long changeover."""
    variant = variant_at(network, plan, position)
    unit = network.members[between(variant.first_member, variant.end_member)].unit
    spacer = between(0, len(network.variants))
    while network.variants[spacer].role != FREE or not _uses_unit(
        network, network.variants[spacer], unit
    ):
        spacer = between(0, len(network.variants))
    return add_train(network, plan, position, spacer, direction)


@compiled
def recount(network: Network, plan: Plan, position: int, direction: Table) -> bool:
    """Remove a train, or add another maker or taker of one of its materials, or do both.

    A fixed batch stays, but may get other partners."""
    variant = variant_at(network, plan, position)
    if variant.role == FREE and chance(0.05):
        return _add_spacer(network, plan, position, direction)
    if variant.end_recast - variant.first_recast > 1 and chance(0.7):
        recast = network.choices[between(variant.first_recast, variant.end_recast)]
        remove_train(network, plan, position)
        return add_train(network, plan, position, recast, direction)
    removing = variant.role == FREE and chance(0.6)
    if removing:
        remove_train(network, plan, position)
    if (removing and chance(0.7)) or variant.first_port == variant.end_port:
        return removing
    tank = network.ports[between(variant.first_port, variant.end_port)].tank
    bounds = network.tanks[tank]
    if bounds.first_maker == bounds.end_taker:
        return removing
    added = network.choices[between(bounds.first_maker, bounds.end_taker)]
    if not add_train(network, plan, position, added, direction):
        return False
    slot = plan.order[position]
    plan.trains[slot].edited = HELD
    amount = net_amount(network, plan, slot, tank)
    if not removing and chance(0.7):
        wish = (tank, -amount, 1 if amount > 0 else -1, nearby(plan, position))
        spread(network, plan, wish, direction)
    return True


@spliced
def propose(
    network: Network, plan: Plan, settings: Row, position: int, delayed: int, direction: Table
) -> tuple[bool, bool]:
    """Make a random move. Returns whether to decode it, and whether to pull as `reorder` does."""
    draw = np.random.random() * (CHANGE_UNITS if settings.frozen else 1.0)
    if draw < REORDER:
        return reorder(network, plan, position, delayed if chance(0.7) else NONE)
    if draw < TOGGLE:
        return toggle_habit(network, plan, position), False
    if draw < CHANGE_UNITS:
        changed = change_units(network, plan, position, direction)
    elif draw < RESIZE:
        changed = resize(network, plan, settings, position, direction)
    else:
        changed = recount(network, plan, position, direction)
    if not (changed and (settings.frozen or rebalance(network, plan, position, direction))):
        return False, False
    if position < plan.tally[0].count and chance(0.15):
        return True, reorder(network, plan, position, NONE)[1]
    return True, chance(0.5)
