"""From a list of trains to their start times.

Each train in turn takes the earliest start that units and tanks allow, in a gap if one fits. Some
rules bound a wait from above: a tank must be drawn before it overflows, and a unit must be reused
at once or be cleaned. A train that comes too late for them pushes the earlier train: it raises
that train's release time, and decoding resumes from there. What pushing cannot mend is a fault.
"""

import math

from .jit import compiled, inlined
from .ordering import clear_the_way, obstacle, running_amount
from .tables import HEAD, NONE, TINY, Network, Plan, Row, Timeline
from .tanks import add_event, drop_events, earliest_movement, last_level
from .units import add_spell, changeover, drop_spells, earliest_fit, last_end, unit_end

PUSHES_PER_TRAIN = 5
"""Beyond this, trains are taken to be pushing each other in a circle."""
FAULT_WEIGHT = 4.0


@compiled
def decode(
    network: Network, plan: Plan, timeline: Timeline, settings: Row, pull: bool, ceiling: float
) -> bool:
    """Time the plan from its first edit on, and price it. Give up once it must exceed `ceiling`.

    A feasible plan is never traded for a faulty one.
    """
    tally, cursor = plan.tally[0], timeline.cursor[0]
    tolerated = ceiling / FAULT_WEIGHT if tally.fault > 0 else 0.0
    frontier = tally.first_edit
    position = _resume(timeline, min(frontier, cursor.valid), tally.count)
    while position <= tally.count:
        if position == tally.count:
            resume = _close(network, timeline, settings, position)
        else:
            slot = plan.order[position]
            if position >= frontier:
                frontier = position + 1
                if obstacle(network, plan, timeline.events, slot)[0] != NONE:
                    clear_the_way(network, plan, timeline.events, position, pull)
            resume = _place(network, plan, timeline, settings, position)
        if resume <= position:
            _rewind(timeline, resume)
        elif cursor.fault > tolerated:
            return False
        position = resume
    _price(network, plan, timeline, settings)
    within: bool = tally.cost <= ceiling
    return within


@inlined
def _resume(timeline: Timeline, position: int, count: int) -> int:
    """Rewind to `position`, or further where what follows it has pushed an earlier train."""
    steps = timeline.steps
    for earlier in range(position - 1, -1, -1):
        if steps[earlier].pusher >= position:
            position = earlier
    for later in range(position, count):
        steps[later].release, steps[later].pushes, steps[later].pusher = 0.0, 0, NONE
    timeline.cursor[0].pushes = 0
    _rewind(timeline, position)
    return position


@inlined
def _rewind(timeline: Timeline, position: int) -> None:
    step, cursor = timeline.steps[position], timeline.cursor[0]
    drop_spells(timeline, step.spells)
    drop_events(timeline, step.events)
    cursor.fault, cursor.valid = step.fault, position


@inlined
def _place(network: Network, plan: Plan, timeline: Timeline, settings: Row, position: int) -> int:
    """Put one train on the timeline. Returns the position to go on from."""
    cursor, step = timeline.cursor[0], timeline.steps[position]
    slot = plan.order[position]
    variant = network.variants[plan.trains[slot].variant]
    step.start = _earliest_start(network, plan, timeline, slot, max(step.release, variant.due))
    if variant.due >= 0 and step.start > variant.due + TINY:
        cursor.fault += step.start - variant.due
    resume = min(
        _occupy_units(network, timeline, settings, variant, position),
        _move_stock(network, plan, timeline, settings, position),
    )
    following = timeline.steps[position + 1]
    following.spells, following.events, following.fault = cursor.spells, cursor.events, cursor.fault
    following.finishes = step.finishes + step.start + variant.span
    cursor.valid = position + 1
    return resume


@inlined
def _earliest_start(
    network: Network, plan: Plan, timeline: Timeline, slot: int, start: float
) -> float:
    train = plan.trains[slot]
    variant = network.variants[train.variant]
    for row in range(variant.first_port, variant.end_port):
        port = network.ports[row]
        amount = running_amount(network, plan, slot, row, row - variant.first_port)
        ready = start + port.offset
        time = earliest_movement(network, timeline.events, port.tank, amount, ready)
        if time > ready:
            start = time - port.offset
    row, fitting = variant.first_member, 0
    while fitting < variant.end_member - variant.first_member:
        member = network.members[row]
        ready = start + member.offset
        time = earliest_fit(network, timeline.spells, member, ready, train.tight != 0)
        if time > ready + TINY:
            start, fitting = time - member.offset, 0
        fitting += 1
        row = row + 1 if row + 1 < variant.end_member else variant.first_member
    return start


@inlined
def _occupy_units(
    network: Network, timeline: Timeline, settings: Row, variant: Row, position: int
) -> int:
    resume = position + 1
    for row in range(variant.first_member, variant.end_member):
        member = network.members[row]
        spell = add_spell(timeline, member.unit, timeline.steps[position].start + member.offset)
        spell.end, spell.member, spell.position = spell.start + member.duration, row, position
        if spell.previous == HEAD:
            continue
        before = timeline.spells[spell.previous]
        if changeover(network, network.members[before.member], member) == math.inf:
            timeline.cursor[0].fault += settings.time_scale
        idle = spell.start - before.end
        if TINY < idle < network.members[before.member].idle_cleaning - TINY:
            resume = min(resume, _push(timeline, settings, before.position, idle, position))
    return resume


@inlined
def _move_stock(
    network: Network, plan: Plan, timeline: Timeline, settings: Row, position: int
) -> int:
    slot = plan.order[position]
    variant = network.variants[plan.trains[slot].variant]
    resume = position + 1
    for row in range(variant.first_port, variant.end_port):
        port, amount = network.ports[row], plan.amounts[slot][row - variant.first_port]
        tank, level = network.tanks[port.tank], last_level(timeline.events, port.tank)
        time = timeline.steps[position].start + port.offset
        if amount < 0 and level > tank.capacity + TINY:
            resume = min(resume, _hold_back(network, timeline, settings, port.tank, time, position))
        if amount < 0 and level + amount < tank.floor - TINY:
            lacking = min(1.0, (level + amount - tank.floor) / amount)
            timeline.cursor[0].fault += settings.time_scale * (1 + lacking)
        add_event(timeline, port.tank, time, amount, position)
    return resume


@inlined
def _hold_back(
    network: Network, timeline: Timeline, settings: Row, tank: int, until: float, pusher: int
) -> int:
    """Push the deliveries that overfill a tank before `until`."""
    events = timeline.events
    resume, level = pusher + 1, last_level(events, tank)
    row = events[1 + tank].previous
    while row != HEAD and level > network.tanks[tank].capacity + TINY:
        event = events[row]
        if event.amount > 0 and event.time < until - TINY:
            delay = until - event.time
            resume = min(resume, _push(timeline, settings, event.position, delay, pusher))
        level -= event.amount
        row = event.previous
    return resume


@inlined
def _push(timeline: Timeline, settings: Row, position: int, delay: float, pusher: int) -> int:
    step, cursor = timeline.steps[position], timeline.cursor[0]
    step.pusher = max(step.pusher, pusher)
    if position == pusher or step.pushes >= PUSHES_PER_TRAIN:
        cursor.fault += settings.time_scale
        return pusher + 1
    step.release = max(step.release, step.start + delay)
    step.pushes += 1
    return position


@inlined
def _close(network: Network, timeline: Timeline, settings: Row, count: int) -> int:
    """Undated orders leave at the makespan, and are the last chance to draw an overfull tank."""
    resume = count + 1
    for tank in range(len(network.tanks)):
        if last_level(timeline.events, tank) > network.tanks[tank].capacity + TINY:
            makespan = last_end(network, timeline)
            resume = min(resume, _hold_back(network, timeline, settings, tank, makespan, count))
    return resume


@inlined
def _price(network: Network, plan: Plan, timeline: Timeline, settings: Row) -> None:
    """Makespan alone is flat almost everywhere. A soft maximum over the units, and the trains'
    finishes, tell the search which of two equally long plans is nearer to a shorter one."""
    tally, cursor = plan.tally[0], timeline.cursor[0]
    tally.makespan, tally.fault = last_end(network, timeline), cursor.fault
    crowding = 0.0
    for unit in range(cursor.units):
        slack = tally.makespan - unit_end(network, timeline.spells, unit)
        crowding += math.exp(-slack / settings.softness)
    tally.cost = (
        tally.makespan
        + settings.softness * math.log(crowding)
        + settings.finish_weight * timeline.steps[tally.count].finishes
        + FAULT_WEIGHT * tally.fault
    )
