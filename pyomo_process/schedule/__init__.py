"""Schedules, results and the checker. Nothing here knows how a schedule was found."""

from .checker import check
from .data import Batch, Cleaning, Delivery, Result, Schedule, Status
from .violation import Violation

__all__ = ["Batch", "Cleaning", "Delivery", "Result", "Schedule", "Status", "Violation", "check"]
