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
    to_frames,
    transformation_coefficients,
    write_plant,
    write_report,
    write_result,
)
from .blocks import MPSP, Batching, Cleaning, FlowStorage, STNBalance, STNUnit, Storage
from .plant import (
    Changeover,
    Downtime,
    Fixed,
    Flow,
    InputError,
    Material,
    Mode,
    Need,
    Order,
    Period,
    Plant,
    Receipt,
    Resource,
    Unit,
)
from .schedule import Result, Schedule, Violation, check

__all__ = [
    "MPSP",
    "Batching",
    "Changeover",
    "Cleaning",
    "Downtime",
    "Fixed",
    "Flow",
    "FlowStorage",
    "InputError",
    "Material",
    "Mode",
    "Need",
    "Order",
    "Period",
    "Plant",
    "Receipt",
    "Resource",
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
    "to_frames",
    "transformation_coefficients",
    "write_plant",
    "write_report",
    "write_result",
]
