"""Putting a train on the timeline of a plant with no `Site`, where it moves as a rigid whole."""

import math

from pyomo_process.solving.compiled.jit import inlined

from .ordering import running_amount
from .pushes import hold_back, push
from .tables import HEAD, OUTSIDE, TINY, Network, Plan, Row, Timeline
from .tanks import add_event, earliest_movement, lack
from .units import add_spell, changeover, earliest_fit


@inlined
def place(network: Network, plan: Plan, timeline: Timeline, settings: Row, position: int) -> int:
    """Returns the position to go on from."""
    step, slot = timeline.steps[position], plan.order[position]
    variant = network.variants[plan.trains[slot].variant]
    step.start = _earliest_start(network, plan, timeline, slot, max(step.release, variant.due))
    if variant.role == OUTSIDE and step.start > variant.due + TINY:
        timeline.cursor[0].fault += step.start - variant.due
    return min(
        _occupy_units(network, timeline, settings, variant, position),
        _move_stock(network, plan, timeline, settings, position),
    )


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
            resume = min(resume, push(timeline, settings, before.position, idle, position))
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
        time = timeline.steps[position].start + port.offset
        if amount < 0:
            pushed = hold_back(network, None, timeline, settings, port.tank, time, position)
            resume = min(resume, pushed)
            lacking = lack(network, timeline.events, port.tank, amount)
            if lacking:
                timeline.cursor[0].fault += settings.time_scale * lacking
        add_event(timeline, port.tank, time, amount, position)
    return resume


@inlined
def close(network: Network, timeline: Timeline, settings: Row, count: int) -> int:
    """Clean each unit (rule 7). Undated orders then leave, and may yet draw an overfull tank."""
    spells, cursor = timeline.spells, timeline.cursor[0]
    cursor.makespan = 0.0
    for unit in range(cursor.units):
        last = spells[spells[1 + unit].previous]
        spells[1 + unit].end = max(0.0, last.end + network.members[last.member].cleaning)
        cursor.makespan = max(cursor.makespan, spells[1 + unit].end)
    resume = count + 1
    for tank in range(len(network.tanks)):
        pushed = hold_back(network, None, timeline, settings, tank, cursor.makespan, count)
        resume = min(resume, pushed)
    return resume
