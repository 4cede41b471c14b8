"""The commands solve and check."""

import time
from pathlib import Path
from typing import Annotated

import typer

from pyomo_process import api, schedule
from pyomo_process.console import progress_shown, say, standing
from pyomo_process.files import write_atomically
from pyomo_process.plant import Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.problems import PROBLEMS
from pyomo_process.report.figures import verdict
from pyomo_process.report.network import shortage_warnings
from pyomo_process.report.outputs import FILE_NAMES, Checkpoints
from pyomo_process.schedule.costs import objective_of
from pyomo_process.schedule.violation import figure
from pyomo_process.schedule.waits import late_orders
from pyomo_process.solving.options import DEFAULT_TIME_LIMIT

from .common import (
    NO_SOUND_SCHEDULE,
    PlantPath,
    SchedulePath,
    clear_errors,
    counted,
    ensure_writable,
    terminate_as_ctrl_c,
)

_MOST_LATE_ORDERS = 10
_METHODS = "; ".join(f"{name}: {', '.join(each.methods)}" for name, each in PROBLEMS.items())


def solve(
    source: PlantPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the whole solve.")
    ] = DEFAULT_TIME_LIMIT,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"By problem: {_METHODS}.")] = "auto",
    solver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="A Pyomo solver for --method milp.", show_default="highs"
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For the search's random choices.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads.", show_default="all cores")
    ] = None,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="SCHEDULE", help="A schedule.json or schedule.xlsx to improve."),
    ] = None,
    cluster: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers search too."),
    ] = None,
) -> None:
    """Write schedule.json, schedule.xlsx and report.html. Ctrl-C keeps the best so far."""
    with clear_errors():
        plant = api.read_plant(source)
        start = api.read_schedule(plant, start_from) if start_from else None
        ensure_writable(out, source)
        if start_from:
            _keep_a_copy(start_from, out)
        if time_limit > 0:
            # Starting and reading count, but must leave a short limit most of its time.
            time_limit -= min(time.process_time(), time_limit / 5)
        with terminate_as_ctrl_c(), progress_shown(time_limit, plant) as progress:
            result = api.solve(
                plant,
                time_limit=time_limit,
                method=method,
                solver=solver,
                seed=seed,
                workers=workers,
                start_from=start,
                cluster=cluster,
                progress=Checkpoints(out, progress),
            )
        figures = f", {standing(result, plant)}" if result.schedule else ""
        say(f"{plant.name}: {result.status}{figures}.\n{verdict(plant, result)}")
        _name_late_orders(plant, result)
        for warning in shortage_warnings(plant)[:_MOST_LATE_ORDERS]:
            say(warning)
        paths = api.write_result(plant, result, out)
    say(f"Wrote {', '.join(map(str, paths))}")
    if not result.schedule:
        raise typer.Exit(NO_SOUND_SCHEDULE)


def check(source: PlantPath, path: SchedulePath) -> None:
    """List every rule that a schedule breaks."""
    with clear_errors():
        plant = api.read_plant(source)
        proposal = api.read_schedule(plant, path)
    if violations := schedule.check(plant, proposal):
        say("\n".join([*map(str, violations), f"{counted(violations, 'violation')}."]))
        raise typer.Exit(NO_SOUND_SCHEDULE)
    worth = schedule.Result(status="feasible", objective=objective_of(plant, proposal))
    say(f"The schedule keeps every rule, with {standing(worth, plant)}.")


def _keep_a_copy(path: Path, folder: Path) -> None:
    """Of a schedule to start from, if the results will take its place."""
    if any((folder / name).exists() and (folder / name).samefile(path) for name in FILE_NAMES):
        write_atomically(copy := folder / f"schedule-before{path.suffix}", path.read_bytes())
        say(f"The results will replace {path}, so it is kept as {copy}.", aside=True)


def _name_late_orders(plant: Plant, result: schedule.Result) -> None:
    late = late_orders(with_copies(plant), result.schedule) if result.schedule else []
    for order, late_by, cause in sorted(late, key=lambda each: -each.late_by)[:_MOST_LATE_ORDERS]:
        say(f"Order {order} is {figure(late_by)} {plant.time_unit} late. It waited for {cause}.")
    if len(late) > _MOST_LATE_ORDERS:
        say(f"The report names all {len(late)} late orders.")
