"""The annealing loop, and the kernel's one entry point."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from pyomo_process.solving.compiled.bare import bare
from pyomo_process.solving.compiled.chance import chance
from pyomo_process.solving.compiled.compiling import version_of
from pyomo_process.solving.compiled.jit import OPTIONS, compiled, inlined, spliced

from .balance import LONGEST_CHAIN
from .critical import SLACK, mark_critical
from .decoder import decode
from .moves import propose
from .ordering import sort_by_start
from .quantities import book
from .site.tables import Site
from .tables import TINY, Network, Plan, Row, Table, Timeline

SORT_CHANCE = 0.1
"""Of sorting the list by time after an accepted move."""
SLACK_VISIT_CHANCE = 0.25
"""Of making a move at a train that is not critical."""


class Walk(NamedTuple):
    """One annealer's state. `trial` equals `current` between moves."""

    trial: Plan
    current: Plan
    best: Plan
    timeline: Timeline
    delays: Table
    direction: Table
    settings: Table


@compiled
def _copy(source: Plan, target: Plan, first: int, everything: bool) -> None:
    """Make `target` equal `source`, given that they differ from position `first` on."""
    end = min(max(source.tally[0].count, target.tally[0].count) + LONGEST_CHAIN, len(source.order))
    for position in range(first, len(source.order) if everything else end):
        slot = source.order[position]
        target.order[position] = slot
        if everything or source.trains[slot].edited or target.trains[slot].edited:
            source.trains[slot].edited = 0
            target.trains[slot] = source.trains[slot]
            for axis in range(len(source.coordinates[slot])):
                target.coordinates[slot][axis] = source.coordinates[slot][axis]
            for port in range(len(source.amounts[slot])):
                target.amounts[slot][port] = source.amounts[slot][port]
    for tank in range(len(source.closing)):
        target.closing[tank] = source.closing[tank]
    source.tally[0].first_edit = source.tally[0].count
    target.tally[0] = source.tally[0]


@inlined
def _beats(plan: Row, best: Row) -> bool:
    if abs(plan.fault - best.fault) > TINY:
        better: bool = plan.fault < best.fault
    elif abs(plan.objective - best.objective) > TINY:
        better = plan.objective < best.objective
    else:
        better = plan.cost < best.cost - TINY
    return better


@inlined
def _refresh(network: Network, plan: Plan) -> None:
    """Add up the closing stock afresh, before rounding errors can gather in it."""
    for tank in range(len(network.tanks)):
        plan.closing[tank] = network.tanks[tank].opening
    for position in range(plan.tally[0].count):
        book(network, plan, plan.order[position], 1)


@spliced
def _anneal(network: Network, site: Site | None, walk: Walk) -> None:
    settings, trial, current = walk.settings[0], walk.trial, walk.current
    tally, cursor = trial.tally[0], walk.timeline.cursor[0]
    np.random.seed(settings.seed)
    _refresh(network, trial)
    position, accepted = 0, False
    for move in range(settings.moves + 1):
        ceiling = tally.cost - settings.temperature * math.log(1 - np.random.random())
        if move == 0:
            tally.fault, ceiling, proposed, pull = math.inf, math.inf, True, True
        elif tally.count == 0:
            break
        elif accepted and chance(SORT_CHANCE):
            proposed, pull = sort_by_start(trial, walk.timeline.steps), True
        else:
            position = _next_position(tally, walk.delays, position)
            proposed, pull = propose(
                network, trial, settings, position, walk.delays[position], walk.direction
            )
        first_edit = tally.first_edit
        accepted = proposed and decode(network, site, trial, walk.timeline, settings, pull, ceiling)
        if accepted:
            _copy(trial, current, 0 if move == 0 else first_edit, move == 0)
            mark_critical(network, walk.timeline, tally.count, walk.delays)
            if _beats(tally, walk.best.tally[0]):
                _copy(trial, walk.best, 0, True)
        elif proposed or first_edit < current.tally[0].count:
            _copy(current, trial, first_edit, False)
            if proposed:
                cursor.valid = min(cursor.valid, first_edit)


@inlined
def _next_position(tally: Row, delays: Table, position: int) -> int:
    """Going down the list keeps the timeline valid up to the next move."""
    while True:
        position = min(position, tally.count) - 1
        if position < 0:
            position = tally.count - 1
        if delays[position] != SLACK or chance(SLACK_VISIT_CHANCE):
            return position


def _entry_point() -> Any:
    version = version_of(Path(__file__).parent)

    def anneal(network: Network, site: Site | None, walk: Walk) -> int:
        _anneal(bare(network), bare(site), bare(walk))
        return version

    return numba.njit(anneal, cache=True, **OPTIONS)


anneal = _entry_point()
"""Decode `walk.trial` from its first edit on, then make `settings.moves` moves.

It is compiled apart for plants with and without a site, so that the latter pay nothing for it."""
