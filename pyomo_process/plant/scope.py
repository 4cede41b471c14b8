"""What each problem can honour."""

from .data import (
    TERMS,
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
    "campaigns": ("weighted",),
}
"""The default first."""


def _all_but(problem: str) -> tuple[str, ...]:
    return tuple(name for name in OBJECTIVES if name != problem)


_ONLY: dict[tuple[str, ...], dict[type, str]] = {
    ("batch",): {
        Material: "quarantine shelf_life",
        Unit: "last_task",
        Mode: "interruptible max_wait campaign",
        Resource: "",
        Need: "",
    },
    ("orders",): {Mode: "setup_cost", Fixed: "order set_up"},
    ("campaigns",): {
        Plant: " ".join(["degression", *(f"{term}_weight" for term in TERMS)]),
        Material: "frozen_until",
        Unit: "plant",
        Mode: "flow_time min_campaign priority",
        Order: "forecast",
        Fixed: "campaign",
    },
    ("lot-sizing",): {
        Plant: "time_step",
        Material: "holding_cost price max_backlog",
        Order: "latest backorder_cost",
        Changeover: "cost",
        Period: "",
    },
    ("continuous",): {Mode: "min_rate max_rate min_run"},
    ("batch", "lot-sizing"): {Unit: "clean_when_idle", Flow: "delay"},
    ("orders", "campaigns"): {Mode: "setup"},
    ("orders", "lot-sizing"): {Mode: "fixed_cost variable_cost"},
    ("batch", "orders", "campaigns"): {Order: "weight"},
    ("batch", "continuous", "lot-sizing"): {
        Material: "capacity",
        Mode: "grade",
        Flow: "min_fraction max_fraction",
        Changeover: "",
    },
    _all_but("lot-sizing"): {Downtime: ""},
    _all_but("continuous"): {Mode: "duration"},
    _all_but("orders"): {
        Material: "safety_stock",
        Mode: "cleaning",
        Fixed: "cleaning",
        Receipt: "",
    },
    _all_but("campaigns"): {Unit: "count"},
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
