"""What planners do with a schedule: move, pin, report, roll forward, trace and promise.

Each operation returns a `Change`, and `change.applied_to(plan)` gives the next plan.
"""

from .actuals import report
from .changes import Change
from .conflicts import conflicts, effect
from .moves import move, pin
from .optimising import optimise
from .plan import Plan
from .promising import available, promise
from .refusals import RefusedError
from .rolling import roll
from .tracing import bill_of_materials, pegging

__all__ = [
    "Change",
    "Plan",
    "RefusedError",
    "available",
    "bill_of_materials",
    "conflicts",
    "effect",
    "move",
    "optimise",
    "pegging",
    "pin",
    "promise",
    "report",
    "roll",
]
