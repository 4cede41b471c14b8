"""The sheet Schedule of a result: a row for each batch, made to be edited and read back.

A row holds decisions only. Amounts follow from Size, the cleaning moves with its batch, and orders
leave when rule 4 says unless they may be late, so that one edit does not call for five more.
"""

from collections.abc import Iterator
from typing import Any

from pyomo_process.plant import Fault, Flow, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.flaw import fraction_heading
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import LAST_TASK, with_deliveries

from .cells import DURATION, MOMENT, NAME, NUMBER, Clock
from .schema import Column, Sheet, with_fractions
from .sources import Source
from .tables import Row, TableReader

_COLUMNS = (
    Column("Batch", "id", NAME, "A name that no other batch has.", "the task and the row"),
    Column("Task", "task", NAME, "The task."),
    Column("Unit", "unit", NAME, "The unit that runs it."),
    Column("Start", "start", MOMENT, "When it starts and takes its inputs."),
    Column("End", "end", MOMENT, "When it ends.", "as soon as it is done"),
    Column("Size", "size", NUMBER, "The batch size; the amounts follow from it."),
    Column("Order", "order", NAME, "The order that it serves.", "none"),
    Column("Campaign", "campaign", NAME, "A name that its campaign's batches share.", "its own"),
    Column("Cleaning", "cleaning", DURATION, "How long the unit is cleaned from End on.", "0"),
)

DELIVERIES = Sheet("Deliveries", "A row for each order that may be late.", (
    Column("Order", "order", NAME, "An order that may leave after its Due."),
    Column("Time", "time", MOMENT, "When it leaves."),
))  # fmt: skip

CLEANINGS = Sheet("Other cleanings", "Those that do not begin as their batch ends.", (
    Column("Unit", "unit", NAME, "The unit."),
    Column("After", "after", NAME, "The batch before it.", "the unit's Last task"),
    Column("Start", "start", MOMENT, "When it begins."),
    Column("End", "end", MOMENT, "When it ends."),
))  # fmt: skip


def schedule_sheet(plant: Plant) -> Sheet:
    only = {"order": "orders", "campaign": "campaigns"}
    columns = (c for c in _COLUMNS if only.get(c.field, plant.problem) == plant.problem)
    sheet = Sheet("Schedule", "A row for each batch.", tuple(columns), required=True)
    return with_fractions(sheet, plant.flows(), "the task has no choice")


def editable_sheets(plant: Plant, schedule: Schedule) -> Iterator[tuple[Sheet, list[list[Any]]]]:
    """Schedule, and the other sheets that are read back if they have rows."""
    ends = {batch.id: batch.end for batch in schedule.batches}
    at_once = {c.after: c for c in schedule.cleanings if ends.get(c.after) == c.start < c.end}
    tables = {
        schedule_sheet(plant).name: [
            _values(plant, b, at_once.get(b.id)) for b in schedule.batches
        ],
        CLEANINGS.name: [
            vars(spell) | {"after": None if spell.after == LAST_TASK else spell.after}
            for spell in schedule.cleanings
            if at_once.get(spell.after) is not spell
        ],
        DELIVERIES.name: [
            vars(each)
            for each in schedule.deliveries
            if (order := plant.orders[each.order]).may_be_late
            or (plant.prices_tardiness and order.due is not None)
        ],
    }
    clock = Clock(plant.start, plant.time_unit)
    for sheet in (schedule_sheet(plant), CLEANINGS, DELIVERIES):
        if (rows := tables[sheet.name]) or sheet.required:
            cells = (
                [
                    clock.cell(row[c.field]) if c.kind is MOMENT else row.get(c.field)
                    for c in sheet.columns
                ]
                for row in rows
            )
            yield sheet, list(cells)


def _values(plant: Plant, batch: Batch, cleaning: Cleaning | None) -> dict[str, Any]:
    values = vars(batch) | {"cleaning": cleaning and round(cleaning.end - cleaning.start, 9)}
    for flow in plant.tasks[batch.task].flows:
        if flow.variable and batch.size:
            amounts = batch.inputs if flow.direction == "in" else batch.outputs
            values[fraction_heading(flow)] = amounts[flow.material] / batch.size
    return values


def read_schedule_sheet(plant: Plant, source: Source) -> Schedule:
    plant = with_copies(plant)
    reader = TableReader(source, (schedule_sheet(plant), CLEANINGS, DELIVERIES))
    reader.set_clock(plant.start, plant.time_unit)
    batches, cleanings = [], []
    for row in reader.rows(schedule_sheet(plant)) or ():
        if faults := list(_faults(plant, row)):
            reader.faults += faults
            continue
        batches.append(batch := _batch(plant, row))
        if length := row.values.get("cleaning"):
            end = batch.end + length
            cleanings.append(Cleaning(unit=batch.unit, start=batch.end, end=end, after=batch.id))
    others = reader.rows(CLEANINGS) or ()
    cleanings += [Cleaning(**{"after": LAST_TASK, **row.values}) for row in others]
    times = _delivery_times(plant, reader)
    reader.raise_faults()
    schedule = Schedule(batches=tuple(batches), cleanings=tuple(cleanings))
    return with_deliveries(plant, schedule, times)


def _delivery_times(plant: Plant, reader: TableReader) -> dict[str, float]:
    times: dict[str, float] = {}
    for row in reader.rows(DELIVERIES) or ():
        if (name := row.values["order"]) not in plant.orders:
            mend = did_you_mean(name, plant.orders) or " Correct the name."
            reader.faults.append(
                Fault(f"The plant has no order '{name}'.{mend}", *row.place("order"))
            )
        elif name in times:
            reader.faults.append(Fault(f"{name} is listed twice. Remove one.", *row.place("order")))
        times[name] = row.values["time"]
    return times


def _faults(plant: Plant, row: Row) -> Iterator[Fault]:
    names = [("task", row.values["task"], plant.tasks.keys())]
    names += [("unit", name, plant.units.keys()) for name in plant.units_of(row.values["unit"])]
    for field, name, known in names:
        if name not in known:
            mend = did_you_mean(name, known) or " Correct the name."
            yield Fault(f"The plant has no {field} '{name}'.{mend}", *row.place(field))
    if not (task := plant.tasks.get(row.values["task"])):
        return
    chosen = {fraction_heading(flow) for flow in task.flows if flow.variable}
    given = row.values.keys() - {column.field for column in _COLUMNS}
    for heading in sorted(given - chosen):
        message = f"{task.name} has no choice of this fraction. Clear the cell."
        yield Fault(message, *row.place(heading))
    for heading in sorted(chosen - given) if row.values["size"] else ():
        yield Fault(f"A batch of {task.name} needs '{heading}'. Fill it in.", *row.place(heading))


def _batch(plant: Plant, row: Row) -> Batch:
    values, task = row.values, plant.tasks[row.values["task"]]
    mode = task.modes.get(values["unit"]) or next(iter(task.modes.values()))

    pauses = Calendar.of(plant, mode.unit) if mode.interruptible else Calendar(())

    def amounts(flows: tuple[Flow, ...]) -> dict[str, float]:
        return {f.material: values.get(fraction_heading(f), f.high) * values["size"] for f in flows}

    return Batch(
        id=values.get("id") or f"{task.name} (row {row.number})",
        task=task.name,
        unit=values["unit"],
        start=values["start"],
        end=values.get("end", pauses.finish(values["start"], mode.time_for(values["size"]))),
        size=values["size"],
        order=values.get("order"),
        campaign=values.get("campaign"),
        inputs=amounts(task.inputs),
        outputs=amounts(task.outputs),
    )
