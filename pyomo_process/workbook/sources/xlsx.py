"""Excel's .xlsx and .xlsm.

openpyxl's public readers give either a cell's value or its formula, and either stream or know the
merged cells. Its parser has all of it in one pass, so this module alone uses that.
"""

import io
import warnings
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from pyomo_process.workbook.cells import as_shown

from .grids import NO_VALUE, UNREAD, Grid, GridBuilder, Wanted, ensure_small, shown_error


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if cell["data_type"] == "e":
            cell["value"] = shown_error(cell["value"])
        elif cell["value"] is None and cell["data_type"] == "n":
            cell["value"] = None if element.find(FORMULA_TAG) is None else NO_VALUE
        return cell


def xlsx_grids(content: bytes, wanted: Wanted) -> dict[str, Grid]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
        workbook = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        sheets: list[Any] = workbook.worksheets
        texts = {sheet.title: sheet._get_source().read() for sheet in sheets}
        for title, text in ((title, texts[title]) for title in filter(wanted.sheet, texts)):
            cells = text.count(b"</c>")
            ensure_small(title, min(text.count(b"</row>"), cells), cells)
        return {
            sheet.title: _grid(sheet, texts[sheet.title])
            if wanted.sheet(sheet.title)
            else UNREAD
            if b"c>" in texts[sheet.title]
            else {}
            for sheet in sheets
        }


def _grid(sheet: Any, text: bytes) -> Grid:
    workbook, builder = sheet.parent, GridBuilder(sheet.title)
    parser = _Parser(
        io.BytesIO(text),
        sheet._shared_strings,
        data_only=True,
        epoch=workbook.epoch,
        date_formats=workbook._date_formats,
        timedelta_formats=workbook._timedelta_formats,
    )
    for _, cells in parser.parse():
        for cell in cells:
            if type(value := cell["value"]) in (int, float) and cell["style_id"]:
                value = as_shown(value, ReadOnlyCell(sheet, **cell).number_format or "")
            builder.put(cell["row"], cell["column"], value)
    merged = (range_boundaries(each.ref) for each in getattr(parser.merged_cells, "mergeCell", ()))
    return builder.with_merged(
        (top or 1, left or 1, bottom or 1, right or 1) for left, top, right, bottom in merged
    )
