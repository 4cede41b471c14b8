"""Contradictions in what a real site adds: copies, resources, calendars and perishable stock."""

import math
from collections.abc import Iterator, Sequence

from .assembly import Record
from .copies import MOST_COPIES, copy_names
from .data import Downtime, Material, Need, Plant, Resource, Unit
from .faults import did_you_mean
from .flaw import Flaw, label

_MOST_REPEATS = 1000
"""Of a stop within one batch."""


def site_flaws(records: Sequence[Record], plant: Plant) -> Iterator[Flaw]:
    units = {*plant.units, *(name for unit in plant.units.values() for name in copy_names(unit))}
    longest = max((mode.duration for mode in plant.modes()), default=0.0)
    for record in records:
        match record:
            case Material():
                yield from _freshness(record, plant)
            case Unit():
                yield from _unit(record, plant)
            case Resource() if record.name in units:
                message = f"'{record.name}' is a unit too, so Downtime could mean either."
                yield Flaw(record, "name", f"{message} Rename one.")
            case Need():
                yield from _need(record, plant)
            case Downtime():
                yield from _owner(record, plant, units)
                yield from _span(record, longest)


def _freshness(material: Material, plant: Plant) -> Iterator[Flaw]:
    quarantine, shelf_life = material.quarantine, material.shelf_life
    if 0 <= shelf_life < quarantine:
        message = (
            f"Shelf life ({shelf_life:g}) is below Quarantine ({quarantine:g}), so "
            f"{material.name} would expire before its release. Lengthen it, or shorten the other."
        )
        yield Flaw(material, "shelf_life", message)
    if quarantine > 0 and material.capacity == 0:
        message = f"{material.name} has nowhere to spend a Quarantine. Give it a Capacity above 0."
        yield Flaw(material, "quarantine", message)
    if material.unlimited and (quarantine > 0 or shelf_life < math.inf):
        arriving = {flow.material for flow in plant.flows() if flow.direction == "out"}
        if material.name in arriving | {receipt.material for receipt in plant.receipts}:
            field = "quarantine" if quarantine else "shelf_life"
            message = (
                f"What arrives behind an unlimited stock is never used, so it can have no "
                f"{label(field)}. Clear the cell, or give Initial as a number."
            )
            yield Flaw(material, field, message)


def _unit(unit: Unit, plant: Plant) -> Iterator[Flaw]:
    if unit.count not in range(1, MOST_COPIES + 1) and not unit.count < 0:
        yield Flaw(unit, "count", f"Count must be a whole number from 1 to {MOST_COPIES}.")
    for name in (name for name in copy_names(unit) if name != unit.name and name in plant.units):
        yield Flaw(unit, "count", f"Count gives a unit '{name}', but there is one. Rename that.")
    if (task := plant.tasks.get(unit.last_task or "")) and unit.name not in task.modes:
        message = f"{task.name} does not run on {unit.name}. Name a task that does."
        yield Flaw(unit, "last_task", message)


def _need(need: Need, plant: Plant) -> Iterator[Flaw]:
    if need.during not in ("run", "cleaning"):
        yield Flaw(need, "during", "During must be run or cleaning.")
    if (resource := plant.resources.get(need.resource)) and need.amount > resource.capacity >= 0:
        message = (
            f"Amount ({need.amount:g}) is above the Capacity of {resource.name} "
            f"({resource.capacity:g}). Lower the one or raise the other."
        )
        yield Flaw(need, "amount", message)
    task = plant.tasks.get(need.task)
    if task and need.unit in plant.units and need.unit not in task.modes:
        message = f"{task.name} runs on {' or '.join(task.modes)}. Name one of them."
        yield Flaw(need, "unit", message)


def _owner(row: Downtime, plant: Plant, units: set[str]) -> Iterator[Flaw]:
    if resource := plant.resources.get(row.name):
        if row.capacity > resource.capacity:
            message = (
                f"Downtime can only lower {row.name}, whose Capacity is {resource.capacity:g}. "
                "Give Resources the peak, and list the times that have less."
            )
            yield Flaw(row, "capacity", message)
    elif row.name not in units:
        mend = did_you_mean(row.name, sorted({*units, *plant.resources})) or " Correct the name."
        yield Flaw(row, "name", f"'{row.name}' is neither in Units nor in Resources.{mend}")
    elif row.capacity > 0:
        message = "A unit stops wholly. Clear Capacity; to stop one of several, name it as Name#2."
        yield Flaw(row, "capacity", message)


def _span(row: Downtime, longest_batch: float) -> Iterator[Flaw]:
    length, period = row.to_time - row.from_time, row.repeat_every
    if length <= 0:
        message = (
            f"To ({row.to_time:g}) is not after From ({row.from_time:g}). "
            "For a stop past midnight, give the next day's time."
        )
        yield Flaw(row, "to_time", message)
    elif period and 0 < period < length:
        message = f"The stop lasts {length:g}, so it cannot repeat every {period:g}. Mend one."
        yield Flaw(row, "repeat_every", message)
    elif period and 0 < period * _MOST_REPEATS < longest_batch:
        message = f"It repeats over {_MOST_REPEATS:,} times in one batch. Check the time unit."
        yield Flaw(row, "repeat_every", message)
