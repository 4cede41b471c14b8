"""Reading a grid against its sheet's columns, and keeping every fault with its cell."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from pyomo_process.plant import Fault, InputError

from .cells import NAME, Clock, Unreadable, folded, shown
from .near_misses import meant
from .schema import SETTING_ROWS, SETTINGS, Column, Sheet
from .sources import Source, load_grids
from .sources.grids import Grid, SemicolonGrid, Wanted
from .spelling import CellError, Habits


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
        habits = Habits.of(text for sheet in sheets for text in self._figures(sheet))
        semicolons = any(isinstance(grid, SemicolonGrid) for grid in self.grids.values())
        self.clock = Clock(habits=replace(habits, points_may_group=semicolons))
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
        for number in (number for number in grid if number < header):
            self._pass_over(Row(title, number, columns), sheet, grid[number])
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

    def _can_read(self, column: Column, value: Any) -> bool:
        try:
            column.kind.read(value, self.clock)
        except CellError:
            return False
        return True

    def stranger(self, what: str, name: str, match: str | None, at: Place) -> None:
        """A sheet or column that is not ours: a slip for its `match`, or else the user's own."""
        if match:
            mend = f"Did you mean '{match}'? If it is your own, give it a name such as Notes."
            self.faults.append(Fault(f"There is no {what} {shown(name)}. {mend}", *at))
        else:
            self._unread[f"The {what} {shown(name)}"].append(at.sheet if at.cell else "")

    def _places(self, title: str, sheet: Sheet, header: int, body: Grid) -> dict[str, int]:
        known = {folded(column.name): column.name for column in sheet.columns}
        headings = self.grids[title][header]
        given = {folded(str(heading)) for heading in headings.values()}
        missed = [c.name for c in sheet.columns if c.counts and folded(c.name) not in given]
        places: dict[str, int] = {}
        for place, heading in headings.items():
            at = Place(title, _address(header, place))
            if isinstance(heading, Unreadable):
                self.faults.append(Fault(heading.reason, *at))
            elif not (name := known.get(folded(text := str(heading)))):
                self.stranger("column", text, meant(text, known.values(), missed=missed), at)
            elif not _are_merged(body, places.setdefault(name, place), place):
                message = f"This is a second column '{name}'. Remove one."
                self.faults.append(Fault(message, *at))
        self._without_a_heading(title, headings, body)
        return places

    def _without_a_heading(self, title: str, headings: Mapping[int, Any], body: Grid) -> None:
        """Words beside the table are remarks. Anything else may be data that lost its heading."""
        firsts: dict[int, int] = {}
        remarks = False
        for number, cells in body.items():
            for place in cells.keys() - headings.keys():
                if place > max(headings) and _is_a_remark(cells[place]):
                    remarks = True
                elif cells[place] != cells.get(place - 1) or not isinstance(cells[place], str):
                    firsts.setdefault(place, number)
        if remarks:
            self._unread["What stands beside the columns"].append(title)
        message = "This cell's column has no heading. Give it one, such as Notes."
        self.faults += [Fault(message, title, _address(n, place)) for place, n in firsts.items()]

    def _pass_over(self, row: Row, sheet: Sheet, cells: Mapping[int, Any]) -> None:
        """A row above the headings: a title, unless they have been sorted in with the data."""
        values = _by_column(row, sheet, cells)
        required = {column for column in sheet.columns if not column.blank}
        if sheet is SETTINGS:
            names = {folded(setting.name) for setting in SETTING_ROWS}
            is_data = len(values) > 1 and folded(str(values[sheet.columns[0]])) in names
        else:
            is_data = (
                len(required) > 1
                and required <= values.keys()
                and any(column.kind is not NAME for column in values)
                and any(isinstance(value, str) for value in values.values())
                and all(self._can_read(*cell) for cell in values.items())
            )
        if is_data:
            message = "This row of data stands above the headings. Move them to the top."
            self.faults.append(Fault(message, row.sheet, _address(row.number, min(cells))))
        else:
            self._unread["What stands above the headings"].append(row.sheet)

    def _is_a_banner(self, row: Row, sheet: Sheet, cells: Mapping[int, Any]) -> bool:
        """One text, merged across names and numbers."""
        text = next(iter(cells.values()))
        if not isinstance(text, str) or any(cell != text for cell in cells.values()):
            return False
        columns = _by_column(row, sheet, cells)
        return len(columns) > 1 and not all(self._can_read(column, text) for column in columns)

    def _fill(self, row: Row, sheet: Sheet, cells: Mapping[int, Any]) -> bool:
        """False for a row that holds only notes, or lacks a name without which it means nothing."""
        if cells.keys().isdisjoint(row.columns.values()):
            return False
        if self._is_a_banner(row, sheet, cells):
            self._unread["Text across the columns"].append(row.sheet)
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


def _by_column(row: Row, sheet: Sheet, cells: Mapping[int, Any]) -> dict[Column, Any]:
    places = ((column, row.columns.get(column.field, 0)) for column in sheet.columns)
    return {column: cells[place] for column, place in places if place in cells}


def _are_merged(body: Grid, first: int, second: int) -> bool:
    """Then the second column only repeats the first."""
    return first == second or (
        any(second in cells for cells in body.values())
        and all(cells.get(second) in (None, cells.get(first)) for cells in body.values())
    )


def _is_a_remark(value: Any) -> bool:
    return isinstance(value, str) and " " in value and not any(map(str.isdigit, value[:6]))
