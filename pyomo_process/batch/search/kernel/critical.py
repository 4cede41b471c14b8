"""The trains that hold the makespan up. Moves pay best there."""

from pyomo_process.solving.compiled.jit import compiled, inlined

from .tables import HEAD, NONE, TINY, Network, Row, Table, Timeline
from .units import changeover

SLACK = -2
"""In place of a position: this train could start later without harm."""


@compiled
def mark_critical(network: Network, timeline: Timeline, count: int, delays: Table) -> None:
    """Set `delays[position]` to the position that it delays on a unit, to NONE if it is critical
    in another way, or to SLACK."""
    steps, spells, events = timeline.steps, timeline.spells, timeline.events
    for position in range(count):
        step, following = steps[position], steps[position + 1]
        harmless = following.fault == step.fault and following.lateness == step.lateness
        delays[position] = SLACK if harmless else NONE
    makespan = timeline.cursor[0].makespan
    for unit in range(timeline.cursor[0].units):
        if spells[1 + unit].end >= makespan - TINY and makespan > 0:
            delays[spells[spells[1 + unit].previous].position] = NONE
    for position in range(count - 1, -1, -1):
        if delays[position] == SLACK:
            continue
        for row in range(steps[position].spells, steps[position + 1].spells):
            if spells[row].previous != HEAD and _waits_for_unit(network, spells, spells[row]):
                delays[spells[spells[row].previous].position] = position
        for row in range(steps[position].events, steps[position + 1].events):
            before = events[events[row].previous]
            if before.time >= events[row].time - TINY and delays[before.position] == SLACK:
                delays[before.position] = NONE


@inlined
def _waits_for_unit(network: Network, spells: Table, spell: Row) -> bool:
    before = spells[spell.previous]
    first, second = network.members[before.member], network.members[spell.member]
    wait = max(changeover(network, first, second), first.idle_cleaning)
    waits: bool = spell.start <= before.end + wait + TINY
    return waits
