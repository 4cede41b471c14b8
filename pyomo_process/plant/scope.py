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
    "continuous": ("makespan",),
    "lot-sizing": ("cost", "profit"),
}
"""The default first."""

_ONLY: dict[tuple[str, ...], dict[type, str]] = {
    ("batch",): {
        Material: "quarantine shelf_life",
        Unit: "last_task",
        Mode: "interruptible max_wait campaign",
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
    ("continuous",): {Mode: "min_rate max_rate min_run"},
    ("batch", "orders"): {Order: "weight"},
    ("batch", "continuous"): {Fixed: "cleaning"},
    ("batch", "lot-sizing"): {Unit: "clean_when_idle", Flow: "delay"},
    ("batch", "orders", "continuous"): {Downtime: "", Fixed: ""},
    ("batch", "orders", "lot-sizing"): {Mode: "duration"},
    ("batch", "continuous", "lot-sizing"): {
        Material: "capacity safety_stock",
        Mode: "cleaning grade",
        Flow: "min_fraction max_fraction",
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


def is_required(problem: str, kind: type, field: str) -> bool:
    """Of the fields that some problem can do without."""
    needed = ("max_rate",) if problem == "continuous" else ("duration", "max_batch")
    return kind is Mode and field in needed
