"""The command `pyomo-process`. Each command imports what it needs, so that --help is quick."""

import os
import sys
import threading
from importlib.metadata import version
from typing import Annotated

import typer

from pyomo_process.console import say

from .planning import board, promise, roll
from .schedules import check, report
from .solving import solve
from .workbooks import example, template, validate

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (solve, check, report, validate, template, example, board, roll, promise):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="pyomo-process")
    except SystemExit as ending:
        # The results are written. Python would wait for a solver that overruns, for no gain.
        if any(not each.daemon for each in threading.enumerate()[1:]):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise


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
