"""A plant as a workbook, CSV files or pandas frames. Each reads back as the same plant."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pyomo_process.files import names_a_folder, write_atomically
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.assembly import records_of

from . import schema
from .cells import NAME, Clock
from .plant_writer import plant_workbook, record_tables, setting_rows
from .sources.grids import ERRORS
from .spelling import CellError

Table = tuple[str, list[str], list[list[Any]]]


def plant_tables(plant: Plant) -> Iterator[Table]:
    for sheet, rows in ((schema.SETTINGS, setting_rows(plant)), *record_tables(plant)):
        yield sheet.name, [column.name for column in sheet.columns], rows


def as_frames(tables: Iterator[Table]) -> dict[str, Any]:
    try:
        import pandas as pd
    except ImportError:
        raise InputError("Frames need pandas. Install it: python -m pip install pandas") from None
    return {name: pd.DataFrame(rows, columns=headings) for name, headings, rows in tables}


def write(plant: Plant, path: Path) -> None:
    _ensure_typeable(plant)
    if path.suffix.lower() == ".xlsx":
        write_atomically(path, plant_workbook(plant))
    elif not names_a_folder(path):
        raise InputError(f"{path} must end in .xlsx or, for CSV files, be a folder.")
    else:
        # A sheet that is left from a plant of another problem would be read with this one.
        left = (sheet for sheet in schema.SHEETS if (path / f"{sheet.name}.csv").exists())
        files: dict[str, list[list[Any]]] = {s.name: [[c.name for c in s.columns]] for s in left}
        files |= {name: [headings, *rows] for name, headings, rows in plant_tables(plant)}
        for name, rows in files.items():
            write_atomically(path / f"{name}.csv", _as_csv(rows))


def _ensure_typeable(plant: Plant) -> None:
    names = {x for record in records_of(plant) for x in vars(record).values() if isinstance(x, str)}
    for name in names | ({plant.name} - {""}):
        try:
            if name in ERRORS:
                raise CellError("It is how a cell shows an error.")
            if NAME.read(name, Clock()) != name or not name:
                raise CellError(
                    "A workbook keeps no blank name, and only single spaces within one."
                )
        except CellError as error:
            raise InputError(f"The name {name!r} would not read back. {error}") from None


def _as_csv(rows: list[list[Any]]) -> bytes:
    """With a byte order mark, which tells Excel the encoding."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows([_guarded(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _guarded(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking a name for a formula. The reader drops it."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else cell
