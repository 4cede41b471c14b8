"""Plan and schedule process plants with Pyomo.

The names below are the public interface. Everything in the subpackages may change.
"""

from .api import build_model, read_plant, read_schedule, solve, write_result
from .plant import InputError, Plant
from .schedule import Result, Schedule, Violation, check

__all__ = [
    "InputError",
    "Plant",
    "Result",
    "Schedule",
    "Violation",
    "build_model",
    "check",
    "read_plant",
    "read_schedule",
    "solve",
    "write_result",
]
