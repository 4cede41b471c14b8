"""The settings of the tabu search."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo_process.solving.options import Span, ensure_allowed

from .kernel.tables import EXCHANGE, INNER, SHIFT

NEIGHBOURHOODS = {
    "exchange": EXCHANGE | INNER,
    "shift": SHIFT | INNER,
    "reduced-exchange": EXCHANGE,
    "reduced-shift": SHIFT,
}
CHOICES = {
    "neighbourhood": tuple(NEIGHBOURHOODS),
    "selection": ("first-fit", "best-fit"),
    "tabu_list": ("fixed", "dynamic"),
}


@dataclass(frozen=True, kw_only=True)
class Tactics:
    neighbourhood: str = "reduced-shift"
    selection: str = "first-fit"
    tabu_list: str = "fixed"
    tabu_length: int = 8


def tactics_from(options: Mapping[str, Any]) -> Tactics:
    ensure_allowed("tabu", options, CHOICES | {"tabu_length": Span(1, 10_000)})
    return Tactics(**options)
