"""What the command line shows while it works: a live line on a terminal, plain lines in a log."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from .plant import Plant
from .report.figures import aim
from .schedule import Result
from .schedule.violation import figure
from .solving import job

_SECONDS_BETWEEN_LINES = 1.0


def say(text: str, *, aside: bool = False) -> None:
    """Results go to standard output, all else aside. Text from a file cannot steer a terminal."""
    stream = sys.stderr if aside else sys.stdout
    printable = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = stream.encoding or "utf-8"
    print(printable.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def standing(result: Result, plant: Plant) -> str:
    name, bound, unit = aim(plant)

    def shown(value: float) -> str:
        return f"{figure(value)} {unit}" if unit else figure(round(value, 3))

    parts = ["no schedule yet"]
    if result.objective is not None:
        parts = [f"{name.lower()} {shown(result.objective)}"]
    if result.bound is not None:
        parts.append(f"{bound.lower()} {shown(result.bound)}")
    if result.gap is not None:
        parts.append(f"gap {100 * result.gap:.1f} %")
    return ", ".join(parts)


class _Asides(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), aside=True)


@contextmanager
def notes_shown() -> Iterator[None]:
    """Show the library's log and warnings as plain sentences."""
    logger, handler = logging.getLogger("pyomo_process"), _Asides()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}", aside=True)
            yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def progress_shown(time_limit: float, plant: Plant) -> Iterator[job.Progress]:
    if not sys.stderr.isatty():
        yield _LogLines(plant)
        return
    columns = BarColumn(20), TextColumn("{task.completed:3.0f} s  {task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=time_limit)
        yield lambda result: bar.update(
            task, completed=result.seconds, description=standing(result, plant)
        )


class _LogLines:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._last = standing(Result(status="unknown"), plant)
        self._quiet_until = 0.0

    def __call__(self, result: Result) -> None:
        line, seconds = standing(result, self._plant), result.seconds or 0.0
        if line != self._last and seconds >= self._quiet_until:
            say(f"{seconds:6.1f} s  {line}", aside=True)
            self._last, self._quiet_until = line, seconds + _SECONDS_BETWEEN_LINES
