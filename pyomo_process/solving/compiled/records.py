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
