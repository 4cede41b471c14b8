"""Checks of what a block's `build` is given. All of them run before the block is touched."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, TypeVar

from pyomo.core.expr.numvalue import NumericValue

from pyomo_process.plant import InputError, Mode, Plant, Unit
from pyomo_process.plant.assembly import Record, assemble
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.field_types import ensure_typed
from pyomo_process.plant.validation import ensure_sound

Item = TypeVar("Item")


def ensure_buildable(block: Any) -> None:
    if not block.parent_component().is_constructed():
        raise InputError("Add the block to a ConcreteModel before you build it, or use a rule.")
    if names := list(block.component_map()):
        raise InputError(f"build needs an empty block, but {block.name} holds '{names[0]}'.")


def listed(name: str, items: Any, kind: type[Item]) -> list[Item]:
    """A mapping stands for its values, so that a plant's own tables can be passed."""
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {items!r}.")
    values = list(items.values() if isinstance(items, Mapping) else items)
    for value in values:
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a list of {kind.__name__}, but holds {value!r}.")
    return values


def number(name: str, value: Any, *, above: float = -math.inf, finite: bool = True) -> float:
    sound = isinstance(value, Real) and not math.isnan(value)
    if not sound or (finite and not above < float(value) < math.inf):
        span = f" above {above:g}" if above > -math.inf else ""
        raise InputError(f"{name} must be a number{span}, not {value!r}.")
    return float(value)


def ensure_known(kind: str, name: Any, known: Collection[Any]) -> None:
    if name not in known:
        raise InputError(f"There is no {kind} {name!r}.{did_you_mean(str(name), map(str, known))}")


def whole_steps(name: str, time: float, step: float) -> int:
    if abs(time / step - round(time / step)) > 1e-7:
        raise InputError(f"{name} is {time:g}, but must be a multiple of the step, {step:g}.")
    return round(time / step)


def part_of_a_plant(records: list[Record], clean_when_idle: Collection[str] = ()) -> Plant:
    """The records, checked as a workbook's rows are, with the units that their modes name."""
    ensure_typed(records)
    names = dict.fromkeys(record.unit for record in records if isinstance(record, Mode))
    for name in clean_when_idle:
        ensure_known("unit", name, names)
    units = [Unit(name=name, clean_when_idle=name in clean_when_idle) for name in names]
    ensure_sound([*units, *records])
    return assemble([*units, *records])


def is_numeric(term: Any) -> bool:
    """A number, or one Pyomo variable, parameter or expression."""
    if isinstance(term, Real):
        return math.isfinite(term)
    return isinstance(term, NumericValue) and not term.is_indexed()
