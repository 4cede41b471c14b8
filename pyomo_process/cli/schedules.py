"""The commands check and report."""

import os
from pathlib import Path
from typing import Annotated

import typer

from pyomo_process import api, schedule
from pyomo_process.console import say, standing
from pyomo_process.files import names_a_folder
from pyomo_process.plant import InputError, Plant
from pyomo_process.report.outputs import REPORT_FORMS
from pyomo_process.schedule.costs import objective_of

from .common import NO_SOUND_SCHEDULE, PlantPath, SchedulePath, clear_errors, counted


def check(source: PlantPath, path: SchedulePath) -> None:
    """List every rule that a schedule breaks."""
    with clear_errors():
        proposal = _checked(plant := api.read_plant(source), path)
    worth = schedule.Result(status="feasible", objective=objective_of(plant, proposal))
    say(f"The schedule keeps every rule, with {standing(worth, plant)}.")


def _checked(plant: Plant, path: Path) -> schedule.Schedule:
    if violations := schedule.check(plant, proposal := api.read_schedule(plant, path)):
        say("\n".join([*map(str, violations), f"{counted(violations, 'violation')} in {path}."]))
        raise typer.Exit(NO_SOUND_SCHEDULE)
    return proposal


def report(
    source: PlantPath,
    paths: Annotated[
        list[Path], typer.Argument(metavar="SCHEDULE...", help="Several are compared.")
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="An .html, .pdf or .xlsx file, or a folder for all three. It may be repeated.",
            show_default="report.html",
        ),
    ] = None,
) -> None:
    """Make a report of a saved schedule, without solving."""
    from pyomo_process.report.saved import saved_result

    with clear_errors():
        plant, targets = api.read_plant(source), list[Path]()
        for each in out or [Path("report.html")]:
            is_folder = names_a_folder(each)
            targets += [each / f"report{form}" for form in REPORT_FORMS] if is_folder else [each]
        results = {
            name: saved_result(plant, _checked(plant, path), path)
            for name, path in zip(_names(paths), paths, strict=True)
        }
        for target in targets:
            if target.exists() and any(map(target.samefile, (source, *paths))):
                raise InputError(f"The report would replace {target}. Choose another --out.")
            say(f"Wrote {api.write_report(plant, results, target, source=source)}")


def _names(paths: list[Path]) -> list[str]:
    """As much of each path as tells them apart."""
    parts = [path.resolve().parts for path in paths]
    shared = min(len(os.path.commonprefix(parts)), *(len(each) - 1 for each in parts))  # noqa: RUF071
    names = ["/".join(each[shared:]) for each in parts]
    return names if len(set(names)) == len(names) else [f"{n}: {x}" for n, x in enumerate(names, 1)]
