"""The settings of the tabu search."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from pyomo_process.plant import InputError
from pyomo_process.plant.faults import did_you_mean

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
    known = [field.name for field in fields(Tactics)]
    for name, value in options.items():
        if name not in known:
            mend = f"Choose from: {', '.join(known)}.{did_you_mean(str(name), known)}"
            raise InputError(f"The method tabu has no option {name!r}. {mend}")
        if name in CHOICES and value not in CHOICES[name]:
            raise InputError(
                f"{name} cannot be {value!r}. Choose from: {', '.join(CHOICES[name])}."
            )
        if name not in CHOICES and not (isinstance(value, int) and 1 <= value <= 10_000):
            raise InputError(f"{name} must be a whole number from 1 to 10000, not {value!r}.")
    return Tactics(**options)
