"""The checker's rule 13: in a make-to-order book, each order has its own batches and setups."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar

from .data import Batch, Schedule
from .stock import SAME_INSTANT, Level, owners, stock_profiles
from .usage import mode_of
from .violation import Violation, figure


class Setup(NamedTuple):
    """One that a batch needs, at the last chance before it. It is short if there is no time."""

    batch: Batch
    mode: Mode
    start: float
    end: float


def setups_of(plant: Plant, schedule: Schedule) -> Iterator[Setup]:
    ready = {(row.unit, round(row.start, 5)) for row in plant.fixed if row.set_up}
    for unit, batches in schedule.by_unit().items() if plant.problem == "orders" else ():
        calendar = Calendar.of(plant, unit)
        for before, batch in pairwise([None, *batches]):
            if not batch or batch.start < 0 or (before and before.order == batch.order):
                continue
            if not before and (unit, round(batch.start, 5)) in ready:
                continue
            if mode := mode_of(plant, batch.task, unit):
                spans = calendar.open_spans(before.end if before else 0.0, batch.start)
                options = ((max(start, end - mode.setup), end) for start, end in reversed(spans))
                longest = max(options, key=lambda span: round(span[1] - span[0], 6), default=None)
                yield Setup(batch, mode, *(longest or (batch.start, batch.start)))


def book_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    if plant.problem != "orders":
        return
    for batch in (batch for batch in schedule.batches if batch.order not in plant.orders):
        message = f"there is no order '{batch.order}'" if batch.order else "it belongs to no order"
        yield Violation(13, message, batch.id, batch.start, batch.size)
    for batch, mode, start, end in setups_of(plant, schedule):
        if (missing := mode.setup - (end - start)) > SAME_INSTANT:
            message = (
                f"{batch.unit} needs a setup of {figure(mode.setup)} for order {batch.order}, "
                f"but has {figure(end - start)}"
            )
            yield Violation(13, message, batch.id, batch.start, missing)


def ownership_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    if plant.problem != "orders":
        return
    owner = owners(schedule)
    for name, levels in stock_profiles(plant, schedule).items():
        yield from _own_stock(name, plant.materials[name].initial, levels, owner)


def _own_stock(
    name: str, common: float, levels: list[Level], owner: dict[str, str | None]
) -> Iterator[Violation]:
    """An order that lacks material draws on the initial stock, and gives nothing back to it."""
    own: dict[str | None, float] = defaultdict(float)
    rounding = 1e-6
    for level in levels:
        for _, amount, source in level.movements:
            own[owner.get(source)] += amount
            rounding += 5e-7 + 1e-9 * abs(amount)
        for _, amount, source in level.movements:
            if amount < 0 and (lacking := -own[order := owner.get(source)]) > 0:
                own[order], common = 0.0, common - lacking
                # A lack in the whole stock is rule 3's.
                if common < -rounding and level.stock > -rounding:
                    message = f"order {order} takes {name} that was made for another order"
                    yield Violation(
                        13, message, None if source == order else source, level.time, -common
                    )
                    common = 0.0
