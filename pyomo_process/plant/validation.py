"""What makes a plant's records unsound, whether they come from a workbook or from code."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from typing import Any

from .assembly import Record, assemble, records_of
from .books import book_flaws, fixed_book_flaws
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
    Task,
)
from .faults import Fault, InputError, Speller
from .field_types import ensure_typed
from .fit import misfits
from .fixed import fixed_flaws
from .flaw import Flaw, label
from .networks import network_flaws
from .rates import rate_flaws
from .scope import is_required
from .site import site_flaws
from .sizes import size_flaws

LARGEST = 1e9
"""Beyond this, floating point cannot tell a full tank from an overfull one."""
_MAY_BE_INFINITE = {"initial", "capacity", "time", "max_backlog", "shelf_life", "max_wait"}
_POSITIVE = {"duration", "max_batch", "delay", "repeat_every", "max_rate", "min_campaign"}
_SIGNED = {"grade", "price", "from_time", "to_time", "start", "end"}


def validate(plant: Plant) -> None:
    """Raise an `InputError` with every flaw of a plant that was built or changed in code."""
    if not isinstance(plant, Plant):
        raise TypeError(f"expected a Plant, as read_plant returns, not {type(plant).__name__}")
    ensure_typed(records := records_of(plant))
    _raise(flaws(plant, records))


def _raise(found: Iterable[Flaw]) -> None:
    def fault(flaw: Flaw) -> Fault:
        whose = "" if isinstance(flaw.record, Plant) else f"{flaw.record}: "
        return Fault(whose + flaw.message)

    if faults := list(map(fault, found)):
        raise InputError(faults)


def ensure_sound(records: Sequence[Record], problem: str = "batch") -> None:
    """For part of a plant, whose materials may be supplied from elsewhere."""
    ensure_typed(records)
    _raise(_own_flaws(records, assemble(records, problem=problem)))


def flaws(plant: Plant, records: Sequence[Record]) -> Iterator[Flaw]:
    """`records` are those that the plant was assembled from, with any that it dropped."""
    found = [*misfits(plant, records), *_own_flaws(records, plant)]
    found = found or list(size_flaws(plant))
    if plant.problem == "orders":
        found = found or [*fixed_flaws(plant), *book_flaws(plant)] or list(fixed_book_flaws(plant))
        # What the orders need is checked already, and with the tasks named.
        yield from found
        return
    if plant.problem == "campaigns":
        yield from found or list(network_flaws(plant))
    else:
        yield from found or [*fixed_flaws(plant), *rate_flaws(plant)]
    yield from _unsupplied(records, plant)


def _own_flaws(records: Sequence[Record], plant: Plant) -> Iterator[Flaw]:
    yield from _duplicates(records)
    yield from site_flaws(records, plant)
    speller = Speller()
    for record in records:
        yield from _numbers(record, plant.problem)
        yield from _references(record, plant, speller)
        if isinstance(record, Material):
            yield from _material(record)
        elif isinstance(record, Mode):
            yield from _ordered_pair(record, "min_batch", "max_batch")
            yield from _ordered_pair(record, "min_rate", "max_rate") if record.max_rate else ()
        elif isinstance(record, Flow):
            yield from _flow(record, plant)
        elif isinstance(record, Changeover) and record.time is None and not record.cost:
            yield Flaw(record, "time", "Time is blank. Give the time needed, or forbidden.")
    for task in plant.tasks.values():
        yield from _fraction_sums(task)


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
            case Need():
                field = "resource"
                subject = f"'{record.resource}' for the {record.during} of '{record.task}'"
                subject += f" on '{record.unit}'" if record.unit else ""
            case Fixed():
                field, subject = "id", f"Batch '{record.id}'"
            case Receipt() | Period() | Downtime():
                continue
            case _:
                field, subject = "name", f"{type(record).__name__} '{record.name}'"
        if (first := seen.get((type(record), subject))) is not None:
            yield Flaw(record, field, f"{subject} is listed twice. Remove or rename one.", first)
        seen.setdefault((type(record), subject), record)


def _numbers(record: Record, problem: str) -> Iterator[Flaw]:
    for field, default in ((field.name, field.default) for field in fields(record)):
        if (value := getattr(record, field)) == default:
            if is_required(problem, type(record), field):
                yield Flaw(record, field, f"{label(field)} must be a number above 0. Give one.")
            continue
        unlimited = field in _MAY_BE_INFINITE and not isinstance(record, Receipt | Period)
        if not isinstance(value, int | float) or (value == math.inf and unlimited):
            continue
        if not abs(value) <= LARGEST:
            message = f"{label(field)} must be a number up to {LARGEST:,.0f}. Use a larger unit."
            yield Flaw(record, field, message)
        elif field in _POSITIVE and value <= 0 and not isinstance(record, Period):
            yield Flaw(record, field, f"{label(field)} is {value:g}. It must be above 0.")
        elif value < 0 and not (field in _SIGNED or _is_an_age(record, field, problem)):
            yield Flaw(record, field, f"{label(field)} is {value:g}. It must be 0 or more.")


def _is_an_age(record: Record, field: str, problem: str) -> bool:
    """A receipt before time 0 is a lot in stock, which has spent part of its life."""
    return isinstance(record, Receipt) and (field, problem) == ("time", "batch")


def _references(record: Record, plant: Plant, speller: Speller) -> Iterator[Flaw]:
    lists: dict[str, tuple[str, Any]] = {
        "material": ("Materials", plant.materials),
        "unit": ("Units", plant.units),
        "resource": ("Resources", plant.resources),
        "order": ("Orders", plant.orders),
        **dict.fromkeys(("task", "from_task", "to_task", "last_task"), ("Tasks", plant.tasks)),
    }
    if isinstance(record, Fixed):
        del lists["unit"]  # It may be a copy.
    for field, (sheet, known) in lists.items():
        if (given := getattr(record, field, None)) is None:
            continue
        for name in plant.units_of(given) if field == "unit" else (given,):
            if name not in known:
                match = speller.nearest(name, known)
                mend = (
                    f" Did you mean '{match}'?" if match else " Add it there, or correct the name."
                )
                yield Flaw(record, field, f"'{name}' is not in {sheet}.{mend}")


def _ordered_pair(record: Record, lower: str, upper: str) -> Iterator[Flaw]:
    low, high = getattr(record, lower), getattr(record, upper)
    if low is not None and high is not None and low > high >= 0:
        shown = "unlimited" if low == math.inf else f"{low:g}"
        comparison = f"{label(lower)} ({shown}) is above {label(upper)} ({high:g})."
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
            message = f"{label(field)} is {share:g}. It is a share of the batch, from 0 to 1."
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
    made |= {receipt.material for receipt in plant.receipts}
    # A misspelt output is one fault, not two.
    speller, unknown = Speller(), made - plant.materials.keys()
    made |= {speller.nearest(name, plant.materials) or name for name in unknown}
    # A batch that is running has its inputs, and may be the last of its task.
    running = {batch.task for batch in plant.fixed if batch.start < 0}
    inputs = (flow for flow in flows if flow.direction == "in" and flow.task not in running)
    users = {flow.material: f"task '{flow.task}'" for flow in inputs}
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
                "Give it an Initial stock (or unlimited), a receipt, or a task that makes it."
            )
            yield Flaw(material, "initial", message)
