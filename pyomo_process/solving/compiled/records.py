"""Arrays of records, which are all that a kernel sees."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Row = Any
Fields = dict[str, Any]


def record(integers: str = "", reals: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


def table(rows: Sequence[Fields], kind: np.dtype[Any]) -> Table:
    """A field that a row lacks is 0."""
    names = kind.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], kind)


def seeded_row(kind: Any, random: np.random.Generator, **fields: float) -> Table:
    """The settings of one call of a kernel: these fields, a new seed, and 0 for the rest."""
    row = np.zeros(1, kind)
    for name, value in (fields | {"seed": random.integers(2**31)}).items():
        row[name] = value
    return row
