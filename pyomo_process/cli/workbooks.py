"""The commands validate, template and example."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

from pyomo_process import api
from pyomo_process.console import say
from pyomo_process.files import write_atomically, write_or_beside
from pyomo_process.plant import Fault, InputError, Plant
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


def validate(
    source: PlantPath,
    copy: Annotated[
        Path | None,
        typer.Option("--annotate", metavar="COPY", help="Write a copy with the faults marked."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace COPY if it exists.")] = False,
) -> None:
    """List every fault in a plant's workbook, without solving."""
    with clear_errors():
        if copy:
            _ensure_new(
                copy, force, (".xlsx", ".xlsm") if source.suffix.lower() == ".xlsm" else (".xlsx",)
            )
            if copy.exists() and source.exists() and copy.samefile(source):
                raise InputError(f"The copy would replace {source}. Choose another name.")
        try:
            plant = api.read_plant(source)
        except InputError as error:
            if copy and any(fault.sheet for fault in error.faults):
                _annotate(source, copy, error.faults)
            raise
        if copy:
            _annotate(source, copy, ())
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


def _ensure_new(file: Path, force: bool, suffixes: tuple[str, ...] = (".xlsx",)) -> None:
    if file.suffix.lower() not in suffixes:
        raise InputError(f"{file} must end in {' or '.join(suffixes)}, or Excel will not open it.")
    if file.exists() and not force:
        raise InputError(f"{file} exists. Choose another name, or add --force to replace it.")


def _annotate(source: Path, copy: Path, faults: Sequence[Fault]) -> None:
    from pyomo_process.workbook.marking import marked_copy

    content = marked_copy(source, faults, macros=copy.suffix.lower() == ".xlsm")
    say(f"Wrote {write_or_beside(copy, content)}")


def _write_workbook(plant: Plant, file: Path, force: bool) -> None:
    from pyomo_process.workbook.plant_writer import plant_workbook

    _ensure_new(file, force)
    write_atomically(file, plant_workbook(plant))
    say(f"Wrote {file}")
