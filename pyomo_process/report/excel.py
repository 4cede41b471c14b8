"""`schedule.xlsx`."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment

from pyomo_process.campaigns.shortages import shortages
from pyomo_process.plant import Plant
from pyomo_process.plant.networks import plants_of
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.campaigns import campaigns_of
from pyomo_process.schedule.costs import grid_times, stock_on_the_grid
from pyomo_process.schedule.stock import stock_profiles
from pyomo_process.workbook.cells import AMOUNT, Clock
from pyomo_process.workbook.schedule_sheet import editable_sheets
from pyomo_process.workbook.styling import add_table, annotate, as_bytes, new_workbook

from .excel_charts import add_charts, add_gantt, add_recipes, bar_chart
from .figures import (
    order_spans,
    plan_by_period,
    rate_of,
    resource_use,
    times_spent,
    unit_loads,
    verdict,
)
from .network import charts_of, charts_on_one_scale
from .provenance import Stamp
from .tables import (
    Share,
    Table,
    comparison,
    cost_table,
    late_table,
    summary,
    term_table,
    work_lists,
)

_EDITING = (
    "Edit the sheet Schedule (and Other cleanings and Deliveries, if they are there), then run: "
    "pyomo-process check PLANT schedule.xlsx. "
    "The other sheets describe the schedule as it was solved; they are not read back."
)


def result_workbook(plant: Plant, result: Result, stamp: Stamp, *, drawn: bool = False) -> bytes:
    """With `drawn`, it also has a picture of the recipes, which takes a second longer."""
    schedule = result.schedule or Schedule()
    workbook = new_workbook()
    _add_summary(workbook, plant, result, stamp)
    _add_schedule(workbook, plant, schedule)
    if result.schedule:
        add_gantt(workbook, "Gantt", plant, charts_of(plant, schedule))
    if (late := late_table(plant, schedule)).rows:
        _add(workbook, late)
    if lists := work_lists(plant, schedule):
        rows = [[table.title, *row] for table in lists for row in table.rows]
        sheet = _add(workbook, Table("Work lists", ["Unit", *lists[0].headings], rows))
        sheet.auto_filter.ref = sheet.dimensions
    if plant.problem == "lot-sizing" and result.schedule:
        _add_plan(workbook, plant, schedule)
    if plant.problem == "orders" and result.schedule:
        _add_book(workbook, plant, schedule)
    if plant.problem == "campaigns":
        _add_network(workbook, plant, schedule)
    if plant.problem == "continuous":
        rates = (
            [run.id, run.unit, round(rate_of(run), 6), mode.min_rate, mode.max_rate]
            for run in schedule.batches
            for mode in [plant.tasks[run.task].modes[run.unit]]
        )
        add_table(workbook, "Rates", ["Batch", "Unit", "Rate", "Min rate", "Max rate"], rates)
    if plant.objective in ("cost", "profit") and result.schedule:
        for cell in _add(workbook, cost_table(plant, schedule))["B"][1:]:
            cell.number_format = "#,##0.00"
    headings = ["Material", "Time", "Batch or order", "Change", "Stock", "Safety stock", "Capacity"]
    stock = add_table(workbook, "Stock", headings, _stock_rows(plant, schedule))
    annotate(stock["E1"], "After everything that happens at this time.")
    stock.auto_filter.ref = stock.dimensions
    kinds = times_spent(loads := unit_loads(plant, schedule))
    figures = ([x.unit, x.batches, *(getattr(x, kind) for kind in kinds), x.share] for x in loads)
    headings = ["Unit", "Batches", *map(str.capitalize, kinds), "Load"]
    *_, shares = add_table(workbook, "Unit load", headings, figures).columns
    _as_shares(shares, "The time that it is not idle, as a share of the time that it is up.")
    if plant.resources:
        headings = ["Resource", "Capacity", "Peak", "Load"]
        resources = add_table(workbook, "Resource load", headings, resource_use(plant, schedule))
        _as_shares(resources["D"], "What is needed, as a share of all that there is.")
    if schedule.batches:
        add_charts(workbook, plant, schedule, kinds)
        workbook.move_sheet(
            "Charts", workbook.sheetnames.index("Gantt") + 1 - workbook.sheetnames.index("Charts")
        )
    if drawn:
        add_recipes(workbook, plant)
    return as_bytes(workbook)


def comparison_workbook(plant: Plant, results: Mapping[str, Result], stamp: Stamp) -> bytes:
    workbook = new_workbook()
    sheets = [_add(workbook, table) for table in comparison(plant, results)]
    chart = bar_chart(
        "Unit load", sheets[-1], range(2, 2 + len(results)), min(sheets[-1].max_row, 41)
    )
    sheets[-1].add_chart(chart, sheets[-1].cell(1, len(results) + 3).coordinate)
    for number, charts in enumerate(charts_on_one_scale(plant, results).values(), 1):
        add_gantt(workbook, f"Gantt {number}", plant, charts)
    rows = [
        [name, *row]
        for number, (name, result) in enumerate(results.items(), 1)
        for row in (("Sheet", f"Gantt {number}"), *stamp.rows(result).items())
    ]
    _add(workbook, Table("Sources", ["Schedule", "Figure", "Value"], rows))
    return as_bytes(workbook)


def _add(workbook: Workbook, table: Table) -> Any:
    sheet = add_table(workbook, *table)
    for row, values in enumerate(table.rows, 2):
        for column in (n for n, value in enumerate(values, 1) if isinstance(value, Share)):
            sheet.cell(row, column).number_format = "0.0%"
    return sheet


def _as_shares(cells: Any, note: str) -> None:
    annotate(cells[0], note)
    for cell in cells[1:]:
        cell.number_format = "0%"


def _add_summary(workbook: Workbook, plant: Plant, result: Result, stamp: Stamp) -> None:
    figures = {"Plant": plant.name, "Status": result.status, "Meaning": verdict(plant, result)}
    figures |= summary(plant, result) | stamp.rows(result)
    figures |= {"Changing it by hand": _EDITING} if result.schedule else {}
    sheet = _add(workbook, Table("Summary", ["Figure", "Value"], list(map(list, figures.items()))))
    for label, value in sheet.iter_rows(min_row=2):
        label.alignment = Alignment(vertical="top")
        value.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)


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


def _add_book(workbook: Workbook, plant: Plant, schedule: Schedule) -> None:
    shown = partial(_dates, Clock(plant.start, plant.time_unit))
    orders = (
        [each.name, each.material, each.quantity, *shown(first, last, each.due)]
        for each, first, last in order_spans(plant, schedule)
    )
    headings = ["Order", "Material", "Quantity", "First start", "Last end", "Due"]
    add_table(workbook, "Order dates", headings, orders)
    setups = (
        [batch.unit, *shown(start, end), batch.order, batch.id, mode.setup_cost]
        for batch, mode, start, end in setups_of(plant, schedule)
        if mode.setup or mode.setup_cost
    )
    add_table(workbook, "Setups", ["Unit", "Start", "End", "Order", "Before", "Cost"], setups)


def _add_network(workbook: Workbook, plant: Plant, schedule: Schedule) -> None:
    shown = partial(_dates, Clock(plant.start, plant.time_unit))
    campaigns = (
        [c.id, ", ".join(plants_of(plant, c.mode.unit)), c.mode.task, c.mode.unit, len(c.batches),
         *shown(c.start, c.end), c.setup, c.cleaning]
        for c in campaigns_of(plant, schedule)
    )  # fmt: skip
    headings = ["Campaign", "Plant", "Task", "Unit", "Batches", "Start", "End", "Setup", "Cleaning"]
    sheet = add_table(workbook, "Campaigns", headings, campaigns)
    sheet.auto_filter.ref = sheet.dimensions
    _add(workbook, term_table(plant, schedule))
    if lacks := shortages(plant):
        rows = ([x.material, *shown(x.since, x.until), round(x.amount, 6)] for x in lacks)
        add_table(workbook, "Shortages", ["Material", "From", "Until", "Short by"], rows)


def _dates(clock: Clock, *times: float | None) -> list[Any]:
    return [
        None if time in (None, math.inf) else clock.date_of(time or 0) or time for time in times
    ]


def _stock_rows(plant: Plant, schedule: Schedule) -> Iterator[list[Any]]:
    for name, levels in stock_profiles(plant, schedule).items():
        material = plant.materials[name]
        limits = material.safety_stock, AMOUNT.write(material.capacity)
        yield [name, 0, "(initial)", None, material.initial, *limits]
        for level in levels:
            for _, amount, source in level.movements:
                yield [name, level.time, source, amount, round(level.stock, 6) + 0.0, *limits]
