"""What the commands share."""

import os
import signal
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from pyomo_process.console import notes_shown, say
from pyomo_process.plant import InputError
from pyomo_process.report.outputs import FILE_NAMES

NO_SOUND_SCHEDULE, BAD_INPUT = 1, 2
_MOST_FAULTS = 500

PlantPath = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A workbook, or a folder of CSV files.")
]
SchedulePath = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="schedule.json, or an edited schedule.xlsx.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]


@contextmanager
def clear_errors() -> Iterator[None]:
    try:
        with notes_shown():
            yield
    except (InputError, OSError) as error:
        say(in_words(error), aside=True)
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.", aside=True)
        raise typer.Exit(NO_SOUND_SCHEDULE) from None


def in_words(error: InputError | OSError) -> str:
    if isinstance(error, OSError):
        mend = "Close it if it is open, or choose another place."
        return f"{error.filename} cannot be written: {error.strerror}. {mend}"
    lines = list(map(str, error.faults[:_MOST_FAULTS]))
    some = f" These are the first {_MOST_FAULTS}." * (len(error.faults) > _MOST_FAULTS)
    return "\n".join([*lines, f"{counted(error.faults, 'fault')}.{some}"] if lines[1:] else lines)


@contextmanager
def interruptions() -> Iterator[list[int]]:
    """The signals heard so far. A nightly job that is told to end stops as on Ctrl-C."""
    heard: list[int] = []

    def interrupt(number: int, _: object) -> None:
        heard.append(number)
        raise KeyboardInterrupt

    heeded = (n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN)
    before = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield heard
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def counted(items: Collection[object], noun: str, plural: str = "s") -> str:
    return f"{len(items)} {noun}{'' if len(items) == 1 else plural}"


def ensure_writable(folder: Path, *inputs: Path, names: Iterable[str] = FILE_NAMES) -> None:
    """Find out before the solve, not after it."""
    for target, source in product((folder / name for name in names), inputs):
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(
                f"The results would replace {source}. Choose another folder for --out."
            )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for --out.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(folder)) from error
