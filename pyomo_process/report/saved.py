"""A saved schedule as a result again. Its bound holds only for the plant it was proven for."""

import json
import logging
import math
from pathlib import Path
from typing import Any

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.costs import objective_of
from pyomo_process.workbook.sources import load_grids
from pyomo_process.workbook.sources.grids import Wanted

from .provenance import plant_digest

_log = logging.getLogger("pyomo_process")
_ON_THE_SUMMARY = {
    "Plant SHA-256": "plant_sha256",
    "Lower bound": "bound",
    "Upper bound": "bound",
    "Method": "method",
    "Seed": "seed",
    "Solve time": "seconds",
}


def saved_result(plant: Plant, schedule: Schedule, path: Path) -> Result:
    """For a schedule that has been read from `path`, and has passed the check."""
    head, objective = _head(path), objective_of(plant, schedule)

    def given(key: str, *kinds: type) -> Any:
        value = head.get(key)
        is_sane = not isinstance(value, int | float) or abs(value) < 1e300
        return value if type(value) in kinds and is_sane else None

    bound, sense = given("bound", int, float), -1 if plant.objective == "profit" else 1
    if bound is not None and head.get("plant_sha256") != plant_digest(plant):
        _log.warning("Note: %s was not solved for this very plant, so its bound is left out.", path)
        bound = None
    slack = math.inf if bound is None else sense * (objective - bound) / (1 + abs(objective))
    return Result(
        status="optimal" if abs(slack) < 1e-7 else "feasible",
        objective=objective,
        bound=bound if slack > -1e-7 else None,
        schedule=schedule,
        method=given("method", str),
        seed=given("seed", int),
        seconds=given("seconds", int, float),
    )


def _head(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".json":
        return dict(json.loads(path.read_bytes()))
    rows = load_grids(path, Wanted(lambda title: title == "Summary", ())).get("Summary", {})
    labels = ((str(cells.get(1)).partition(" (")[0], cells.get(2)) for cells in rows.values())
    return {_ON_THE_SUMMARY[label]: value for label, value in labels if label in _ON_THE_SUMMARY}
