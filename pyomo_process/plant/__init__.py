"""What a plant is, and what makes a description of one unsound."""

from .data import (
    Changeover,
    Downtime,
    Fixed,
    Flow,
    Material,
    Mode,
    Need,
    Order,
    Period,
    Plant,
    Receipt,
    Resource,
    Task,
    Unit,
)
from .faults import Fault, InputError

__all__ = [
    "Changeover",
    "Downtime",
    "Fault",
    "Fixed",
    "Flow",
    "InputError",
    "Material",
    "Mode",
    "Need",
    "Order",
    "Period",
    "Plant",
    "Receipt",
    "Resource",
    "Task",
    "Unit",
]
