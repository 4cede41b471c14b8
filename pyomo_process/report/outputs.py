"""Writing a result's files."""

from pathlib import Path

from pyomo_process.files import write_atomically
from pyomo_process.plant import Fault, InputError, Plant
from pyomo_process.schedule import Result, check
from pyomo_process.schedule.json_format import result_to_json
from pyomo_process.schedule.waits import late_orders

FILE_NAMES = ("schedule.json", "schedule.xlsx", "report.html")


def _result_json(plant: Plant, result: Result) -> bytes:
    return result_to_json(result, late_orders(plant, result.schedule) if result.schedule else ())


def write_outputs(plant: Plant, result: Result, folder: Path) -> list[Path]:
    """All three are written for every status, so that none is left over from an earlier solve.

    One that cannot be written, as when Excel has it open, does not stop the others.
    """
    from .excel import result_workbook
    from .page import result_page

    if result.schedule and (violations := check(plant, result.schedule)):
        raise InputError(Fault(str(violation)) for violation in violations)
    makers = (_result_json, result_workbook, result_page)
    failure: OSError | None = None
    for name, make in zip(FILE_NAMES, makers, strict=True):
        try:
            write_atomically(folder / name, make(plant, result))
        except OSError as error:
            failure = failure or error
    if failure:
        raise failure
    return [folder / name for name in FILE_NAMES]
