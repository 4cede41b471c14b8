"""What each problem can honour."""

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
    Unit,
)

OBJECTIVES = {
    "batch": ("makespan", "tardiness"),
    "orders": ("cost", "makespan"),
    "lot-sizing": ("cost", "profit"),
}
"""The default first."""

_ONLY: dict[tuple[str, ...], dict[type, str]] = {
    ("batch",): {
        Material: "quarantine shelf_life",
        Unit: "last_task",
        Mode: "interruptible max_wait campaign",
        Fixed: "cleaning",
        Resource: "",
        Need: "",
    },
    ("orders",): {Mode: "setup setup_cost", Fixed: "order"},
    ("lot-sizing",): {
        Plant: "time_step",
        Material: "holding_cost price max_backlog",
        Order: "latest backorder_cost",
        Changeover: "cost",
        Period: "",
    },
    ("batch", "orders"): {Order: "weight", Downtime: "", Fixed: ""},
    ("batch", "lot-sizing"): {
        Material: "capacity safety_stock",
        Unit: "clean_when_idle",
        Mode: "cleaning grade",
        Flow: "min_fraction max_fraction delay",
        Changeover: "",
        Receipt: "",
    },
    ("orders", "lot-sizing"): {Mode: "fixed_cost variable_cost"},
}
"""The fields that only some problems honour. No field stands for the whole record."""
_PROBLEMS = {
    (kind, field): problems
    for problems, kinds in _ONLY.items()
    for kind, fields in kinds.items()
    for field in fields.split() or [""]
}


def problems_with(kind: type, field: str = "") -> tuple[str, ...]:
    """The problems that honour a kind of record, or one of its fields."""
    return _PROBLEMS.get((kind, field)) or _PROBLEMS.get((kind, "")) or tuple(OBJECTIVES)
