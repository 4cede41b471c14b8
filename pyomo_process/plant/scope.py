"""What each problem can honour."""

from .data import (
    Changeover,
    Downtime,
    Fixed,
    Material,
    Mode,
    Need,
    Order,
    Period,
    Plant,
    Resource,
    Unit,
)

OBJECTIVES = {"batch": ("makespan", "tardiness"), "lot-sizing": ("cost", "profit")}
"""The default first."""

_BATCH, _LOTS = ("batch",), ("lot-sizing",)
_RECORDS: dict[type, tuple[str, ...]] = {
    Period: _LOTS,
    **dict.fromkeys((Resource, Need, Downtime, Fixed), _BATCH),
}
_FIELDS: dict[type, dict[str, tuple[str, ...]]] = {
    Plant: {"time_step": _LOTS},
    Material: dict.fromkeys(("holding_cost", "price", "max_backlog"), _LOTS)
    | dict.fromkeys(("quarantine", "shelf_life"), _BATCH),
    Unit: {"last_task": _BATCH},
    Mode: dict.fromkeys(("fixed_cost", "variable_cost"), _LOTS)
    | dict.fromkeys(("interruptible", "max_wait", "campaign"), _BATCH),
    Order: {"latest": _LOTS, "backorder_cost": _LOTS, "weight": _BATCH},
    Changeover: {"cost": _LOTS},
}


def problems_with(kind: type, field: str = "") -> tuple[str, ...]:
    """The problems that honour a kind of record, or one of its fields."""
    return _FIELDS.get(kind, {}).get(field) or _RECORDS.get(kind) or tuple(OBJECTIVES)
