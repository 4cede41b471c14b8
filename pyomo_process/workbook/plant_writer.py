"""Writing a plant as a workbook to work in. A template is a plant with nothing in it."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from pyomo_process.plant import Fixed, Plant
from pyomo_process.plant.assembly import Record, records_of
from pyomo_process.plant.flaw import fraction_heading

from . import schema
from .cells import MOMENT, NUMBER, WHOLE, Clock
from .schema import Column, Sheet
from .styling import DATE_FORMAT, add_table, annotate, as_bytes, mark_heading, new_workbook

_LAST_GUIDED_ROW = 5000
_FIRST_STEPS = (
    "Fill in Materials, Units, Tasks, Recipes and Orders, in that order: the drop-downs offer "
    "the names from the earlier sheets.",
    "Dark headings are required. Under a light one, a blank cell means the default.",
    "To look for faults: pyomo-process validate FILE",
    "To get a schedule and a report: pyomo-process solve FILE --out results",
)


def plant_workbook(plant: Plant) -> bytes:
    workbook = new_workbook()
    _add_help(workbook, plant.problem)
    _add_settings(workbook, plant)
    for sheet, rows in record_tables(plant):
        _add_sheet(workbook, sheet, rows, routings=plant.problem == "campaigns")
    return as_bytes(workbook)


def record_tables(plant: Plant) -> Iterator[tuple[Sheet, list[list[Any]]]]:
    records = records_of(plant)
    for sheet in schema.sheets_for(plant.problem):
        if sheet.record is Fixed:
            sheet = schema.with_fractions(sheet, plant.flows(), "the solver chooses")
        yield sheet, [_cells(sheet, x, plant) for x in records if isinstance(x, sheet.record)]


def setting_rows(plant: Plant) -> list[list[Any]]:
    return [
        [setting.name, None if (value := getattr(plant, setting.field)) == "" else value]
        for setting in schema.settings_for(plant.problem)
    ]


def _cells(sheet: Sheet, record: Record, plant: Plant) -> list[Any]:
    values = {f.name: v for f in fields(record) if (v := getattr(record, f.name)) != f.default}
    if isinstance(record, Fixed):
        flows = (flow for flow in plant.tasks[record.task].flows if flow.variable)
        values |= {fraction_heading(flow): record.fraction(flow) for flow in flows}
    clock = Clock(plant.start, plant.time_unit)
    return [
        None
        if (value := values.get(column.field)) is None
        else clock.cell(value)
        if column.kind is MOMENT
        else column.kind.write(value)
        for column in sheet.columns
    ]


def _add_sheet(
    workbook: Workbook, sheet: Sheet, rows: list[list[Any]], routings: bool = False
) -> Any:
    worksheet = add_table(workbook, sheet.name, [column.name for column in sheet.columns], rows)
    for place, column in enumerate(sheet.columns, 1):
        mark_heading(worksheet.cell(1, place), optional=column.blank is not None)
        annotate(worksheet.cell(1, place), column.note)
        letter = get_column_letter(place)
        cells = f"{letter}2:{letter}{max(_LAST_GUIDED_ROW, len(rows) + 1)}"
        _guide(worksheet, column, cells, may_be_joined=routings and column.field == "unit")
    return worksheet


def _add_settings(workbook: Workbook, plant: Plant) -> None:
    worksheet = _add_sheet(workbook, schema.SETTINGS, setting_rows(plant))
    worksheet.column_dimensions["B"].width = 30
    for row, setting in enumerate(schema.settings_for(plant.problem), 2):
        annotate(worksheet.cell(row, 1), setting.note)
        _guide(worksheet, setting, f"B{row}")
        worksheet.cell(row, 2).alignment = Alignment(horizontal="left")
        if setting.field == "start":
            worksheet.cell(row, 2).number_format = DATE_FORMAT


def _guide(worksheet: Any, column: Column, cells: str, may_be_joined: bool = False) -> None:
    """A drop-down for a choice or a name, and a warning for text in place of a number."""
    if column.kind.choices:
        rule = DataValidation(type="list", formula1=f'"{",".join(column.kind.choices)}"')
        rule.error = "Choose from the list."
    elif column.names_from:
        names = f"{column.names_from}!$A$2:$A${_LAST_GUIDED_ROW}"
        rule = DataValidation(type="list", formula1=names, errorStyle="warning")
        rule.error = f"This name is not in {column.names_from} yet."
    elif column.kind in (NUMBER, WHOLE):
        rule = DataValidation(type="decimal", formula1="-1E9", formula2="1E9")
        rule.error = "Type a number."
    else:
        return
    rule.allow_blank = True
    rule.showErrorMessage = not may_be_joined
    rule.add(cells)
    worksheet.add_data_validation(rule)


def _add_help(workbook: Workbook, problem: str) -> None:
    worksheet = add_table(
        workbook,
        schema.HELP_SHEET,
        ["Sheet", "Column", "Meaning", "Blank means"],
        _help_rows(problem),
    )
    for cells in worksheet.iter_rows(min_row=2):
        for cell in cells:
            if cells[0].value:
                mark_heading(cell, optional=True)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    worksheet.sheet_view.showGridLines = False


def _help_rows(problem: str) -> Iterator[list[str | None]]:
    yield ["First steps", None, "From this workbook to a schedule.", None]
    yield from ([None, None, step, None] for step in _FIRST_STEPS)
    for sheet in (schema.SETTINGS, *schema.sheets_for(problem)):
        yield [sheet.name, None, sheet.meaning, None]
        for column in schema.settings_for(problem) if sheet is schema.SETTINGS else sheet.columns:
            yield [None, column.name, column.meaning, column.blank or "(required)"]
