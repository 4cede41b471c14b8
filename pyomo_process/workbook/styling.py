"""How our sheets look, and how values get into them safely."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from textwrap import wrap
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

DATE_FORMAT = "yyyy-mm-dd hh:mm"
_DARK, _LIGHT = "1F3A5F", "DCE6F1"
_WIDEST = 70
_MOST_STYLED = 5000
"""Rows. A style for each cell would double the time to write a long table."""
_SET_OFF = Alignment(horizontal="left", indent=1)
"""For text that would touch the number on its left."""


def new_workbook() -> Workbook:
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    workbook.properties.creator = "pyomo-process"
    return workbook


def as_bytes(workbook: Workbook) -> bytes:
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def add_table(
    workbook: Workbook, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]
) -> Any:
    """A sheet with a frozen header row and columns as wide as their content."""
    sheet = workbook.create_sheet(title)
    widths = [max(len(heading) + 4, 11) for heading in headings]
    for number, values in enumerate([headings, *rows], 1):
        is_short = number < _MOST_STYLED
        for column, value in enumerate(values):
            cell = put(sheet, number, column + 1, value)
            if isinstance(value, str | datetime):
                widths[column] = max(widths[column], len(str(value)) + 2)
            if isinstance(value, str) and len(value) > _WIDEST:
                cell.alignment = Alignment(wrap_text=True, vertical="top")
                sheet.row_dimensions[number].height = 15 * len(wrap(value, _WIDEST - 5))
            elif (
                is_short
                and isinstance(value, str)
                and column
                and isinstance(values[column - 1], int | float | datetime)
            ):
                cell.alignment = _SET_OFF
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
        mark_heading(sheet.cell(1, column))
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    fit_to_the_page(sheet)
    return sheet


def fit_to_the_page(sheet: Any) -> None:
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if isinstance(value, str):
        cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"  # A name that begins with = stays text.
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
        return cell
    cell = sheet.cell(row, column, value)
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        cell._value = repr(float(value))  # openpyxl writes 16 digits, and some numbers need 17.
    if isinstance(value, datetime):
        cell.number_format = DATE_FORMAT
    elif isinstance(value, float) and abs(value) >= 0.01 and round(value, 4) != value:
        cell.number_format = "0.0###"
    return cell


def mark_heading(cell: Any, *, optional: bool = False) -> None:
    cell.font = Font(name="Calibri", bold=True, color=_DARK if optional else "FFFFFF")
    cell.fill = PatternFill("solid", fgColor=_LIGHT if optional else _DARK)
    cell.alignment = Alignment(horizontal="center")


def annotate(cell: Any, note: str) -> None:
    cell.comment = Comment(note, "pyomo-process", height=40 + 20 * (len(note) // 40), width=300)
