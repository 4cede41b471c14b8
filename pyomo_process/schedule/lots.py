"""Which lot each use of a material takes, first in, first out (rule 10)."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pyomo_process.plant import Material, Plant

from .data import Schedule
from .stock import RECEIPT, SAME_INSTANT, Level, Movement, stock_profiles
from .violation import Violation, figure

_TRACE = 1e-5
"""An amount that rounding explains."""


class Peg(NamedTuple):
    lot: Movement | None
    """None for the initial stock."""
    use: Movement | None
    """None for what is left in the end."""
    amount: float


def pegs(
    material: Material, levels: list[Level], owner: Mapping[str, str | None] = {}
) -> Iterator[Peg]:
    """With the `owner` of each source, every order keeps to its own lots."""
    movements = defaultdict(list)
    for movement in (movement for level in levels for movement in level.movements):
        movements[owner.get(movement.source)].append(movement)
    for own in movements.values():
        yield from _first_in_first_out(material, own)


def _first_in_first_out(material: Material, movements: list[Movement]) -> Iterator[Peg]:
    # Of lots that arrive together, one that was made goes first: only it must not be left to spoil.
    arrivals = sorted(
        (movement for movement in movements if movement.amount > 0),
        key=lambda lot: (round(lot.time, 5), lot.source == RECEIPT),
    )
    lots: deque[tuple[Movement | None, float]] = deque((lot, lot.amount) for lot in arrivals)
    lots.appendleft((None, material.initial))
    for use in (movement for movement in movements if movement.amount < 0):
        wanted = -use.amount
        while wanted > 0 and lots:
            lot, left = lots.popleft()
            if (taken := min(left, wanted)) < left:
                lots.appendleft((lot, left - taken))
            wanted -= taken
            if taken > _TRACE:
                yield Peg(lot, use, taken)
    yield from (Peg(lot, None, left) for lot, left in lots if left > _TRACE)


def freshness_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    watched = {n for n, m in plant.materials.items() if m.quarantine or m.shelf_life < math.inf}
    if not watched:
        return
    batch_ids, makespan = {batch.id for batch in schedule.batches}, schedule.makespan
    for name, levels in stock_profiles(plant, schedule).items():
        material = plant.materials[name]
        for lot, use, amount in pegs(material, levels) if name in watched else ():
            if lot is None or (use is None and lot.source == RECEIPT):
                continue
            released, expires = lot.time + material.quarantine, lot.time + material.shelf_life
            source = "a receipt" if lot.source == RECEIPT else lot.source
            what = f"{figure(amount)} of {name} from {source}"
            if use is None:
                if makespan > expires + SAME_INSTANT:
                    message = f"{what} is left to expire, before the makespan of {figure(makespan)}"
                    yield Violation(10, message, lot.source, expires, makespan - expires)
                continue
            batch = use.source if use.source in batch_ids else None
            takes = f"{'it' if batch else f'order {use.source}'} takes {what}"
            if material.quarantine and use.time < released - SAME_INSTANT:
                message = f"{takes}, which is in quarantine until {figure(released)}"
                yield Violation(10, message, batch, use.time, released - use.time)
            elif use.time > expires + SAME_INSTANT:
                message = f"{takes}, which expired at {figure(expires)}"
                yield Violation(10, message, batch, use.time, use.time - expires)
