"""Writing a result's files."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from pyomo_process.files import write_atomically, write_or_beside
from pyomo_process.plant import Fault, InputError, Plant
from pyomo_process.schedule import Result, Schedule, check
from pyomo_process.schedule.json_format import result_to_json
from pyomo_process.schedule.waits import late_orders

from .provenance import Stamp

FILE_NAMES = ("schedule.json", "schedule.xlsx", "report.html")
REPORT_FORMS = (".html", ".pdf", ".xlsx")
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


def result_file(name: str, plant: Plant, result: Result, stamp: Stamp) -> bytes:
    """One of `FILE_NAMES`, for a result that has passed the check."""
    from .excel import result_workbook
    from .page import result_page

    if name.endswith(".json"):
        late = late_orders(plant, result.schedule) if result.schedule else ()
        return result_to_json(result, late, stamp._asdict())
    return (result_workbook if name.endswith(".xlsx") else result_page)(plant, result, stamp)


def write_outputs(plant: Plant, result: Result, folder: Path, stamp: Stamp) -> list[Path]:
    """All three are written for every status, so that none is left over from an earlier solve."""
    _ensure_sound(plant, result)
    return [write_or_beside(folder / n, result_file(n, plant, result, stamp)) for n in FILE_NAMES]


def write_report(plant: Plant, results: Mapping[str, Result], path: Path, stamp: Stamp) -> Path:
    from .excel import comparison_workbook, result_workbook
    from .page import comparison_page, result_page

    if (form := path.suffix.lower()) not in REPORT_FORMS:
        raise InputError(f"{path} must end in {', '.join(REPORT_FORMS)}.")
    if not (results and all(result.schedule for result in results.values())):
        raise InputError("A report needs results that have a schedule.")
    first, *others = (_ensure_sound(plant, result) for result in results.values())
    if form == ".pdf":
        from .pdf import report_pdf

        content = report_pdf(plant, results, stamp)
    elif others:
        content = (comparison_page if form == ".html" else comparison_workbook)(
            plant, results, stamp
        )
    elif form == ".html":
        content = result_page(plant, first, stamp)
    else:
        content = result_workbook(plant, first, stamp, drawn=True)
    return write_or_beside(path, content)


def _ensure_sound(plant: Plant, result: Result) -> Result:
    if result.schedule and (violations := check(plant, result.schedule)):
        raise InputError(Fault(str(violation)) for violation in violations)
    return result
