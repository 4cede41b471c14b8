"""The sheet Schedule of a result: a row for each batch, made to be edited and read back.

A row holds decisions only. Amounts follow from Size, the cleaning moves with its batch, and orders
leave when rule 4 says unless they may be late, so that one edit does not call for five more.
"""

from collections.abc import Iterator
from typing import Any

from pyomo_process.plant import Fault, Flow, Plant
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import with_deliveries

from .cells import MOMENT, NAME, NUMBER, Clock
from .schema import Column, Sheet
from .sources import Source, load_grids
from .tables import Row, TableReader

_COLUMNS = (
    Column("Batch", "id", NAME, "A name that no other batch has.", "the task and the row"),
    Column("Task", "task", NAME, "The task."),
    Column("Unit", "unit", NAME, "The unit that runs it."),
    Column("Start", "start", MOMENT, "When it starts and takes its inputs."),
    Column("End", "end", MOMENT, "When it ends.", "Start plus the task's Duration"),
    Column("Size", "size", NUMBER, "The batch size; the amounts follow from it."),
    Column("Cleaning", "cleaning", NUMBER, "How long the unit is cleaned from End on.", "0"),
)

DELIVERIES = Sheet("Deliveries", "A row for each order that may be late.", (
    Column("Order", "order", NAME, "An order that may leave after its Due."),
    Column("Time", "time", MOMENT, "When it leaves."),
))  # fmt: skip


def _heading(flow: Flow) -> str:
    return f"Fraction {flow.direction}: {flow.material}"


def schedule_sheet(plant: Plant) -> Sheet:
    headings = dict.fromkeys(_heading(flow) for flow in plant.flows() if flow.variable)
    meaning = "This material's share of the batch, where the recipe leaves a choice."
    fractions = (Column(name, name, NUMBER, meaning, "the task has no choice") for name in headings)
    return Sheet("Schedule", "A row for each batch.", (*_COLUMNS, *fractions), required=True)


def schedule_rows(plant: Plant, schedule: Schedule) -> Iterator[list[Any]]:
    clock = Clock(plant.start, plant.time_unit)
    times = [time for batch in schedule.batches for time in (batch.start, batch.end)]
    # Excel rounds a date, so dates serve only if they are whole seconds.
    dated = all((date := clock.date_of(time)) and not date.microsecond for time in times)
    cleanings = {spell.after: round(spell.end - spell.start, 9) for spell in schedule.cleanings}
    columns = schedule_sheet(plant).columns
    for batch in schedule.batches:
        values = vars(batch) | {"cleaning": cleanings.get(batch.id)}
        if dated:
            values |= {"start": clock.date_of(batch.start), "end": clock.date_of(batch.end)}
        for flow in plant.tasks[batch.task].flows:
            if flow.variable and batch.size:
                amounts = batch.inputs if flow.direction == "in" else batch.outputs
                values[_heading(flow)] = amounts[flow.material] / batch.size
        yield [values.get(column.field) for column in columns]


def read_schedule_sheet(plant: Plant, source: Source) -> Schedule:
    reader = TableReader(load_grids(source))
    reader.clock = Clock(plant.start, plant.time_unit)
    batches, cleanings = [], []
    for row in reader.rows(schedule_sheet(plant)) or ():
        if faults := list(_faults(plant, row)):
            reader.faults += faults
            continue
        batches.append(batch := _batch(plant, row))
        if length := row.values.get("cleaning"):
            end = batch.end + length
            cleanings.append(Cleaning(unit=batch.unit, start=batch.end, end=end, after=batch.id))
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
    for field, known in (("task", plant.tasks), ("unit", plant.units)):
        if (name := row.values[field]) not in known:
            mend = did_you_mean(name, known) or " Correct the name."
            yield Fault(f"The plant has no {field} '{name}'.{mend}", *row.place(field))
    if not (task := plant.tasks.get(row.values["task"])):
        return
    chosen = {_heading(flow) for flow in task.flows if flow.variable}
    given = row.values.keys() - {column.field for column in _COLUMNS}
    for heading in sorted(given - chosen):
        message = f"{task.name} has no choice of this fraction. Clear the cell."
        yield Fault(message, *row.place(heading))
    for heading in sorted(chosen - given) if row.values["size"] else ():
        yield Fault(f"A batch of {task.name} needs '{heading}'. Fill it in.", *row.place(heading))


def _batch(plant: Plant, row: Row) -> Batch:
    values, task = row.values, plant.tasks[row.values["task"]]
    mode = task.modes.get(values["unit"]) or next(iter(task.modes.values()))

    def amounts(flows: tuple[Flow, ...]) -> dict[str, float]:
        return {f.material: values.get(_heading(f), f.high) * values["size"] for f in flows}

    return Batch(
        id=values.get("id") or f"{task.name} (row {row.number})",
        task=task.name,
        unit=values["unit"],
        start=values["start"],
        end=values.get("end", values["start"] + mode.duration),
        size=values["size"],
        inputs=amounts(task.inputs),
        outputs=amounts(task.outputs),
    )
