"""From a list of trains to their start times.

Each train in turn takes the earliest start that units and tanks allow, in a gap if one fits. Some
rules bound a wait from above: a tank must be drawn before it overflows, and a unit must be reused
at once or be cleaned. A train that comes too late for them pushes the earlier train: it raises
that train's release time, and decoding resumes from there. What pushing cannot mend is a fault.
"""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined

from .ordering import clear_the_way, obstacle, variant_at
from .placing import close, place
from .site.campaigns import keep_campaigns
from .site.closing import close_site
from .site.placing import place_on_site
from .site.tables import Site
from .tables import NONE, Network, Plan, Row, Timeline
from .tanks import drop_events
from .units import drop_spells

FAULT_WEIGHT = 4.0
LENGTH_BESIDE_LATENESS = 0.1
"""What the makespan counts where the aim is tardiness."""


@compiled
def decode(
    network: Network,
    site: Site | None,
    plan: Plan,
    timeline: Timeline,
    settings: Row,
    pull: bool,
    ceiling: float,
) -> bool:
    """Time the plan from its first edit on, and price it. Give up once it must exceed `ceiling`.

    A feasible plan is never traded for a faulty one, and a faulty one always for a feasible one.
    """
    tally, cursor = plan.tally[0], timeline.cursor[0]
    tolerated = ceiling / FAULT_WEIGHT if tally.fault > 0 else 0.0
    frontier = tally.first_edit
    position = _resume(timeline, min(frontier, cursor.valid), tally.count)
    while position <= tally.count:
        if frontier <= position < tally.count:
            frontier = position + 1
            if obstacle(network, plan, timeline.events, plan.order[position])[0] != NONE:
                clear_the_way(network, plan, timeline.events, position, pull)
            if site is not None:
                keep_campaigns(network, plan, timeline, position)
        resume = _advance(network, site, plan, timeline, settings, position)
        if resume <= position:
            _rewind(timeline, resume)
        elif cursor.fault > tolerated:
            return False
        position = resume
    mended = tally.fault > 0 and cursor.fault == 0
    _price(plan, timeline, settings)
    within: bool = mended or tally.cost <= ceiling
    return within


@inlined
def _advance(
    network: Network,
    site: Site | None,
    plan: Plan,
    timeline: Timeline,
    settings: Row,
    position: int,
) -> int:
    """Place one train or, after the last, close the plan. Returns the position to go on from."""
    if position == plan.tally[0].count:
        if site is None:
            return close(network, timeline, settings, position)
        return close_site(network, site, timeline, settings, position)
    if site is None:
        resume = place(network, plan, timeline, settings, position)
    else:
        resume = place_on_site(network, site, plan, timeline, settings, position)
    cursor, step, following = (
        timeline.cursor[0],
        timeline.steps[position],
        timeline.steps[position + 1],
    )
    variant = variant_at(network, plan, position)
    following.spells, following.events, following.fault = cursor.spells, cursor.events, cursor.fault
    following.finishes = step.finishes + step.start + variant.span
    following.lateness = step.lateness + max(variant.weight, 0.0) * (step.start - variant.due)
    cursor.valid = position + 1
    return resume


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
def _price(plan: Plan, timeline: Timeline, settings: Row) -> None:
    """Makespan alone is flat almost everywhere. A soft maximum over the units, and the trains'
    finishes, tell the search which of two equally long plans is nearer to a shorter one."""
    tally, cursor, totals = plan.tally[0], timeline.cursor[0], timeline.steps[plan.tally[0].count]
    crowding = 0.0
    for unit in range(cursor.units):
        crowding += math.exp((timeline.spells[1 + unit].end - cursor.makespan) / settings.softness)
    tally.objective, tally.fault = cursor.makespan, cursor.fault
    tally.cost = (
        cursor.makespan
        + settings.softness * math.log(max(crowding, 1.0))
        + settings.finish_weight * totals.finishes
    )
    if settings.lateness_weight:
        # While there are faults, many late orders must not outweigh them.
        weight = settings.lateness_weight / (settings.orders if tally.fault else 1.0)
        tally.objective = totals.lateness
        tally.cost = LENGTH_BESIDE_LATENESS * tally.cost + weight * totals.lateness
    tally.cost += FAULT_WEIGHT * tally.fault
