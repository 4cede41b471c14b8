"""The search leaves sizes wherever they happened to fit. This makes no more than is needed."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.recipes import Volumes
from pyomo_process.blocks.runs import runs_in, schedule_of
from pyomo_process.plant import Material, Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import minimise

from .pinned import is_past, pinned_modes

_Movement = tuple[float, Any, float]
"""Its time, its amount in the model, and its amount now."""


def trim(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    """Keep every start and unit, take the least total volume, and drop what is then empty."""
    if not (schedule := incumbent.schedule) or not schedule.batches:
        return
    runs, frame = runs_in(plant, schedule)
    pinned = {(m.task, m.unit, round(m.fixed.start, 5)): m for m in pinned_modes(plant)}
    modes = {
        (n,): pinned.get((run.mode.task, run.mode.unit, round(run.start, 5)), run.mode)
        for n, run in enumerate(runs)
    }
    model = pyo.ConcreteModel()
    volumes = Volumes(model, plant, modes, lambda _: 1)
    model.stock = pyo.VarList()
    model.rules = pyo.ConstraintList()
    movements: dict[str, list[_Movement]] = defaultdict(list)
    for (key, mode), run in zip(modes.items(), runs, strict=True):
        for flow, now in run.amounts.items():
            amount = volumes.amount(key, flow)
            if mode is not run.mode and flow.variable:
                model.rules.add((now - 1e-7, amount, now + 1e-7))
            at_end = flow.direction == "out" and flow.delay is None
            time = run.end if at_end and run.end else run.start + flow.offset(mode)
            if not is_past(mode, flow):
                movements[flow.material].append(
                    (round(time, 7), flow.sign * amount, flow.sign * now)
                )
    _keep_stock_in_limits(model, plant, schedule, movements)
    model.objective = pyo.Objective(expr=sum(volumes.volume.values()))
    if not minimise(model, budget).found:
        return
    solutions = map(volumes.solution, modes)
    runs = [run._replace(size=x, amounts=y) for run, (x, y) in zip(runs, solutions, strict=True)]
    # An empty batch may be what spares a unit a cleaning; the checker then refuses its removal.
    filled = [run for run in runs if run.size > 1e-9]
    if not incumbent.offer(schedule_of(plant, filled, frame), ties=True) and len(filled) < len(
        runs
    ):
        incumbent.offer(schedule_of(plant, runs, frame), ties=True)


def _keep_stock_in_limits(
    model: Any, plant: Plant, schedule: Schedule, movements: dict[str, list[_Movement]]
) -> None:
    outside = [(each.material, each.time, -each.quantity) for each in schedule.deliveries]
    outside += [(each.material, each.time, each.quantity) for each in plant.receipts]
    for name, time, amount in outside:
        movements[name].append((round(time, 7), amount, amount))
    for name, moved in movements.items():
        if (tank := plant.materials[name]).unlimited:
            continue
        levels = _levels(model, tank.initial, moved)
        for level, _ in levels.values():
            level.bounds = tank.floor, tank.capacity
        levels[max(levels)][0].setlb(tank.safety_stock)
        _keep_ages(model, tank, moved)


def _keep_ages(model: Any, tank: Material, moved: list[_Movement]) -> None:
    def with_arrivals_after(lag: float) -> dict[float, tuple[Any, float]]:
        shifted = [(round(time + lag * (now > 0), 7), x, now) for time, x, now in moved]
        return _levels(model, tank.initial, shifted)

    for level, _ in with_arrivals_after(tank.quarantine).values() if tank.quarantine else ():
        level.setlb(0)
    # What is used up in time now must stay so.
    for level, now in (
        with_arrivals_after(tank.shelf_life).values() if tank.shelf_life < math.inf else ()
    ):
        if now <= 1e-6:
            level.setub(0)


def _levels(model: Any, initial: float, moved: list[_Movement]) -> dict[float, tuple[Any, float]]:
    """The level after each instant: its variable, and what it is now."""
    instants = defaultdict(list)
    for time, amount, now in moved:
        instants[time].append((amount, now))
    levels, level, now = {}, initial, initial
    for time in sorted(instants):
        before, level = level, model.stock.add()
        model.rules.add(level == before + sum(amount for amount, _ in instants[time]))
        now += sum(change for _, change in instants[time])
        levels[time] = level, now
    return levels
