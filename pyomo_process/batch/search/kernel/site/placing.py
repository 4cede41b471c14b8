"""Putting a train on a site's timeline.

Pauses and waits make a train elastic, so each member has times of its own. The members are placed
one by one. If one comes too late for a link, its partner's bound rises, and all are placed anew.
"""

from pyomo_process.solving.compiled.jit import compiled, inlined

from ..ordering import running_amount
from ..pushes import hold_back, push_member
from ..tables import OUTSIDE, TINY, Network, Plan, Row, Timeline
from ..tanks import add_event, drop_events, earliest_movement, lack
from ..units import drop_spells
from .fitting import occupy
from .freshness import keep_fresh
from .tables import Site

MOST_ATTEMPTS = 60
"""Beyond this, the members are taken to be in each other's way."""
RUNNING_WEIGHT = 100.0
"""A running batch only has to come first, so no other fault is worth displacing it."""


@compiled
def place_on_site(
    network: Network, site: Site, plan: Plan, timeline: Timeline, settings: Row, position: int
) -> int:
    """Returns the position to go on from."""
    step, train = timeline.steps[position], plan.trains[plan.order[position]]
    variant = network.variants[train.variant]
    _reset_bounds(network, site, variant, step, position)
    _wait_for_tanks(network, site, plan, timeline, plan.order[position])
    if not _settle(network, site, timeline, train, position):
        timeline.cursor[0].fault += settings.time_scale
    step.start = site.bounds[0].ready
    if variant.role == OUTSIDE and variant.weight < 0 and step.start > variant.due + TINY:
        timeline.cursor[0].fault += step.start - variant.due
    return min(
        _judge_spells(network, site, timeline, settings, position),
        _move_stock(network, site, plan, timeline, settings, position),
    )


@inlined
def _reset_bounds(network: Network, site: Site, variant: Row, step: Row, position: int) -> None:
    site.bounds[0].ready = site.bounds[0].until = variant.due
    for row in range(variant.first_member, variant.end_member):
        member = network.members[row]
        pushed, bound = site.pushed[position][member.index], site.bounds[member.index]
        if step.pushes == 0:
            pushed.ready, pushed.until = member.start, member.end
        bound.ready, bound.until = pushed.ready, pushed.ready + member.duration
        _delay(site, member, True, pushed.until)


@inlined
def _time(site: Site, member: Row, at_end: bool) -> float:
    time: float = site.bounds[member.index].until if at_end else site.bounds[member.index].ready
    return time


@inlined
def _delay(site: Site, member: Row, at_end: bool, time: float) -> None:
    """Have a member start, or end, no sooner than `time`."""
    bound = site.bounds[member.index]
    if not at_end:
        bound.ready = max(bound.ready, time)
    elif not member.interruptible:
        bound.ready = max(bound.ready, time - member.duration - member.max_wait)
    bound.until = max(bound.until, time, bound.ready + member.duration)


@inlined
def _wait_for_tanks(
    network: Network, site: Site, plan: Plan, timeline: Timeline, slot: int
) -> None:
    variant = network.variants[plan.trains[slot].variant]
    for row in range(variant.first_port, variant.end_port):
        port = network.ports[row]
        member = network.members[port.member]
        amount = running_amount(network, plan, slot, row, row - variant.first_port)
        ready = _time(site, member, port.at_end != 0) + port.lag
        time = earliest_movement(network, timeline.events, port.tank, amount, ready)
        if time > ready:
            _delay(site, member, port.at_end != 0, time - port.lag)


@compiled
def _tighten(network: Network, site: Site, link: Row) -> bool:
    """Delay the earlier side of a link to meet the other. Says whether there was one."""
    first, second = network.members[link.first], network.members[link.second]
    one = _time(site, first, link.first_at_end != 0) + link.first_lag
    other = _time(site, second, link.second_at_end != 0) + link.second_lag
    if one < other - TINY:
        _delay(site, first, link.first_at_end != 0, other - link.first_lag)
    elif other < one - TINY:
        _delay(site, second, link.second_at_end != 0, one - link.second_lag)
    apart: bool = abs(one - other) > TINY
    return apart


@inlined
def _links_hold(network: Network, site: Site, variant: Row) -> bool:
    slack = False
    for row in range(variant.end_link - 1, variant.first_link - 1, -1):
        slack |= _tighten(network, site, site.links[row])
    return not slack


@inlined
def _settle(network: Network, site: Site, timeline: Timeline, train: Row, position: int) -> bool:
    variant, step = network.variants[train.variant], timeline.steps[position]
    _links_hold(network, site, variant)
    for _ in range(MOST_ATTEMPTS):
        drop_spells(timeline, step.spells)
        drop_events(timeline, step.events)
        for row in range(variant.first_member, variant.end_member):
            for link in range(variant.first_link, variant.end_link):
                if site.links[link].second == row:
                    _tighten(network, site, site.links[link])
            occupy(network, site, timeline, row, train, position)
        if _links_hold(network, site, variant):
            return True
    return False


@inlined
def _judge_spells(
    network: Network, site: Site, timeline: Timeline, settings: Row, position: int
) -> int:
    resume, cursor = position + 1, timeline.cursor[0]
    for row in range(timeline.steps[position].spells, cursor.spells):
        spell, fit = timeline.spells[row], site.fits[row]
        member = network.members[spell.member]
        cursor.fault += fit.flaws * settings.time_scale
        late = max(spell.start - member.start, spell.end - member.end)
        if member.pinned and late > TINY:
            cursor.fault += late * (RUNNING_WEIGHT if member.start < 0 else 1.0)
        if fit.presses:
            before = timeline.spells[spell.previous]
            wish, dirty = (
                (before.position, 1, before.end, spell.start),
                network.members[before.member],
            )
            resume = min(resume, push_member(site, timeline, settings, dirty, wish, position))
    return resume


@inlined
def _move_stock(
    network: Network, site: Site, plan: Plan, timeline: Timeline, settings: Row, position: int
) -> int:
    slot, cursor = plan.order[position], timeline.cursor[0]
    variant = network.variants[plan.trains[slot].variant]
    resume = position + 1
    for row in range(variant.first_port, variant.end_port):
        port, amount = network.ports[row], plan.amounts[slot][row - variant.first_port]
        time = _time(site, network.members[port.member], port.at_end != 0) + port.lag
        if amount < 0:
            pushed = hold_back(network, site, timeline, settings, port.tank, time, position)
            resume = min(resume, pushed)
            cursor.fault += settings.time_scale * lack(network, timeline.events, port.tank, amount)
        add_event(timeline, port.tank, time, amount, position)
        timeline.events[cursor.events - 1].port = row
        if amount < 0 and resume > position:
            resume = keep_fresh(
                network, site, timeline, settings, (port.tank, time, False), position
            )
    return resume
