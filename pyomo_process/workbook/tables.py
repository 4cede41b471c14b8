"""Reading a grid against its sheet's columns, and keeping every fault with its cell."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from pyomo_process.plant import Fault, InputError
from pyomo_process.plant.faults import nearest

from .cells import NAME, Clock, Unreadable, folded, shown
from .schema import SETTINGS, Column, Sheet
from .sources import Source, load_grids
from .sources.grids import Grid, Wanted
from .spelling import CellError, Habits

_NEAR_MISS = 0.75


class Place(NamedTuple):
    sheet: str
    cell: str | None = None


@dataclass
class Row:
    sheet: str
    number: int
    columns: Mapping[str, int]
    """By field."""
    values: dict[str, Any] = field(default_factory=dict)

    def place(self, field: str) -> Place:
        """The field's cell, or the row's first if the sheet has no such column."""
        column = self.columns.get(field) or min(self.columns.values())
        return Place(self.sheet, _address(self.number, column))


class TableReader:
    """Faults stop the reading in the end. Notices name what was passed over as the user's own."""

    def __init__(self, source: Source, sheets: Sequence[Sheet]) -> None:
        titles = {folded(sheet.name) for sheet in sheets}
        headings = {folded(column.name) for sheet in sheets for column in sheet.columns}
        self.grids = load_grids(source, Wanted(lambda title: folded(title) in titles, headings))
        self.clock = Clock(habits=Habits.of(text for s in sheets for text in self._figures(s)))
        self.faults: list[Fault] = []
        self._unread: dict[str, list[str]] = defaultdict(list)

    def _figures(self, sheet: Sheet) -> Iterator[str]:
        """The text that stands where numbers and dates belong."""
        known = {folded(c.name) for c in sheet.columns if not (c.kind is NAME or c.kind.choices)}
        for grid in filter(None, map(self.grids.get, self.titles(sheet.name))):
            headings = grid[header := _header_row(grid, sheet)]
            places = [place for place, text in headings.items() if folded(str(text)) in known]
            for cells in (cells for number, cells in grid.items() if number > header):
                if not any(
                    folded(str(cell)) == "name" for cell in cells.values() if sheet is SETTINGS
                ):
                    yield from (x for x in map(cells.get, places) if isinstance(x, str))

    def set_clock(self, start: datetime | None, unit: str) -> None:
        self.clock = replace(self.clock, start=start, unit=unit)

    @property
    def notices(self) -> list[str]:
        """Each once, with all the sheets that it holds for."""
        places = {what: dict.fromkeys(map(str.strip, x)) for what, x in self._unread.items()}
        return [f"{what}{' of ' * any(x)}{', '.join(x)} is not read." for what, x in places.items()]

    def raise_faults(self) -> None:
        sheets = list(self.grids)

        def place(fault: Fault) -> tuple[int, int, str]:
            letters = (fault.cell or "").rstrip("0123456789")
            row = int((fault.cell or "").removeprefix(letters) or 0)
            return sheets.index(fault.sheet) if fault.sheet in sheets else -1, row, letters

        if self.faults:
            raise InputError(sorted(dict.fromkeys(self.faults), key=place))

    def titles(self, name: str) -> list[str]:
        return [title for title in self.grids if folded(title) == folded(name)]

    def rows(self, sheet: Sheet) -> list[Row] | None:
        """None if the sheet, or a column that it needs, is missing."""
        title, *repeats = self.titles(sheet.name) or [sheet.name]
        for repeat in repeats:
            self.faults.append(Fault(f"This is a second sheet {sheet.name}. Merge them.", repeat))
        if not (grid := self.grids.get(title)):
            if sheet.required:
                state = "empty" if title in self.grids else "missing"
                needed = ", ".join(column.name for column in sheet.columns if not column.blank)
                self.faults.append(Fault(f"This sheet is {state}. It needs: {needed}.", title))
            return None if sheet.required else []
        header = _header_row(grid, sheet)
        if header > min(grid):
            self._unread["What stands above the headings"].append(title)
        body = {number: cells for number, cells in sorted(grid.items()) if number > header}
        places = self._places(title, sheet, header, body)
        missing = [
            column for column in sheet.columns if not (column.blank or column.name in places)
        ]
        for column in missing:
            message = f"The column '{column.name}' is missing. Add it to this header row."
            self.faults.append(Fault(message, title, _address(header, 1)))
        if any(column.kind is NAME for column in missing):
            return None
        columns = {c.field: places[c.name] for c in sheet.columns if c.name in places}
        rows = (Row(title, number, columns) for number in body)
        return [row for row in rows if self._fill(row, sheet, body[row.number])]

    def value(self, column: Column, value: Any, row: Row, field: str) -> Any:
        try:
            if isinstance(value, Unreadable):
                raise CellError(value.reason)
            return column.kind.read(value, self.clock)
        except CellError as error:
            self.faults.append(Fault(f"{column.name}: {error}", *row.place(field)))
            return column.kind.stand_in

    def stranger(self, what: str, name: str, known: Iterable[str], at: Place) -> None:
        """A sheet or column that is not ours: a slip if it is nearly ours, else the user's own."""
        # "Cleaning (min)" must not pass for a column of notes.
        if match := nearest(re.sub(r"\s*[(\[].*", "", name), known, _NEAR_MISS):
            message = f"There is no {what} {shown(name)}. Did you mean '{match}'?"
            self.faults.append(Fault(message, *at))
        else:
            self._unread[f"The {what} {shown(name)}"].append(at.sheet if at.cell else "")

    def _places(self, title: str, sheet: Sheet, header: int, body: Grid) -> dict[str, int]:
        known = {folded(column.name): column.name for column in sheet.columns}
        headings = self.grids[title][header]
        places: dict[str, int] = {}
        for place, heading in headings.items():
            at = Place(title, _address(header, place))
            if not (name := known.get(folded(str(heading)))):
                self.stranger("column", str(heading), known.values(), at)
            elif places.setdefault(name, place) != place:
                message = f"This is a second column '{name}'. Remove one."
                self.faults.append(Fault(message, *at))
        for place, number in _first_filled(body).items():
            if place not in headings:
                message = "This cell's column has no heading. Give it one, such as Notes."
                self.faults.append(Fault(message, title, _address(number, place)))
        return places

    def _fill(self, row: Row, sheet: Sheet, cells: Mapping[int, Any]) -> bool:
        """False for a row that holds only notes, or lacks a name without which it means nothing."""
        if cells.keys().isdisjoint(row.columns.values()):
            return False
        for column in sheet.columns:
            if (value := cells.get(row.columns.get(column.field, 0))) is not None:
                row.values[column.field] = self.value(column, value, row, column.field)
            elif not column.blank:
                row.values[column.field] = column.kind.stand_in
                if column.field in row.columns:
                    message = f"{column.name} is blank. Fill it in. {column.meaning}"
                    self.faults.append(Fault(message, *row.place(column.field)))
        return all(row.values[c.field] is not None for c in sheet.columns if not c.blank)


def _address(row: int, column: int) -> str:
    return f"{get_column_letter(column) if column <= 18278 else column}{row}"


def _header_row(grid: Grid, sheet: Sheet) -> int:
    """Of the first rows, the one that names the most columns."""
    known = {folded(column.name) for column in sheet.columns}
    rows = sorted(grid)[:30]
    return max(rows, key=lambda row: len(known & {folded(str(v)) for v in grid[row].values()}))


def _first_filled(body: Grid) -> dict[int, int]:
    return {place: number for number in reversed(body) for place in body[number]}
