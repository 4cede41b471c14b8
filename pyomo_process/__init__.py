"""Plan and schedule process plants with Pyomo.

Importing the package registers its transformations and solvers. The names below are the public
interface; everything in the subpackages may change.
"""

from . import plugins as _plugins  # noqa: F401
from .api import (
    build_model,
    make_plant,
    read_plant,
    read_schedule,
    schedule_from,
    solve,
    transformation_coefficients,
    write_result,
)
from .blocks import MPSP, Batching, Cleaning, STNBalance, STNUnit, Storage
from .plant import Changeover, Flow, InputError, Material, Mode, Order, Period, Plant, Receipt, Unit
from .schedule import Result, Schedule, Violation, check

__all__ = [
    "MPSP",
    "Batching",
    "Changeover",
    "Cleaning",
    "Flow",
    "InputError",
    "Material",
    "Mode",
    "Order",
    "Period",
    "Plant",
    "Receipt",
    "Result",
    "STNBalance",
    "STNUnit",
    "Schedule",
    "Storage",
    "Unit",
    "Violation",
    "build_model",
    "check",
    "make_plant",
    "read_plant",
    "read_schedule",
    "schedule_from",
    "solve",
    "transformation_coefficients",
    "write_result",
]
