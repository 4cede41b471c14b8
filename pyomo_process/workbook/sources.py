"""From a workbook, a folder of CSV files or a dict of frames to plain grids of values."""

import codecs
import csv
import io
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo_process.files import PathLike
from pyomo_process.plant import Fault, InputError
from pyomo_process.plant.faults import did_you_mean

from .cells import Unreadable

Grid = dict[int, dict[int, Any]]
"""The filled cells, by row and column from 1."""
Source = PathLike | Mapping[str, Any]

_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def load_grids(source: Source) -> dict[str, Grid]:
    if isinstance(source, Mapping):
        return {str(name): _frame_grid(str(name), frame) for name, frame in source.items()}
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"expected a path or a dict of frames, not {type(source).__name__}")
    path = Path(source)
    if not os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, this never raises
        return _workbook_grids(path)
    files = [file for file in sorted(path.iterdir()) if file.suffix.lower() == ".csv"]
    if not files:
        raise InputError(f"The folder {path} has no CSV files. Give a workbook, or a CSV folder.")
    return {file.stem: _csv_grid(file) for file in files if not file.name.startswith(".")}


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _grid(rows: Any) -> Grid:
    grid: Grid = {}
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            _put(grid, row, column, value)
    return grid


def _put(grid: Grid, row: int, column: int, value: Any) -> None:
    if isinstance(value, str):
        value = value.strip() or None
    if value is not None:
        grid.setdefault(row, {})[column] = value


def _frame_grid(name: str, frame: Any) -> Grid:
    if not hasattr(frame, "itertuples"):
        raise InputError([Fault(f"Expected a pandas frame, not {type(frame).__name__}.", name)])
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    # NumPy's scalars are not all Python numbers; `item` makes them so.
    rows = [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in values]
    return _grid([list(frame.columns), *rows])


def _csv_grid(path: Path) -> Grid:
    content = read_bytes(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        header = text.lstrip().partition("\n")[0]
        separator = max(",;\t", key=header.count)
        return _grid(csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as 'CSV UTF-8'.") from None
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}). Check its quotes.") from None


def _workbook_grids(path: Path) -> dict[str, Grid]:
    from openpyxl import load_workbook

    content = read_bytes(path)
    if content.startswith(_OLE_SIGNATURE):
        raise InputError(
            f"{path} has a password or is in the old .xls format. Save it as a plain .xlsx file."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
            values = load_workbook(io.BytesIO(content), data_only=True)
            formulas = load_workbook(io.BytesIO(content))
    except Exception:  # A damaged file can fail in any of openpyxl's zip and XML layers.
        csv_hint = " For CSV files, give their folder." if path.suffix.lower() == ".csv" else ""
        raise InputError(
            f"{path} is not an Excel workbook, or is damaged. Save it as .xlsx.{csv_hint}"
        ) from None
    return {sheet.title: _sheet_grid(sheet, formulas[sheet.title]) for sheet in values.worksheets}


def _sheet_grid(sheet: Any, formulas: Any) -> Grid:
    grid: Grid = {}
    # `iter_rows` would visit every cell up to a stray one in the sheet's far corner.
    for (row, column), cell in sorted(sheet._cells.items()):
        value = cell.value
        if cell.data_type == "e":
            value = Unreadable(f"The cell shows the error {value}. Mend its formula.")
        elif (
            value is None and cell.data_type == "n" and formulas.cell(row, column).data_type == "f"
        ):
            value = Unreadable("The formula has no saved value. Open the file in Excel; save it.")
        _put(grid, row, column, value)
    for merged in sheet.merged_cells.ranges:
        value = grid.get(merged.min_row, {}).get(merged.min_col)
        for row, column in merged.cells:
            _put(grid, row, column, value)
    return grid
