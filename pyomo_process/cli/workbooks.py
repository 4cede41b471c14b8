"""The commands validate, template and example."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from pyomo_process import api
from pyomo_process.console import say
from pyomo_process.files import write_atomically
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.assembly import assemble
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.problems import PROBLEMS
from pyomo_process.samples import EXAMPLES

from .common import (
    PlantPath,
    clear_errors,
    counted,
)

NewFile = Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx file to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]


def validate(source: PlantPath) -> None:
    """List every fault in a plant's workbook, without solving."""
    with clear_errors():
        plant = api.read_plant(source)
    parts = {"material": plant.materials, "unit": plant.units, "task": plant.tasks}
    sizes = ", ".join(counted(items, noun) for noun, items in parts.items())
    say(f"{plant.name} has no faults: {sizes}, {counted(plant.orders, 'order')}.")


def template(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help=", ".join(PROBLEMS))],
    file: NewFile,
    force: Force = False,
) -> None:
    """Write a blank workbook to fill in."""
    with clear_errors():
        _ensure_known("problem", problem, PROBLEMS)
        _write_workbook(assemble([], name="", problem=problem), file, force)


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help=", ".join(EXAMPLES))],
    file: NewFile,
    force: Force = False,
) -> None:
    """Write the workbook of an example plant."""
    with clear_errors():
        _ensure_known("example", name, EXAMPLES)
        _write_workbook(EXAMPLES[name](), file, force)


def _ensure_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        choices = f"Choose from: {', '.join(known)}."
        raise InputError(f"There is no {kind} '{name}'. {choices}{did_you_mean(name, known)}")


def _write_workbook(plant: Plant, file: Path, force: bool) -> None:
    from pyomo_process.workbook.plant_writer import plant_workbook

    if file.suffix.lower() != ".xlsx":
        raise InputError(f"{file} must end in .xlsx, or Excel will not open it.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or add --force to replace it.")
    write_atomically(file, plant_workbook(plant))
    say(f"Wrote {file}")
