"""The library's calls. Each imports what it needs, so that importing the package stays quick."""

import math
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .files import PathLike
from .plant import Fault, InputError, Plant
from .plant.faults import did_you_mean
from .plant.validation import validate
from .problems import PROBLEMS
from .schedule import Result, Schedule
from .solving.budget import Budget
from .solving.incumbent import Incumbent
from .solving.job import Job, Progress, available_cores, supervise

if TYPE_CHECKING:
    from .workbook.sources import Source

DEFAULT_TIME_LIMIT = 30.0
_MOST_WORKERS = 256


def read_plant(source: "Source") -> Plant:
    """Read a workbook, a folder of CSV files, or a dict of pandas frames keyed by sheet name.

    Raises an `InputError` that lists every fault by sheet and cell. Warns of each sheet or column
    that is not part of the format, and so is not read.
    """
    from .workbook.plant_reader import read

    return read(source)


def read_schedule(plant: Plant, path: PathLike) -> Schedule:
    """Read a `schedule.json`, or a `schedule.xlsx` that may have been edited by hand."""
    from .schedule.json_format import schedule_from_json
    from .workbook.schedule_sheet import read_schedule_sheet
    from .workbook.sources import read_bytes

    if Path(path).suffix.lower() == ".json":
        return schedule_from_json(read_bytes(Path(path)), Path(path).name)
    return read_schedule_sheet(plant, path)


def solve(
    plant: Plant,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    method: str = "auto",
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find a short schedule, and a bound on how short any can be.

    Ends at the time limit in seconds, on a proof, or on Ctrl-C, with the best checked schedule.
    `workers` defaults to all cores. `iterations` limits each worker's moves; a solve that ends on
    it repeats exactly with the same seed and workers. `progress` is called several times a second
    with the result so far.
    """
    validate(plant)
    workers = min(available_cores(), _MOST_WORKERS) if workers is None else workers
    _validate_options(plant, time_limit, method, seed=seed, workers=workers, iterations=iterations)
    job = Job(plant, method, int(seed), workers, iterations, Budget(time_limit), Incumbent(plant))
    methods = PROBLEMS[plant.problem].module("methods")
    methods.prepare(job)
    # Loading the libraries counts, but must leave a very short limit some time to work in.
    job.budget.refund(max(0.0, job.budget.elapsed - time_limit / 2))
    return supervise(job, methods.solve, progress)


def build_model(plant: Plant, *, formulation: str = "totals") -> Any:
    """A Pyomo `ConcreteModel` with the block `batching`, whose workload `objective` minimises.

    The formulation is `totals`, which is compact, or `equal-batches`.
    """
    validate(plant)
    return PROBLEMS[plant.problem].module("model").build_model(plant, formulation)


def write_result(plant: Plant, result: Result, folder: PathLike) -> list[Path]:
    """Write `schedule.json`, `schedule.xlsx` and `report.html`, and return their paths."""
    from .report.outputs import write_outputs

    return write_outputs(plant, result, Path(folder))


def _validate_options(plant: Plant, time_limit: Any, method: str, **counts: Any) -> None:
    faults = []
    if not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        faults.append(f"The time limit must be a number of seconds above 0, not {time_limit!r}.")
    if method not in (methods := PROBLEMS[plant.problem].methods):
        hint = did_you_mean(str(method), methods)
        faults.append(f"There is no method {method!r}. Choose {' or '.join(methods)}.{hint}")
    ranges = {"seed": (0, 2**63), "workers": (1, _MOST_WORKERS), "iterations": (1, 2**63)}
    for name, (least, most) in ranges.items():
        value = counts[name]
        if value is None and name == "iterations":
            continue
        if not (isinstance(value, Integral) and least <= int(value) <= most):
            span = f"from {least} to {most}" if name == "workers" else f"from {least} up"
            faults.append(f"The {name} must be a whole number {span}, not {value!r}.")
    if faults:
        raise InputError(map(Fault, faults))
