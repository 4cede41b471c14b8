"""The command solve."""

import json
import logging
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from pyomo_process import api
from pyomo_process.console import progress_shown, say, standing
from pyomo_process.files import stem_of, write_atomically
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.problems import PROBLEMS
from pyomo_process.report.figures import verdict
from pyomo_process.report.network import shortage_warnings
from pyomo_process.report.outputs import FILE_NAMES, Checkpoints
from pyomo_process.schedule import Result
from pyomo_process.schedule.violation import figure
from pyomo_process.schedule.waits import late_orders
from pyomo_process.solving.options import DEFAULT_TIME_LIMIT

from .common import (
    BAD_INPUT,
    NO_SOUND_SCHEDULE,
    AsJson,
    clear_errors,
    ensure_writable,
    in_words,
    interruptions,
)

_log = logging.getLogger("pyomo_process")
_MOST_NAMED = 10
_EXIT = {"optimal": 0, "feasible": 0, "error": BAD_INPUT}
_METHODS = "; ".join(f"{name}: {', '.join(each.methods)}" for name, each in PROBLEMS.items())


def solve(
    sources: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="Workbooks, or folders of CSV files.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the results; of several, each in a folder.")
    ],
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each plant's whole solve.")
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
    as_json: AsJson = False,
) -> None:
    """Write schedule.json, schedule.xlsx and report.html. Ctrl-C keeps the best so far."""
    options = {"method": method, "solver": solver, "seed": seed, "workers": workers}
    job = _Job(sources, time_limit, start_from, options | {"cluster": cluster}, quiet=as_json)
    with clear_errors(), interruptions() as heard:
        if start_from and len(sources) > 1:
            raise InputError("--start-from is for one plant at a time.")
        summaries = [
            {"input": str(source), **({"status": "skipped"} if heard else job.run(source, folder))}
            for source, folder in zip(sources, _folders(sources, out), strict=True)
        ]
    if as_json:
        say(json.dumps(summaries, indent=1))
    elif len(sources) > 1:
        counts = Counter(each["status"] for each in summaries)
        say(f"{len(sources)} plants: {', '.join(f'{n} {status}' for status, n in counts.items())}.")
    raise typer.Exit(max(_EXIT.get(each["status"], NO_SOUND_SCHEDULE) for each in summaries))


def _folders(sources: list[Path], out: Path) -> Iterator[Path]:
    """Two inputs of one name get a folder each, also where letter case tells none apart."""
    taken: set[str] = set()
    for stem in map(stem_of, sources):
        names = (stem, *(f"{stem}-{number}" for number in range(2, len(sources) + 2)))
        taken.add((name := next(x for x in names if x.casefold() not in taken)).casefold())
        yield out / name if len(sources) > 1 else out


@dataclass
class _Job:
    sources: list[Path]
    time_limit: float
    start_from: Path | None
    options: dict[str, Any]
    quiet: bool
    """It leaves standard output to the summary."""
    _processor_time = 0.0

    def run(self, source: Path, folder: Path) -> dict[str, Any]:
        """Whatever is wrong with one plant, the others go on."""
        if len(self.sources) > 1:
            say(f"{source}:", aside=True)
        try:
            return self._solve(source, folder)
        except (InputError, OSError) as error:
            say(words := in_words(error), aside=True)
            faults = error.faults if isinstance(error, InputError) else ()
            return {"status": "error", "reason": words, "faults": list(map(vars, faults))}
        except Exception as error:
            if len(self.sources) == 1:
                raise
            _log.error("This failed within pyomo-process: %r. Solve it alone to see where.", error)
            return {"status": "error", "reason": repr(error), "faults": []}
        finally:
            self._processor_time = time.process_time()

    def _solve(self, source: Path, folder: Path) -> dict[str, Any]:
        plant, limit = api.read_plant(source), self.time_limit
        start = api.read_schedule(plant, self.start_from) if self.start_from else None
        ensure_writable(folder, *self.sources)
        if self.start_from:
            _keep_a_copy(self.start_from, folder)
        if limit > 0:
            # Starting and reading count, but must leave a short limit most of its time.
            limit -= min(time.process_time() - self._processor_time, limit / 5)
        with progress_shown(limit, plant) as shown:
            progress = Checkpoints(folder, shown)
            result = api.solve(
                plant, time_limit=limit, start_from=start, progress=progress, **self.options
            )
        say("\n".join(_outcome(plant, result)), aside=self.quiet)
        paths = list(map(str, api.write_result(plant, result, folder, source=source)))
        say(f"Wrote {', '.join(paths)}", aside=self.quiet)
        figures = ("status", "objective", "bound", "gap", "reason", "seconds")
        return {"name": plant.name, **{n: getattr(result, n) for n in figures}, "files": paths}


def _keep_a_copy(path: Path, folder: Path) -> None:
    """Of a schedule to start from, if the results will take its place."""
    if any((folder / name).exists() and (folder / name).samefile(path) for name in FILE_NAMES):
        write_atomically(copy := folder / f"schedule-before{path.suffix}", path.read_bytes())
        say(f"The results will replace {path}, so it is kept as {copy}.", aside=True)


def _outcome(plant: Plant, result: Result) -> Iterator[str]:
    yield f"{plant.name}: {result.status}{f', {standing(result, plant)}' * bool(result.schedule)}."
    yield verdict(plant, result)
    late = late_orders(with_copies(plant), result.schedule) if result.schedule else []
    for order, late_by, cause in sorted(late, key=lambda each: -each.late_by)[:_MOST_NAMED]:
        yield f"Order {order} is {figure(late_by)} {plant.time_unit} late. It waited for {cause}."
    if len(late) > _MOST_NAMED:
        yield f"The report names all {len(late)} late orders."
    yield from shortage_warnings(plant)[:_MOST_NAMED]
