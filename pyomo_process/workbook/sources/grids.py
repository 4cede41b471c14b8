"""What all sources are read into, and the limits on their size."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_process.plant import Fault, InputError
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.workbook.cells import Unreadable

MOST_BYTES, MOST_UNPACKED = 50_000_000, 250_000_000
MOST_ROWS, MOST_CELLS = 250_000, 4_000_000
"""That are filled, on one sheet."""

Grid = dict[int, dict[int, Any]]
"""The filled cells, by row and column from 1."""
Area = tuple[int, int, int, int]
"""The first row and column, and the last."""
UNREAD: Grid = {1: {1: "(not read)"}}
NO_VALUE = Unreadable("The formula has no saved value. Open the file in Excel, and save it.")
ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}


class SemicolonGrid(Grid):
    """Of a CSV file as it is saved where the decimal mark is a comma."""


class Wanted(NamedTuple):
    sheet: Callable[[str], bool]
    headings: Collection[str]
    """Folded. They tell a CSV file's separator."""


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, neighbours)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > most:
        raise InputError(
            f"{path} has over {most // 10**6} MB. Remove what is not the plant's data."
        )
    return content


def shown_error(error: object) -> Unreadable:
    return Unreadable(f"The cell shows the error {error}. Mend its formula.")


def ensure_small(title: str, rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        most = f"{MOST_ROWS:,} rows" if rows > MOST_ROWS else f"{MOST_CELLS:,} filled cells"
        raise InputError([Fault(f"This sheet has over {most}. Plan a part at a time.", title)])


class GridBuilder:
    def __init__(self, title: str) -> None:
        self.title, self._cells = title, 0
        self.grid: Grid = {}

    def put(self, row: int, column: int, value: Any) -> None:
        if isinstance(value, str):
            value = value.replace("\u200b", "").replace("\ufeff", "").strip() or None
            value = shown_error(value) if value in ERRORS else value
        if value is not None:
            self.grid.setdefault(row, {})[column] = value
            self._cells += 1
            ensure_small(self.title, len(self.grid), self._cells)

    def with_rows(self, rows: Iterable[Iterable[Any]]) -> Grid:
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                self.put(row, column, value)
        return self.grid

    def with_merged(self, areas: Iterable[Area]) -> Grid:
        """Each cell of a merged area gets its value, in the rows and columns that are in use."""
        last_column = max((max(cells) for cells in self.grid.values()), default=0)
        last_row = max(self.grid, default=0)
        for top, left, bottom, right in areas:
            if (value := self.grid.get(top, {}).get(left)) is None:
                continue
            for row in filter(self.grid.__contains__, range(top, min(bottom, last_row) + 1)):
                for column in range(left, min(right, last_column) + 1):
                    self.put(row, column, value)
        return {row: dict(sorted(self.grid[row].items())) for row in sorted(self.grid)}
