"""Whether a plant's settings and records suit its problem."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import datetime
from numbers import Real

from .assembly import Record
from .data import TERMS, Changeover, Material, Order, Period, Plant
from .flaw import Flaw, label
from .periods import MODE_FIGURES
from .scope import OBJECTIVES, problems_with

_POINTS_IN_TIME = ("due", "latest", "time")
_SPANS = ("duration", "cleaning", "delay", "start")
MOST_GRID_POINTS = 20_000


def misfits(plant: Plant, records: Sequence[Record]) -> Iterator[Flaw]:
    yield from (found := list(_settings(plant)))
    if plant.problem not in OBJECTIVES:
        return
    for record in (plant, *records):
        yield from _beyond_the_problem(record, plant.problem)
    if plant.problem == "lot-sizing":
        for record in records:
            yield from () if found else _off_the_grid(record, plant)
            if isinstance(record, Material):
                yield from _prices(record, plant)
            elif isinstance(record, Order):
                yield from _backorder(record)
        yield from _periods(plant)


def _settings(plant: Plant) -> Iterator[Flaw]:
    if plant.problem not in OBJECTIVES:
        yield Flaw(plant, "problem", f"Problem must be one of: {', '.join(OBJECTIVES)}.")
    elif plant.objective not in (objectives := OBJECTIVES[plant.problem]):
        message = (
            f"Problem {plant.problem} has no such objective. Choose {' or '.join(objectives)}."
        )
        yield Flaw(plant, "objective", message)
    if plant.time_unit not in ("min", "h", "d"):
        yield Flaw(plant, "time_unit", f"Time unit must be min, h or d, not {plant.time_unit!r}.")
    if not isinstance(plant.start, datetime | None):
        yield Flaw(plant, "start", f"Start must be a datetime or None, not {plant.start!r}.")
    for field in (f"{term}_weight" for term in TERMS):
        if not (isinstance(weight := getattr(plant, field), Real) and 0 <= float(weight) <= 1e9):
            yield Flaw(plant, field, f"{label(field)} must be a number from 0 to 1,000,000,000.")
    decay = 0.0 if plant.degression is None else plant.degression
    if not (isinstance(decay, Real) and -1 <= decay <= 0):
        message = "Degression must be from -1 to 0, such as -0.014. With 0, all times count alike."
        yield Flaw(plant, "degression", message)
    step, horizon = plant.time_step, plant.horizon
    if not (isinstance(step, Real) and 0 < step < math.inf):
        yield Flaw(plant, "time_step", "Time step must be a number above 0.")
    elif horizon is not None and not (isinstance(horizon, Real) and 0 <= horizon <= 1e9):
        yield Flaw(plant, "horizon", "Horizon must be a time from 0 to 1,000,000,000, or blank.")
    elif plant.problem != "lot-sizing":
        return
    elif not horizon:
        yield Flaw(plant, "horizon", "Problem lot-sizing needs a Horizon above 0. Set one.")
    elif not _on_the_grid(horizon, step):
        yield Flaw(plant, "horizon", f"Horizon must be a multiple of the Time step, {step:g}.")
    elif horizon / step > MOST_GRID_POINTS:
        message = f"Horizon is over {MOST_GRID_POINTS:,} time steps. Take a longer Time step."
        yield Flaw(plant, "horizon", message)


def _beyond_the_problem(record: Record | Plant, problem: str) -> Iterator[Flaw]:
    kind = type(record)
    if problem not in (problems := problems_with(kind)):
        message = f"Problem {problem} cannot honour this sheet. Clear the row, or set Problem"
        yield Flaw(record, fields(record)[0].name, f"{message} to {' or '.join(problems)}.")
        return
    for field in fields(record):
        problems = problems_with(kind, field.name)
        if problem not in problems and getattr(record, field.name) != field.default:
            message = f"Problem {problem} cannot honour {label(field.name)}. Clear the cell, or set"
            yield Flaw(record, field.name, f"{message} Problem to {' or '.join(problems)}.")


def _on_the_grid(time: float, step: float) -> bool:
    return not math.isfinite(time) or abs(time / step - round(time / step)) < 1e-7


def _off_the_grid(record: Record, plant: Plant) -> Iterator[Flaw]:
    for field in (*_SPANS, *_POINTS_IN_TIME):
        time, is_point = getattr(record, field, None), field in _POINTS_IN_TIME
        if time is None:
            continue
        if not _on_the_grid(time, plant.time_step):
            message = f"{label(field)} ({time:g}) is no multiple of the Time step."
            yield Flaw(record, field, f"{message} Round it, or take a shorter step.")
        elif is_point and not isinstance(record, Changeover) and time > (plant.horizon or 0) + 1e-9:
            message = f"{label(field)} ({time:g}) is after the Horizon ({plant.horizon:g})."
            yield Flaw(record, field, f"{message} Bring it forward, or lengthen the Horizon.")


def _prices(material: Material, plant: Plant) -> Iterator[Flaw]:
    for field in ("holding_cost", "price"):
        if material.unlimited and getattr(material, field):
            message = f"An unlimited stock cannot have a {label(field)}. Clear the cell, and"
            yield Flaw(material, field, f"{message} put what it costs in the tasks' Variable cost.")
    if material.price and plant.objective == "cost":
        message = "Price counts only for the Objective profit. Choose that, or clear the cell."
        yield Flaw(material, "price", message)


def _backorder(order: Order) -> Iterator[Flaw]:
    if order.may_be_late and order.due is None:
        field = "backorder_cost" if order.latest is None else "latest"
        yield Flaw(order, field, "Only an order with a Due can be late. Give it one.")
    elif order.latest is not None and order.latest < (order.due or 0):
        message = f"Latest ({order.latest:g}) is before Due ({order.due:g}). Put it later."
        yield Flaw(order, "latest", message)


def _periods(plant: Plant) -> Iterator[Flaw]:
    seen: dict[tuple[object, ...], Period] = {}
    for row in plant.periods:
        given = [name for name in (*MODE_FIGURES, "holding_cost") if getattr(row, name) is not None]
        for name in given:
            whose = (row.material,) if name == "holding_cost" else (row.task, row.unit)
            if (first := seen.setdefault((row.time, name, *whose), row)) is not row:
                yield Flaw(row, name, f"This {label(name)} is given twice. Remove one.", first)
        if (row.task or row.unit) and not set(given) & set(MODE_FIGURES):
            message = (
                "A task or unit needs a Fixed cost, Variable cost or Max batch here. Give one."
            )
            yield Flaw(row, "task" if row.task else "unit", message)
        elif row.holding_cost is None and (row.material or not given):
            yield Flaw(
                row,
                "material" if row.material else "time",
                "Give this row a Holding cost or another figure.",
            )
        task, material = plant.tasks.get(row.task or ""), plant.materials.get(row.material or "")
        if task and row.unit in plant.units and row.unit not in task.modes:
            yield Flaw(
                row, "unit", f"{task.name} runs on {' or '.join(task.modes)}. Name one of them."
            )
        if material and material.unlimited and row.holding_cost:
            yield Flaw(
                row, "holding_cost", "An unlimited stock cannot have a Holding cost. Clear it."
            )
