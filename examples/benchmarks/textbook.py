"""A peer: Kondili's time-indexed model with cleaning, written in Pyomo and solved by HiGHS.

It covers what the Westenberger-Kallrath plant uses: undated orders, and units that are cleaned
whenever they stand idle.
"""

from collections import defaultdict

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_process import Plant, Schedule
from pyomo_process.blocks.recipes import Volumes
from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.plant.demand import ordered
from pyomo_process.plant.time_step import time_step


def solve_textbook(plant: Plant, horizon: float, seconds: float) -> Schedule | None:
    step = time_step(plant)
    last = round(horizon / step)
    batches = {
        (mode.task, mode.unit, time): mode
        for mode in plant.modes()
        for time in range(last - round(mode.duration / step) + 1)
    }
    model = pyo.ConcreteModel()
    model.start = pyo.Var(list(batches), domain=pyo.Binary)
    model.cleaned = pyo.Var(list(batches), domain=pyo.Binary)
    model.makespan = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.rules = pyo.ConstraintList()
    volumes = Volumes(model, plant, batches, lambda key: model.start[key])
    _occupy_units(model, plant, batches, step)
    _balance_stock(model, plant, batches, volumes, step)
    model.objective = pyo.Objective(expr=model.makespan)
    results = SolverFactory("highs").solve(
        model, time_limit=seconds, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    if results.incumbent_objective is None:
        return None
    results.solution_loader.load_vars()
    started = [key for key in batches if model.start[key].value > 0.5]
    return schedule_of(plant, [Run(batches[k], k[2] * step, *volumes.solution(k)) for k in started])


def _occupy_units(model: pyo.Model, plant: Plant, batches: dict, step: float) -> None:
    busy, neighbours = defaultdict(list), modes_by_unit(plant)
    for key, mode in batches.items():
        _, unit, time = key
        end = time + round(mode.duration / step)
        clean = end + round(mode.cleaning / step)
        for moment in range(time, clean):
            busy[unit, moment].append(model.start[key] if moment < end else model.cleaned[key])
        follow_on = [
            model.start[other.task, unit, end]
            for other in neighbours[unit]
            if (other.task, unit, end) in batches and not changeover_time(plant, mode, other)
        ]
        model.rules.add(model.cleaned[key] + sum(follow_on) >= model.start[key])
        model.rules.add(model.makespan >= clean * model.start[key])
    for uses in busy.values():
        model.rules.add(sum(uses) <= 1)


def _balance_stock(
    model: pyo.Model, plant: Plant, batches: dict, volumes: Volumes, step: float
) -> None:
    movements = defaultdict(lambda: defaultdict(list))
    for key, mode in batches.items():
        for flow in plant.tasks[mode.task].flows:
            time = key[2] + round(flow.offset(mode) / step)
            movements[flow.material][time].append(flow.sign * volumes.amount(key, flow))
    model.stock = pyo.VarList()
    for name, material in plant.materials.items():
        if material.unlimited:
            continue
        level = material.initial
        for time in sorted(movements[name]):
            before, level = level, model.stock.add()
            level.bounds = 0, material.capacity
            model.rules.add(level == before + sum(movements[name][time]))
        level.setlb(ordered(plant)[name])
