"""Excel's old .xls."""

import io
import re
from datetime import timedelta
from typing import Any

import xlrd

from pyomo_process.workbook.cells import as_shown

from .grids import UNREAD, Grid, GridBuilder, Wanted, shown_error

_LONGEST_DURATION = 1000
"""In days. A date is far beyond it."""


def xls_grids(content: bytes, wanted: Wanted, locked: Exception) -> dict[str, Grid]:
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise locked if "encrypted" in str(error) else error from None
    return {
        sheet.name: _grid(book, sheet) if wanted.sheet(sheet.name) or not sheet.nrows else UNREAD
        for sheet in book.sheets()
    }


def _grid(book: Any, sheet: Any) -> Grid:
    builder = GridBuilder(sheet.name)
    builder.with_rows((_value(book, cell) for cell in row) for row in sheet.get_rows())
    return builder.with_merged((a + 1, c + 1, b, d) for a, b, c, d in sheet.merged_cells)


def _value(book: Any, cell: Any) -> Any:
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    form = style.format_str if style else ""
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return shown_error(xlrd.error_text_from_code.get(cell.value))
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_DATE if cell.value < _LONGEST_DURATION and not _shows_a_day(form):
            return timedelta(seconds=round(cell.value * 86_400, 3))
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_NUMBER:
            return as_shown(int(cell.value) if cell.value.is_integer() else cell.value, form)
    return cell.value


def _shows_a_day(form: str) -> bool:
    codes = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", form.lower())
    return "d" in codes or "y" in codes
