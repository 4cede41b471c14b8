"""A copy of a workbook with its faulty cells marked."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.styles import PatternFill
from openpyxl.worksheet.hyperlink import Hyperlink

from pyomo_process.plant import Fault

from . import schema
from .cells import Padded, Timed, Unreadable, folded
from .sources import load_grids
from .sources.grids import Wanted, read_bytes
from .styling import add_table, annotate, as_bytes, new_workbook, put

_RED = PatternFill("solid", fgColor="FFC7CE")
_HEADINGS = ("Sheet", "Cell", "Fault")


def marked_copy(source: Path, faults: Sequence[Fault], *, macros: bool) -> bytes:
    """Each such cell is red and has a note. A first sheet lists all faults, with links."""
    workbook, titles = _opened(source, macros)
    _unmark(workbook)
    notes = defaultdict(list)
    for fault in (fault for fault in faults if fault.sheet in titles):
        notes[titles[fault.sheet or ""], fault.cell].append(fault.message)
    for (title, address), messages in notes.items():
        workbook[title].sheet_properties.tabColor = "C0392B"
        if address:
            cell = _visible(workbook[title], address)
            cell.fill = _RED
            annotate(cell, "\n".join([*messages, *([cell.comment.text] if cell.comment else [])]))
    _add_list(workbook, faults, titles)
    return as_bytes(workbook)


def _visible(sheet: Any, address: str) -> Any:
    """Only the first cell of a merged area shows anything."""
    areas = (area for area in sheet.merged_cells.ranges if address in area)
    return sheet[next((area.coord.partition(":")[0] for area in areas), address)]


def _unmark(workbook: Workbook) -> None:
    """Of a copy that has been marked before."""
    rows = list(workbook[schema.FAULTS_SHEET].values) if schema.FAULTS_SHEET in workbook else []
    if not rows or rows[0] != _HEADINGS:
        return
    del workbook[schema.FAULTS_SHEET]
    earlier = {message for *_, message in rows}
    for sheet in (
        workbook[str(title)] for title in {row[0] for row in rows} & {*workbook.sheetnames}
    ):
        sheet.sheet_properties.tabColor = None
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            lines = cell.comment.text.split("\n") if cell.comment else []
            if (own := [line for line in lines if line not in earlier]) != lines:
                cell.fill, cell.comment = PatternFill(), None
                if own:
                    annotate(cell, "\n".join(own))


def _opened(source: Path, macros: bool) -> tuple[Workbook, dict[str, str]]:
    """With each sheet's title in it. Other kinds of file than Excel's give only their values."""
    headings = {folded(column.name) for sheet in schema.SHEETS for column in sheet.columns}
    grids = load_grids(source, Wanted(lambda _: True, headings))
    content = io.BytesIO(b"" if source.is_dir() else read_bytes(source))
    if zipfile.is_zipfile(content) and "[Content_Types].xml" in zipfile.ZipFile(content).namelist():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return load_workbook(content, keep_vba=macros), {title: title for title in grids}
    workbook, titles = new_workbook(), {}
    for title, grid in grids.items():
        sheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
        titles[title] = sheet.title
        for row, cells in grid.items():
            for column, value in cells.items():
                put(sheet, row, column, _writable(value))
    return workbook, titles


def _writable(value: Any) -> Any:
    if isinstance(value, Timed):
        return float(value) * value.unit
    if isinstance(value, Padded):
        return str(value)
    return "#N/A" if isinstance(value, Unreadable) else value


def _add_list(workbook: Workbook, faults: Sequence[Fault], titles: dict[str, str]) -> None:
    rows = [(fault.sheet, fault.cell, fault.message) for fault in faults] or [(None, None, "None.")]
    sheet = add_table(workbook, schema.FAULTS_SHEET, _HEADINGS, rows)
    for fault, cell in zip(faults, sheet["B"][1:], strict=False):
        if fault.cell and (title := titles.get(fault.sheet or "", "").replace("'", "''")):
            cell.hyperlink = Hyperlink(cell.coordinate, f"'{title}'!{fault.cell}")
            cell.style = "Hyperlink"
    workbook.move_sheet(sheet, -workbook.index(sheet))
    for each in workbook.worksheets:
        each.sheet_view.tabSelected = each is sheet
    workbook.active = 0
