"""The command `pyomo-process`."""

import os
import signal
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from . import api, schedule
from .console import notes_shown, progress_shown, say, standing
from .files import write_atomically
from .plant import InputError, Plant
from .plant.assembly import assemble
from .plant.copies import with_copies
from .plant.faults import did_you_mean
from .problems import PROBLEMS
from .report.figures import verdict
from .report.network import shortage_warnings
from .report.outputs import FILE_NAMES, Checkpoints
from .samples import EXAMPLES
from .schedule.costs import objective_of
from .schedule.violation import figure
from .schedule.waits import late_orders
from .solving.options import DEFAULT_TIME_LIMIT

NO_SOUND_SCHEDULE, BAD_INPUT = 1, 2
_MOST_LATE_ORDERS = 10
_METHODS = "; ".join(f"{name}: {', '.join(each.methods)}" for name, each in PROBLEMS.items())

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

PlantPath = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A workbook, or a folder of CSV files.")
]
NewFile = Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx file to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]


def main() -> None:
    app(prog_name="pyomo-process")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"pyomo-process {version('pyomo-process')}")
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From a workbook that describes a process plant to a checked schedule and a report.

    Exit status: 0 done; 1 no schedule, or one that breaks a rule; 2 bad input or usage.
    """


@app.command()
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
    with _clear_errors():
        plant = api.read_plant(source)
        start = api.read_schedule(plant, start_from) if start_from else None
        _ensure_writable(out, source)
        if start_from:
            _keep_a_copy(start_from, out)
        if time_limit > 0:
            # Starting and reading count, but must leave a short limit most of its time.
            time_limit -= min(time.process_time(), time_limit / 5)
        with _terminate_as_ctrl_c(), progress_shown(time_limit, plant) as progress:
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


@app.command()
def check(
    source: PlantPath,
    path: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="schedule.json, or an edited schedule.xlsx.")
    ],
) -> None:
    """List every rule that a schedule breaks."""
    with _clear_errors():
        plant = api.read_plant(source)
        proposal = api.read_schedule(plant, path)
    if violations := schedule.check(plant, proposal):
        say("\n".join([*map(str, violations), f"{_counted(violations, 'violation')}."]))
        raise typer.Exit(NO_SOUND_SCHEDULE)
    worth = schedule.Result(status="feasible", objective=objective_of(plant, proposal))
    say(f"The schedule keeps every rule, with {standing(worth, plant)}.")


@app.command()
def validate(source: PlantPath) -> None:
    """List every fault in a plant's workbook, without solving."""
    with _clear_errors():
        plant = api.read_plant(source)
    parts = {"material": plant.materials, "unit": plant.units, "task": plant.tasks}
    sizes = ", ".join(_counted(items, noun) for noun, items in parts.items())
    say(f"{plant.name} has no faults: {sizes}, {_counted(plant.orders, 'order')}.")


@app.command()
def template(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help=", ".join(PROBLEMS))],
    file: NewFile,
    force: Force = False,
) -> None:
    """Write a blank workbook to fill in."""
    with _clear_errors():
        _ensure_known("problem", problem, PROBLEMS)
        _write_workbook(assemble([], name="", problem=problem), file, force)


@app.command()
def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(EXAMPLES))],
    file: NewFile,
    force: Force = False,
) -> None:
    """Write the workbook of an example plant."""
    with _clear_errors():
        _ensure_known("example", name, EXAMPLES)
        _write_workbook(EXAMPLES[name](), file, force)


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        with notes_shown():
            yield
    except InputError as error:
        total = f"\n{_counted(error.faults, 'fault')}." if len(error.faults) > 1 else ""
        say(f"{error}{total}", aside=True)
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        mend = "Close it if it is open, or choose another place."
        say(f"{error.filename} cannot be written: {error.strerror}. {mend}", aside=True)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.", aside=True)
        raise typer.Exit(NO_SOUND_SCHEDULE) from None


@contextmanager
def _terminate_as_ctrl_c() -> Iterator[None]:
    """A nightly job that is told to end also keeps its best schedule."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _counted(items: Collection[object], noun: str) -> str:
    return f"{len(items)} {noun}{'' if len(items) == 1 else 's'}"


def _ensure_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        choices = f"Choose from: {', '.join(known)}."
        raise InputError(f"There is no {kind} '{name}'. {choices}{did_you_mean(name, known)}")


def _ensure_writable(folder: Path, source: Path) -> None:
    """Find out before the solve, not after it."""
    if any((folder / name).exists() and (folder / name).samefile(source) for name in FILE_NAMES):
        raise InputError(f"The results would replace {source}. Choose another folder for --out.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for --out.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(folder)) from error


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


def _write_workbook(plant: Plant, file: Path, force: bool) -> None:
    from .workbook.plant_writer import plant_workbook

    if file.suffix.lower() != ".xlsx":
        raise InputError(f"{file} must end in .xlsx, or Excel will not open it.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or add --force to replace it.")
    write_atomically(file, plant_workbook(plant))
    say(f"Wrote {file}")
