"""`schedule.xlsx`."""

from collections.abc import Iterator
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.costs import grid_times, stock_on_the_grid
from pyomo_process.schedule.stock import stock_profiles
from pyomo_process.schedule.waits import late_orders
from pyomo_process.workbook.cells import AMOUNT, Clock
from pyomo_process.workbook.schedule_sheet import editable_sheets
from pyomo_process.workbook.styling import add_table, annotate, as_bytes, new_workbook

from .figures import aim, money, plan_by_period, resource_use, unit_loads, verdict

_EDITING = (
    "Edit the sheet Schedule (and Other cleanings and Deliveries, if they are there), then run: "
    "pyomo-process check PLANT schedule.xlsx. "
    "The other sheets describe the schedule as it was solved; they are not read back."
)


def result_workbook(plant: Plant, result: Result) -> bytes:
    schedule = result.schedule or Schedule()
    workbook = new_workbook()
    _add_summary(workbook, plant, result)
    _add_schedule(workbook, plant, schedule)
    if late := late_orders(plant, schedule):
        add_table(
            workbook, "Late orders", ["Order", f"Late by ({plant.time_unit})", "Waited for"], late
        )
    if plant.problem == "lot-sizing" and result.schedule:
        _add_plan(workbook, plant, schedule)
    headings = ["Material", "Time", "Batch or order", "Change", "Stock", "Safety stock", "Capacity"]
    stock = add_table(workbook, "Stock", headings, _stock_rows(plant, schedule))
    annotate(stock["E1"], "After everything that happens at this time.")
    stock.auto_filter.ref = stock.dimensions
    headings = ["Unit", "Batches", "Running", "Cleaning", "Waiting", "Down", "Idle", "Load"]
    units = add_table(workbook, "Unit load", headings, unit_loads(plant, schedule))
    _as_shares(units["H"], "Running, cleaning and waiting, as a share of the time that it is up.")
    if plant.resources:
        headings = ["Resource", "Capacity", "Peak", "Load"]
        resources = add_table(workbook, "Resource load", headings, resource_use(plant, schedule))
        _as_shares(resources["D"], "What is needed, as a share of all that there is.")
    return as_bytes(workbook)


def _as_shares(cells: Any, note: str) -> None:
    annotate(cells[0], note)
    for cell in cells[1:]:
        cell.number_format = "0%"


def _add_summary(workbook: Workbook, plant: Plant, result: Result) -> None:
    unit, schedule = plant.time_unit, result.schedule
    name, bound, of = aim(plant)
    suffix = f" ({of})" if of else ""
    figures = {
        "Plant": plant.name,
        "Status": result.status,
        "Meaning": verdict(plant, result),
        name + suffix: result.objective,
        bound + suffix: result.bound,
        "Gap": result.gap,
        f"Makespan ({unit})": schedule.makespan if schedule else None,
        "Start": plant.start,
        "End": Clock(plant.start, unit).date_of(schedule.makespan) if schedule else None,
        "Batches": len(schedule.batches) if schedule else None,
        "Cleanings": len(schedule.cleanings) if schedule else None,
        "Method": result.method,
        "Seed": result.seed,
        "Solve time (s)": result.seconds,
        "Changing it by hand": _EDITING if schedule else None,
    }
    rows = [row for row in figures.items() if row[1] is not None]
    sheet = add_table(workbook, "Summary", ["Figure", "Value"], rows)
    for label, value in sheet.iter_rows(min_row=2):
        label.alignment = Alignment(vertical="top")
        value.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        if label.value == "Gap":
            value.number_format = "0.0%"


def _add_schedule(workbook: Workbook, plant: Plant, schedule: Schedule) -> None:
    for layout, rows in editable_sheets(plant, schedule):
        sheet = add_table(workbook, layout.name, [column.name for column in layout.columns], rows)
        for cell, column in zip(sheet[1], layout.columns, strict=True):
            annotate(cell, column.note)
        sheet.auto_filter.ref = sheet.dimensions


def _add_plan(workbook: Workbook, plant: Plant, schedule: Schedule) -> None:
    clock = Clock(plant.start, plant.time_unit)
    times = [clock.date_of(time) or time for time in grid_times(plant)]
    plan = {
        f"{task} on {unit}": row for (task, unit), row in plan_by_period(plant, schedule).items()
    }
    stocks = {
        n: [round(x, 6) + 0.0 for x in row] for n, row in stock_on_the_grid(plant, schedule).items()
    }
    for title, table in (("Plan by period", plan), ("Stock by period", stocks)):
        rows = zip(times, *table.values(), strict=True)
        add_table(workbook, title, ["Time", *table], rows).freeze_panes = "B2"
    costs = add_table(workbook, "Costs", ["Part", "Amount"], money(plant, schedule).items())
    for cell in costs["B"][1:]:
        cell.number_format = "#,##0.00"


def _stock_rows(plant: Plant, schedule: Schedule) -> Iterator[list[Any]]:
    for name, levels in stock_profiles(plant, schedule).items():
        material = plant.materials[name]
        limits = material.safety_stock, AMOUNT.write(material.capacity)
        yield [name, 0, "(initial)", None, material.initial, *limits]
        for level in levels:
            for _, amount, source in level.movements:
                yield [name, level.time, source, amount, round(level.stock, 6) + 0.0, *limits]
