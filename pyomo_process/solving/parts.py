"""Small parts of a large program, cut out around a solution."""

from itertools import islice
from typing import Any

import numpy as np

from .highs import Program, Vector


class Parts:
    """HiGHS's presolve would find the same part, but takes longer than solving it."""

    def __init__(self, program: Program) -> None:
        self.program = program
        sides, self._starts, self._columns, self._factors = program.arrays()
        self._lows, self._highs = sides.T
        self._rows = np.repeat(np.arange(len(sides)), np.diff(self._starts))
        self._integers = set(program.integers)
        self.costs = np.array(program.costs)

    def around(self, point: Vector, free: Any) -> tuple[Program, Any]:
        """The program in the `free` columns with the others as in the point, and its columns."""
        free = free.copy()
        # A column that is the only free one in an equation cannot move.
        stuck = (self._by_row(free[self._columns]) == 1) & (self._lows == self._highs)
        free[self._columns[stuck[self._rows] & (self._factors != 0)]] = False
        part, columns = Program(), np.flatnonzero(free)
        for column in columns.tolist():
            whole = column in self._integers
            part.column(*self.program.bounds[column], self.program.costs[column], whole)
        places, is_free = np.cumsum(free) - 1, free[self._columns]
        held = self._by_row(self._factors * point[self._columns] * ~is_free)
        counts = self._by_row(is_free).astype(int)
        terms = iter(
            zip(
                places[self._columns[is_free]].tolist(),
                self._factors[is_free].tolist(),
                strict=True,
            )
        )
        for row in np.flatnonzero(counts).tolist():
            part.row(
                self._lows[row] - held[row],
                dict(islice(terms, counts[row])),
                self._highs[row] - held[row],
            )
        return part, columns

    def keeps_the_rows(self, point: Vector) -> bool:
        values = self._by_row(self._factors * point[self._columns])
        return bool(np.all((values >= self._lows - 1e-6) & (values <= self._highs + 1e-6)))

    def _by_row(self, entries: Any) -> Vector:
        return np.bincount(self._rows, entries, len(self._lows)).astype(float)
