"""What makes a plant's records unsound, whether they come from a workbook or from code."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import datetime
from numbers import Real
from typing import Any, NamedTuple, get_args

from .assembly import Record, assemble, records_of
from .data import Changeover, Flow, Material, Mode, Order, Plant, Task, Unit
from .faults import Fault, InputError, did_you_mean, nearest

LARGEST = 1e9
"""Beyond this, floating point cannot tell a full tank from an overfull one."""
_MAY_BE_INFINITE = {"initial", "capacity", "time"}
_POSITIVE = {"duration", "max_batch", "delay"}


class Flaw(NamedTuple):
    record: Record
    field: str
    message: str
    first: Record | None = None
    """The earlier record that this one repeats."""


def validate(plant: Plant) -> None:
    """Raise an `InputError` with every flaw of a plant that was built or changed in code."""
    if not isinstance(plant, Plant):
        raise TypeError(f"expected a Plant, as read_plant returns, not {type(plant).__name__}")
    ensure_typed(records_of(plant))
    faults = [Fault(f"{flaw.record}: {flaw.message}") for flaw in flaws(records_of(plant))]
    if (plant.problem, plant.objective) != ("batch", "makespan"):
        faults.append(Fault("This release solves problem 'batch' with objective 'makespan' only."))
    if plant.time_unit not in ("min", "h", "d"):
        faults.append(Fault(f"The time unit must be min, h or d, not {plant.time_unit!r}."))
    if not isinstance(plant.start, datetime | None):
        faults.append(Fault(f"The start must be a datetime or None, not {plant.start!r}."))
    horizon = 0 if plant.horizon is None else plant.horizon
    if not (isinstance(horizon, Real) and 0 <= horizon < math.inf):
        faults.append(Fault("The horizon must be a number from 0 up, or None."))
    if faults:
        raise InputError(faults)


def ensure_typed(records: Sequence[Any]) -> None:
    """A workbook's cells get their types when they are read, but code can pass anything."""
    faults = []
    for record in records:
        if not isinstance(record, Record):
            kinds = ", ".join(kind.__name__ for kind in get_args(Record))
            raise InputError(f"Expected one of {kinds}, not {record!r}.")
        for field in fields(record):
            allowed, value = get_args(field.type) or (field.type,), getattr(record, field.name)
            for kind, accepted, words in ((float, Real, "a number"), (str, str, "text")):
                blank = value is None and type(None) in allowed
                if kind in allowed and not (blank or isinstance(value, accepted)):
                    faults.append(Fault(f"{record}: {_label(field.name)} must be {words}."))
    if faults:
        raise InputError(faults)


def ensure_sound(records: Sequence[Record]) -> None:
    """For part of a plant, whose materials may be supplied from elsewhere."""
    ensure_typed(records)
    if found := list(_own_flaws(records, assemble(records))):
        raise InputError(Fault(f"{flaw.record}: {flaw.message}") for flaw in found)


def flaws(records: Sequence[Record]) -> Iterator[Flaw]:
    plant = assemble(records)
    yield from _own_flaws(records, plant)
    yield from _unsupplied(records, plant)


def _own_flaws(records: Sequence[Record], plant: Plant) -> Iterator[Flaw]:
    yield from _duplicates(records)
    for record in records:
        yield from _numbers(record)
        yield from _references(record, plant)
        if isinstance(record, Material):
            yield from _material(record)
        elif isinstance(record, Mode):
            yield from _ordered_pair(record, "min_batch", "max_batch")
        elif isinstance(record, Flow):
            yield from _flow(record, plant)
    for task in plant.tasks.values():
        yield from _fraction_sums(task)


def _label(field: str) -> str:
    return field.replace("_", " ").capitalize()


def _duplicates(records: Sequence[Record]) -> Iterator[Flaw]:
    seen: dict[tuple[type, str], Record] = {}
    for record in records:
        match record:
            case Mode():
                field, subject = "task", f"Task '{record.task}' on '{record.unit}'"
            case Flow():
                field = "material"
                subject = f"'{record.material}' ({record.direction}) of task '{record.task}'"
            case Changeover():
                field = "from_task"
                subject = f"The changeover from '{record.from_task}' to '{record.to_task}'"
                subject += f" on '{record.unit}'" if record.unit else ""
            case _:
                field, subject = "name", f"{type(record).__name__} '{record.name}'"
        if (first := seen.get((type(record), subject))) is not None:
            yield Flaw(record, field, f"{subject} is listed twice. Remove or rename one.", first)
        seen.setdefault((type(record), subject), record)


def _numbers(record: Record) -> Iterator[Flaw]:
    for field in (field.name for field in fields(record)):
        value = getattr(record, field)
        if not isinstance(value, int | float) or (value == math.inf and field in _MAY_BE_INFINITE):
            continue
        if not abs(value) <= LARGEST:
            message = f"{_label(field)} must be a number up to {LARGEST:,.0f}. Use a larger unit."
            yield Flaw(record, field, message)
        elif field in _POSITIVE and value <= 0:
            yield Flaw(record, field, f"{_label(field)} is {value:g}. It must be above 0.")
        elif field != "grade" and value < 0:
            yield Flaw(record, field, f"{_label(field)} is {value:g}. It must be 0 or more.")


def _references(record: Record, plant: Plant) -> Iterator[Flaw]:
    if isinstance(record, Material | Unit):
        return
    lists: dict[str, tuple[str, Any]] = {
        "material": ("Materials", plant.materials),
        "unit": ("Units", plant.units),
        **dict.fromkeys(("task", "from_task", "to_task"), ("Tasks", plant.tasks)),
    }
    for field, (sheet, known) in lists.items():
        name = getattr(record, field, None)
        if name is not None and name not in known:
            mend = did_you_mean(name, known) or " Add it there, or correct the name."
            yield Flaw(record, field, f"'{name}' is not in {sheet}.{mend}")


def _ordered_pair(record: Record, lower: str, upper: str) -> Iterator[Flaw]:
    low, high = getattr(record, lower), getattr(record, upper)
    if low is not None and high is not None and low > high >= 0:
        shown = "unlimited" if low == math.inf else f"{low:g}"
        comparison = f"{_label(lower)} ({shown}) is above {_label(upper)} ({high:g})."
        yield Flaw(record, lower, f"{comparison} Lower the one or raise the other.")


def _material(material: Material) -> Iterator[Flaw]:
    yield from _ordered_pair(material, "initial", "capacity")
    yield from _ordered_pair(material, "safety_stock", "capacity")


def _flow(flow: Flow, plant: Plant) -> Iterator[Flaw]:
    yield from _ordered_pair(flow, "min_fraction", "max_fraction")
    if flow.direction not in ("in", "out"):
        yield Flaw(flow, "direction", "Direction must be in or out.")
    if flow.variable and flow.fraction is not None:
        message = "Give either Fraction, or Min fraction and Max fraction. Clear the other."
        yield Flaw(flow, "fraction", message)
    for field in ("min_fraction", "max_fraction"):
        if (share := getattr(flow, field) or 0) > 1:
            message = f"{_label(field)} is {share:g}. It is a share of the batch, from 0 to 1."
            yield Flaw(flow, field, message)
    if flow.delay is None:
        return
    if flow.direction == "in":
        yield Flaw(flow, "delay", "Inputs leave stock at the start. Clear Delay.")
    elif task := plant.tasks.get(flow.task):
        fastest = min(task.modes.values(), key=lambda mode: mode.duration)
        if flow.delay > fastest.duration > 0:
            message = (
                f"Delay ({flow.delay:g}) is longer than the task's Duration on '{fastest.unit}' "
                f"({fastest.duration:g}). Shorten it, or make the wait a task of its own."
            )
            yield Flaw(flow, "delay", message)


def _fraction_sums(task: Task) -> Iterator[Flaw]:
    for side in task.variable_sides:
        if any(not 0 <= flow.low <= flow.high <= 1 for flow in side if flow.variable):
            continue
        least, most = sum(flow.low for flow in side), sum(flow.high for flow in side)
        if least > 1 + 1e-9 or most < 1 - 1e-9:
            flow = next(flow for flow in side if flow.variable)
            message = (
                f"The fractions {flow.direction} of task '{task.name}' must add up to 1, but can "
                f"only add up to between {least:g} and {most:g}. Widen a range."
            )
            yield Flaw(flow, "min_fraction" if least > 1 else "max_fraction", message)


def _unsupplied(records: Sequence[Record], plant: Plant) -> Iterator[Flaw]:
    flows = [record for record in records if isinstance(record, Flow)]
    made = {flow.material for flow in flows if flow.direction != "in" and flow.high != 0}
    # A misspelt output is one fault, not two.
    made |= {nearest(name, plant.materials) or name for name in made - plant.materials.keys()}
    users = {flow.material: f"task '{flow.task}'" for flow in flows if flow.direction == "in"}
    users |= {
        order.material: f"order '{order.name}'"
        for order in records
        if isinstance(order, Order) and order.quantity
    }
    for name, material in plant.materials.items():
        user = users.get(name, "its safety stock" if material.safety_stock > 0 else None)
        if user and material.initial == 0 and name not in made:
            message = (
                f"Nothing supplies '{name}', which {user} needs. "
                "Give it an Initial stock (or unlimited), or a task that makes it."
            )
            yield Flaw(material, "initial", message)
