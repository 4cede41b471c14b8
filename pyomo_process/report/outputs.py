"""Writing a result's files."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pyomo_process.files import write_atomically
from pyomo_process.plant import Fault, InputError, Plant
from pyomo_process.schedule import Result, Schedule, check
from pyomo_process.schedule.json_format import result_to_json
from pyomo_process.schedule.waits import late_orders

FILE_NAMES = ("schedule.json", "schedule.xlsx", "report.html")
_SECONDS_BETWEEN_SAVES = 5.0


class Checkpoints:
    """Hears a solve's progress, and now and then saves its best schedule as `schedule.json`."""

    def __init__(self, folder: Path, progress: Callable[[Result], object]) -> None:
        self._path, self._progress = folder / FILE_NAMES[0], progress
        self._saved: Schedule | None = None
        self._next = _SECONDS_BETWEEN_SAVES

    def __call__(self, result: Result) -> None:
        self._progress(result)
        if result.schedule is not self._saved and (result.seconds or 0) >= self._next:
            began = time.monotonic()
            # A file that cannot be written now is tried again, and reported in the end.
            with suppress(OSError):
                write_atomically(self._path, result_to_json(result))
                self._saved = result.schedule
            pause = max(_SECONDS_BETWEEN_SAVES, 30 * (time.monotonic() - began))
            self._next = (result.seconds or 0) + pause


def result_file(name: str, plant: Plant, result: Result) -> bytes:
    """One of `FILE_NAMES`, for a result that has passed the check."""
    from .excel import result_workbook
    from .page import result_page

    if name.endswith(".json"):
        return result_to_json(
            result, late_orders(plant, result.schedule) if result.schedule else ()
        )
    return (result_workbook if name.endswith(".xlsx") else result_page)(plant, result)


def write_outputs(plant: Plant, result: Result, folder: Path) -> list[Path]:
    """All three are written for every status, so that none is left over from an earlier solve.

    One that cannot be written, as when Excel has it open, does not stop the others.
    """
    if result.schedule and (violations := check(plant, result.schedule)):
        raise InputError(Fault(str(violation)) for violation in violations)
    failure: OSError | None = None
    for name in FILE_NAMES:
        try:
            write_atomically(folder / name, result_file(name, plant, result))
        except OSError as error:
            failure = failure or error
    if failure:
        raise failure
    return [folder / name for name in FILE_NAMES]
