"""Editing a plan's workbook: row by row as a grid, or by uploading another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from pyomo_process.plant import Fault, Mode, Order, Plant
from pyomo_process.plant.assembly import Record
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.fixed import end_of
from pyomo_process.plant.validation import flaws
from pyomo_process.workbook import schema
from pyomo_process.workbook.cells import MOMENT, Clock
from pyomo_process.workbook.schema import Sheet
from pyomo_process.workbook.spelling import CellError

from .changes import Change
from .items import (
    Edits,
    Issued,
    Item,
    Job,
    Key,
    key_of,
    keyed,
    moved_by,
    place_of,
    plant_items,
    shifted,
)
from .plan import Plan
from .refusals import RefusedError, StaleError
from .timing import placed, resized

_EDITABLE = ("Tasks", "Orders", "Receipts", "Downtime", "Materials")


class RowEdit(NamedTuple):
    key: Key | None
    """None for a new row."""
    cells: Mapping[str, str] | None
    """By heading. None removes the row."""


def sheets_of(plan: Plan) -> dict[str, Sheet]:
    sheets = {sheet.name: sheet for sheet in schema.sheets_for(plan.plant.problem)}
    return {name: sheets[name] for name in _EDITABLE if name in sheets}


def rows_of(plan: Plan, sheet: Sheet) -> Iterator[tuple[Key, Record, dict[str, str]]]:
    clock = Clock(plan.plant.start, plan.plant.time_unit)
    for key, record in plan.items.items():
        if isinstance(record, Record) and isinstance(record, sheet.record):
            yield key, record, {c.name: _text(record, c, clock) for c in sheet.columns}


def _text(record: Record, column: schema.Column, clock: Clock) -> str:
    value = getattr(record, column.field)
    if value is None or value == getattr(type(record), column.field, None):
        return ""
    value = clock.cell(value) if column.kind is MOMENT else column.kind.write(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(":00")
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def edit_rows(plan: Plan, sheet: Sheet, rows: Sequence[RowEdit]) -> Change:
    """A fault's cell is the number of its edit, from 0, and its heading: `0:Duration`. What is
    planned on a changed routing is timed anew."""
    edits: Edits = {row.key: None for row in rows if row.key}
    if any(not isinstance(plan.items.get(key), sheet.record) for key in edits):
        raise StaleError("A row has been changed or removed meanwhile. Look at the latest sheet.")
    records, faults = _read(plan, sheet, rows)
    for number, record in records.items():
        key = key_of(record)
        if edits.get(key, plan.items.get(key)):
            faults.append(Fault("There is such a row already.", sheet.name, f"{number}:"))
        edits[key] = record
    if faults := faults or list(_flaws(plan.with_edits(edits), sheet, records)):
        raise RefusedError(faults)
    edits |= _retimed(plan, plan.with_edits(edits).copied)
    if sheet.record is Order:
        names = {
            row.key[1]: getattr(records.get(n), "name", None)
            for n, row in enumerate(rows)
            if row.key
        }
        edits |= _with_their_orders(plan, names)
    count = f"{len(rows)} row{'s' * (len(rows) != 1)}"
    return Change.of(f"Edited {count} of {sheet.name}", plan, edits)


def _read(
    plan: Plan, sheet: Sheet, rows: Sequence[RowEdit]
) -> tuple[dict[int, Record], list[Fault]]:
    clock, records, faults = Clock(plan.plant.start, plan.plant.time_unit), {}, []
    for number, (_, cells) in enumerate(rows):
        values: dict[str, Any] = {}
        for column in sheet.columns if cells is not None else ():
            try:
                if text := (cells or {}).get(column.name, "").strip():
                    values[column.field] = column.kind.read(text, clock)
                elif not column.blank or column.field == "name":
                    raise CellError("This is blank. Fill it in.")
            except CellError as error:
                cell = f"{number}:{column.name}"
                faults.append(Fault(f"{column.name}: {error}", sheet.name, cell))
        if values and not faults:
            records[number] = sheet.record(**values)
    return records, faults


def _flaws(draft: Plan, sheet: Sheet, edited: Mapping[int, Record]) -> Iterator[Fault]:
    numbers = {id(record): number for number, record in edited.items()}
    headings = {column.field: column.name for column in sheet.columns}
    for flaw in flaws(draft.plant, [x for x in draft.items.values() if isinstance(x, Record)]):
        number = numbers.get(id(flaw.record))
        cell = None if number is None else f"{number}:{headings.get(flaw.field, '')}"
        yield Fault(flaw.message, sheet.name, cell)


def _retimed(plan: Plan, plant: Plant) -> Iterator[tuple[Key, Job]]:
    for key, job in plan.jobs.items():
        mode = _mode_in(plant, job)
        if mode and mode != plan.mode(job) and not (job.started or key in plan.fixed_keys):
            yield ("Job", key), placed(plant, plan.job(key), mode, job.start)


def _with_their_orders(
    plan: Plan, names: Mapping[str, str | None]
) -> Iterator[tuple[Key, Job | None]]:
    """In a book, a batch takes its order's new name, or goes with it."""
    for job in map(plan.job, plan.jobs):
        if (old := job.batches[0].order) is None or (name := names.get(old, old)) == old:
            continue
        if name is None and job.started:
            raise RefusedError(
                f"{plan.label(job.key)} has started for {old}. Set its Quantity to 0."
            )
        yield (
            key_of(job),
            replace(job, batches=(replace(job.batches[0], order=name),)) if name else None,
        )


def _mode_in(plant: Plant, job: Job) -> Mode | None:
    return task.modes.get(job.unit) if (task := plant.tasks.get(job.task)) else None


def replace_plant(plan: Plan, plant: Plant) -> Change:
    """The jobs that the new workbook still has a place for stay, at their dates."""
    old = plan.plant
    later = Clock(old.start, old.time_unit).time_of(plant.start) if old.start and plant.start else 0
    if later < 0 < plan.settings.elapsed:
        raise RefusedError(
            f"The plan is rolled forward to {plan.when(0)}. Give that Start, or later."
        )
    if plan.now and not (old.start and plant.start):
        raise RefusedError(
            "Without a Start, a workbook may count from another time. Roll forward first."
        )
    pins = {
        place_of(moved_by(b, -later))
        for job in plan.jobs.values()
        if job.pinned
        for b in job.batches
    }
    plant = replace(plant, fixed=tuple(row for row in plant.fixed if place_of(row) not in pins))
    copied = with_copies(plant)
    items: list[Item] = plant_items(plant, plan.settings.elapsed + later)
    items += [Issued(task=task, number=n) for task in old.tasks if (n := plan.issued(task))]
    jobs = list(_fixed_jobs(plan, copied, later))
    fixed = {place_of(batch) for job in jobs for batch in job.batches}
    alike = (old.problem, old.time_unit) == (plant.problem, plant.time_unit)
    for job in (shifted(plan.job(key), -later) for key in plan.jobs if alike):
        assert isinstance(job, Job)
        if not (mode := _mode_in(copied, job)) or job.start < 0 or place_of(job) in fixed:
            continue
        if (order := job.batches[0].order) is not None and order not in plant.orders:
            continue
        if job.reports:
            jobs.append(
                replace(job, reports={n: max(t - later, 0) for n, t in job.reports.items()})
            )
        elif (mode, copied.tasks[job.task].flows) != (plan.mode(job), old.tasks[job.task].flows):
            jobs.append(placed(copied, job, mode, job.start))
        else:
            jobs.append(job)
    keys = {job.key for job in jobs}
    items += [*jobs, *(shifted(c, -later) for c in plan.cleanings if c.after in keys)]
    items += [
        x for key, x in plan.items.items() if key[0] == "Departure" and key[1] in plant.orders
    ]
    summary, orders = (
        "Uploaded a workbook",
        [name for name in old.orders if name not in plant.orders],
    )
    if orders or len(jobs) < len(plan.jobs):
        named = f" ({', '.join(orders[:5])}{', …' * (len(orders) > 5)})" * bool(orders)
        summary += f", which drops orders: {len(orders)}{named}; bars: {len(plan.jobs) - len(jobs)}"
    return Change.between(summary, plan, Plan(keyed(items)))


def _fixed_jobs(plan: Plan, plant: Plant, later: float) -> Iterator[Job]:
    """Only those that were planned: the next solve brings the others."""
    rows = {place_of(row): row for row in plant.fixed}
    for key in plan.jobs:
        job = shifted(plan.job(key), -later)
        assert isinstance(job, Job)
        if own := [(b, row) for b in job.batches if (row := rows.get(place_of(b)))]:
            batches = (
                replace(resized(plant, b, row.size), id=row.id, end=end_of(plant, row))
                for b, row in own
            )
            yield Job(key=key, batches=tuple(batches))
