"""pandas frames."""

from typing import Any

from pyomo_process.plant import Fault, InputError

from .grids import Grid, GridBuilder, ensure_small


def frame_grid(name: str, frame: Any) -> Grid:
    if not hasattr(frame, "itertuples"):
        raise InputError([Fault(f"Expected a pandas frame, not {type(frame).__name__}.", name)])
    ensure_small(name, len(frame), 0)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    # NumPy's scalars are not all Python numbers; `tolist` makes them so.
    rows = [[cell.tolist() if hasattr(cell, "tolist") else cell for cell in row] for row in values]
    headings = (None if str(each).startswith("Unnamed: ") else each for each in frame.columns)
    return GridBuilder(name).with_rows([headings, *rows])
