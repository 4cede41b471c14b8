"""The library's calls. Each imports what it needs, so that importing the package stays quick."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .files import PathLike
from .plant import InputError, Plant
from .plant.assembly import Record, assemble
from .plant.copies import with_copies
from .plant.data import TERMS
from .plant.validation import ensure_sound, validate
from .problems import PROBLEMS
from .schedule import Result, Schedule
from .solving.budget import Budget
from .solving.incumbent import Incumbent
from .solving.islands import connected, with_islands
from .solving.job import Callback, Job, Progress, supervise
from .solving.options import DEFAULT_TIME_LIMIT, checked_options

if TYPE_CHECKING:
    from .workbook.sources import Source


def read_plant(source: "Source") -> Plant:
    """Read a workbook, a folder of CSV files, or a dict of pandas frames keyed by sheet name.

    Raises an `InputError` that lists every fault by sheet and cell. Warns of each sheet or column
    that is not part of the format, and so is not read.
    """
    from .workbook.plant_reader import read

    return read(source, partial(warnings.warn, stacklevel=3))


def make_plant(
    records: Iterable[Record],
    *,
    name: str = "Plant",
    time_unit: str = "h",
    start: datetime | None = None,
    horizon: float | None = None,
    problem: str = "batch",
    objective: str | None = None,
    time_step: float = 1.0,
    weights: Mapping[str, float] = {},
    degression: float | None = None,
) -> Plant:
    """A plant from records such as `Material`, `Unit`, `Mode`, `Flow` and `Order`, each of which
    stands for a row of a workbook. Raises an `InputError` that lists their faults.

    `weights` are those of the objective `weighted`, by term: `{"tardiness": 50}`.
    """
    ensure_sound(records := list(records), problem)
    if unknown := weights.keys() - set(TERMS):
        raise InputError(f"There is no term {min(unknown)!r}. Choose from: {', '.join(TERMS)}.")
    plant = assemble(
        records,
        name=name,
        problem=problem,
        time_unit=time_unit,
        start=start,
        horizon=horizon,
        time_step=time_step,
        degression=degression,
        **{f"{term}_weight": weight for term, weight in weights.items()},
    )
    validate(plant := replace(plant, objective=objective or plant.objective))
    return plant


def write_plant(plant: Plant, path: PathLike) -> None:
    """Write an .xlsx workbook or, to a folder, CSV files. They read back as the same plant."""
    from .workbook.exports import write

    validate(plant)
    write(plant, Path(path))


def to_frames(plant: Plant, result: Result | None = None) -> dict[str, Any]:
    """pandas frames by sheet name: the plant's, which `read_plant` takes, or else the result's,
    which `read_schedule` takes."""
    from .report.frames import result_tables
    from .workbook.exports import as_frames, plant_tables

    return as_frames(result_tables(with_copies(plant), result) if result else plant_tables(plant))


def read_schedule(plant: Plant, path: "Source") -> Schedule:
    """Read a `schedule.json`, a `schedule.xlsx` that may have been edited, or frames."""
    from .schedule.json_format import schedule_from_json
    from .workbook.schedule_sheet import read_schedule_sheet
    from .workbook.sources.grids import MOST_UNPACKED, read_bytes

    if not isinstance(path, Mapping) and Path(path).suffix.lower() == ".json":
        return schedule_from_json(read_bytes(Path(path), MOST_UNPACKED), Path(path).name)
    return read_schedule_sheet(plant, path)


def solve(
    plant: Plant,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    method: str = "auto",
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    solver: str | None = None,
    options: Mapping[str, Any] | None = None,
    start_from: Schedule | None = None,
    cluster: str | Executor | None = None,
    progress: Progress | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find a good schedule, and a bound on how good any can be.

    Ends at the time limit in seconds, on a proof, or on Ctrl-C, with the best checked schedule.
    `workers` defaults to all cores. `iterations` limits each worker's moves; a solve that ends on
    it repeats exactly with the same seed and workers. `solver` names a Pyomo solver for the method
    `milp`, and `options` are that solver's or the method's own. The result is no worse than a sound
    schedule to `start_from`. More searches run on the `cluster`: the address of a Dask scheduler,
    or an executor. `progress` is called several times a second with the result so far. `callback`
    is called with each improved result, and ends the solve by returning True.
    """
    validate(plant)
    problem = PROBLEMS[plant.problem]
    settings = checked_options(
        time_limit,
        problem.methods,
        method=method,
        seed=seed,
        workers=workers,
        iterations=iterations,
        solver=solver,
        solver_options={} if options is None else options,
        progress=progress,
        callback=callback,
    )
    if options and method == "auto":
        raise InputError("Options are for one method. Name it, or leave them out.")
    if not isinstance(start_from, Schedule | None):
        raise InputError(f"start_from must be a Schedule, not a {type(start_from).__name__}.")
    job = Job(copied := with_copies(plant), settings, Budget(time_limit), Incumbent(copied))
    with connected(cluster, settings.workers) as islands:
        problem.prepare(job)
        if start_from:
            job.incumbent.start_from(start_from)
        work: Callable[[], None] = partial(problem.module("methods").solve, job)
        if islands:
            remote = replace(plant, origins={})
            again = partial(solve, remote, method=method, solver=solver, options=options, workers=1)
            work = partial(with_islands, work, job, islands, again)
        return supervise(work, job.incumbent, job.budget, settings)[0]


def build_model(
    plant: Plant,
    *,
    formulation: str | None = None,
    most_batches: int | Mapping[str, int] | None = None,
) -> Any:
    """A Pyomo `ConcreteModel` and its `objective`.

    For a batch plant it has the block `batching`, whose workload is minimised. The formulation is
    `totals`, which is compact, or `equal-batches`. That takes up to `most_batches` of a task: by
    default 4 more than twice what the least workload needs.

    For a book it has the GDP `scheduling`. The formulation is `general-shop` or `time-lag`; by
    default the first, unless the book is large. For a continuous plant it has `planning`, and for
    lot sizing the `MPSP` block `plan`. For a small network it has the MILP `scheduling`.
    """
    validate(plant)
    return PROBLEMS[plant.problem].module("model").build_model(plant, formulation, most_batches)


def schedule_from(model: Any) -> Schedule:
    """The checked schedule that a solved model holds: one from `build_model`, or one of your own
    with an `STNBalance` block. Raises an `InputError` if the values are no sound schedule."""
    from .solving import reading

    return reading.schedule_from(model)


def write_result(
    plant: Plant, result: Result, folder: PathLike, *, source: PathLike | None = None
) -> list[Path]:
    """Write `schedule.json`, `schedule.xlsx` and `report.html`, and return their paths. They record
    the hash of the `source` that the plant was read from."""
    from .report.outputs import write_outputs
    from .report.provenance import stamp_of

    stamp = stamp_of(plant, Path(source) if source else None)
    return write_outputs(with_copies(plant), result, Path(folder), stamp)


def write_report(
    plant: Plant,
    results: Result | Mapping[str, Result],
    path: PathLike,
    *,
    source: PathLike | None = None,
) -> Path:
    """Write an .html, .pdf or .xlsx report of one result, or a comparison of several by name."""
    from .report import outputs
    from .report.provenance import stamp_of

    named = {"": results} if isinstance(results, Result) else results
    stamp = stamp_of(plant, Path(source) if source else None)
    return outputs.write_report(with_copies(plant), named, Path(path), stamp)


def transformation_coefficients(plant: Plant) -> dict[tuple[str, str], tuple[float, float]]:
    """For each pair (material, product) in which the one can go into the other: the least and the
    most of the material that making 1 of the product takes. Through a recycle the most is infinite
    unless it converges."""
    from .lotsizing.contents import coefficients

    validate(plant)
    return coefficients(plant)
