"""What each problem can honour."""

from .data import Changeover, Material, Mode, Order, Period, Plant, Receipt

OBJECTIVES = {"batch": ("makespan",), "lot-sizing": ("cost", "profit")}
"""The default first."""

_LOT_SIZING_ONLY: dict[type, tuple[str, ...]] = {
    Plant: ("time_step",),
    Material: ("holding_cost", "price", "max_backlog"),
    Mode: ("fixed_cost", "variable_cost"),
    Order: ("latest", "backorder_cost"),
    Changeover: ("cost",),
}


def problems_with(kind: type, field: str | None = None) -> tuple[str, ...]:
    """The problems that honour a kind of record, or one of its fields."""
    if kind in (Receipt, Period) or field in _LOT_SIZING_ONLY.get(kind, ()):
        return ("lot-sizing",)
    return tuple(OBJECTIVES)
