"""What a plant is, and what makes a description of one unsound."""

from .data import Changeover, Flow, Material, Mode, Order, Period, Plant, Receipt, Task, Unit
from .faults import Fault, InputError

__all__ = [
    "Changeover",
    "Fault",
    "Flow",
    "InputError",
    "Material",
    "Mode",
    "Order",
    "Period",
    "Plant",
    "Receipt",
    "Task",
    "Unit",
]
