"""The Pyomo blocks. Add one to a model, alone or indexed, and call its `build`."""

from .batching import Batching
from .cleaning import Cleaning
from .flow_storage import FlowStorage
from .mpsp import MPSP
from .stn_balance import STNBalance
from .stn_unit import STNUnit
from .storage import Storage

__all__ = ["MPSP", "Batching", "Cleaning", "FlowStorage", "STNBalance", "STNUnit", "Storage"]
