"""The search leaves sizes wherever they happened to fit. This makes no more than is needed."""

from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.recipes import Volumes
from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import minimise


def trim(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    """Keep every start and unit, take the least total volume, and drop what is then empty."""
    if not (schedule := incumbent.schedule) or not schedule.batches:
        return
    modes = {(n,): plant.tasks[b.task].modes[b.unit] for n, b in enumerate(schedule.batches)}
    model = pyo.ConcreteModel()
    volumes = Volumes(model, plant, modes, lambda _: 1)
    _keep_stock_in_limits(model, plant, schedule, volumes)
    model.objective = pyo.Objective(expr=sum(volumes.volume.values()))
    if not minimise(model, budget).found:
        return
    runs = [
        Run(modes[n,], b.start, *volumes.solution((n,))) for n, b in enumerate(schedule.batches)
    ]
    # An empty batch may be what spares a unit a cleaning; the checker then refuses its removal.
    filled = [run for run in runs if run.size > 1e-9]
    if not incumbent.offer(schedule_of(plant, filled), ties=True) and len(filled) < len(runs):
        incumbent.offer(schedule_of(plant, runs), ties=True)


def _keep_stock_in_limits(model: Any, plant: Plant, schedule: Schedule, volumes: Volumes) -> None:
    movements: dict[str, dict[float, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for number, batch in enumerate(schedule.batches):
        task = plant.tasks[batch.task]
        for flow in task.flows:
            time = round(batch.start + flow.offset(task.modes[batch.unit]), 7)
            movements[flow.material][time].append(flow.sign * volumes.amount((number,), flow))
    for delivery in schedule.deliveries:
        movements[delivery.material][round(delivery.time, 7)].append(-delivery.quantity)
    model.stock = pyo.VarList()
    model.balance = pyo.ConstraintList()
    for name, instants in movements.items():
        if (tank := plant.materials[name]).unlimited:
            continue
        level: Any = tank.initial
        for time in sorted(instants):
            before, level = level, model.stock.add()
            level.bounds = tank.floor, tank.capacity
            model.balance.add(level == before + sum(instants[time]))
        level.setlb(tank.safety_stock)
