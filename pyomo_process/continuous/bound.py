"""A lower bound for any operations: the busiest unit's runs, changeovers and stops."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.sequencing import Shortcuts, modes_by_unit
from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.demand import ordered
from pyomo_process.plant.fixed import end_of
from pyomo_process.schedule.violation import figure
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.matrix import Matrix

from .operations import plan_in, planning_model
from .trains import Train, Trains, stranded

_MOST_IN_A_TOUR, _MOST_MODES, _MOST_DUES = 11, 60, 12


def prove_bound(plant: Plant, trains: Trains, budget: Budget, incumbent: Incumbent) -> None:
    for batch in plant.fixed:
        incumbent.raise_makespan(end_of(plant, batch), f"the fixed run {batch.id}")
    exact = trains.complete and not plant.fixed
    # A fixed run is one of the runs that the totals allow, unless it has begun.
    plant = replace(plant, fixed=tuple(batch for batch in plant.fixed if batch.start < 0))
    singles = [Train.of(mode) for mode in plant.modes()]
    model = planning_model(plant, trains.found if exact else singles, coupled=exact)
    outcome = (matrix := Matrix(model)).program.minimise(budget)
    if outcome.infeasible:
        incumbent.prove_infeasible(_why(plant, singles, trains, budget))
    if not outcome.found:
        return
    used = [
        run.mode for s in plan_in(model.planning, matrix.reader(outcome.values)) for run in s.whole
    ]
    needed = _needed(matrix, model.planning, used, budget)
    overheads = {
        unit: _least_changeovers(plant, modes, [mode for mode in modes if mode in needed])
        for unit, modes in modes_by_unit(plant).items()
    }
    incumbent.raise_makespan(*_least_makespan(model, overheads, budget))
    for reason in _missed_deadlines(plant, singles, budget):
        incumbent.prove_infeasible(reason)


def _needed(matrix: Matrix, block: Any, used: Sequence[Mode], budget: Budget) -> set[Mode]:
    """The modes that every schedule has."""
    columns = defaultdict(list)
    for name, train in block.trains.items():
        for mode in train.modes:
            if (column := matrix.column(block.volume[name, mode.unit])) is not None:
                columns[mode].append(column)
    sole = _sole_suppliers(block.plant)
    return {
        mode
        for mode in used
        if mode in sole
        or matrix.program.minimise(budget, fixed=dict.fromkeys(columns[mode], 0.0)).infeasible
    }


def _sole_suppliers(plant: Plant) -> set[Mode]:
    """Most of them, without an LP."""
    makers: dict[str, list[Mode]] = defaultdict(list)
    for flow in (flow for flow in plant.flows() if flow.direction == "out"):
        makers[flow.material] += plant.tasks[flow.task].modes.values()
    given = {receipt.material for receipt in plant.receipts}
    given |= {flow.material for batch in plant.fixed for flow in plant.tasks[batch.task].outputs}
    wanted, sole = [name for name, amount in ordered(plant).items() if amount > 1e-4], set()
    for name in wanted:
        if len(makers[name]) == 1 and name not in given and not plant.materials[name].initial:
            sole.add(mode := makers[name][0])
            inputs = plant.tasks[mode.task].inputs
            wanted += [flow.material for flow in inputs if flow.low and flow.material not in wanted]
    return sole


def _least_changeovers(plant: Plant, modes: list[Mode], needed: list[Mode]) -> float:
    """The shortest way through the modes that a unit needs, by any others, to its last cleaning."""
    if not needed or len(modes) > _MOST_MODES:
        return 0.0
    shortcuts = Shortcuts(plant, modes)
    times = [[shortcuts.least[a, b] for b in needed] for a in needed]
    endings = [shortcuts.wind_down[mode] for mode in needed]
    everyone = range(len(needed))
    if len(needed) > _MOST_IN_A_TOUR:
        exits = [min(times[a][b] for b in everyone if b != a) for a in everyone]
        return min(sum(exits[:last] + exits[last + 1 :]) + endings[last] for last in everyone)

    @cache
    def rest(last: int, left: int) -> float:
        ways = (times[last][b] + rest(b, left ^ 1 << b) for b in everyone if left >> b & 1)
        return min(ways, default=endings[last])

    return min(rest(first, (2 ** len(needed) - 1) ^ 1 << first) for first in everyone)


def _least_makespan(
    model: Any, overheads: dict[str, float], budget: Budget
) -> tuple[float, str | None]:
    """The stops before a bound lie before the makespan too, and so raise the bound."""
    block, least, busiest = model.planning, 0.0, None
    calendars = {unit: Calendar.of(block.plant, unit) for unit in overheads}
    for _ in range(30):
        side = pyo.ConcreteModel()
        side.makespan, side.fits = pyo.Var(bounds=(least, None)), pyo.ConstraintList()
        for unit, load in block.load_of.items():
            overhead = overheads[unit] if overheads[unit] < math.inf else 0.0
            side.fits.add(load + overhead + calendars[unit].closed_time(0, least) <= side.makespan)
        matrix = Matrix(model, side, cost=side.makespan)
        outcome = matrix.program.minimise(budget)
        if not outcome.found or outcome.bound < least + 1e-7:
            break
        least, value_of = outcome.bound, matrix.reader(outcome.values)
        loads = defaultdict[str, float](float, overheads)
        for series in plan_in(block, value_of):
            for run in series.whole:
                loads[run.mode.unit] += series.length
        busiest = max(loads, key=lambda unit: loads[unit] + calendars[unit].closed_time(0, least))
        if not block.plant.downtime:
            break
    return round(least, 7), busiest


def _missed_deadlines(plant: Plant, trains: list[Train], budget: Budget) -> Iterator[str]:
    dues = sorted({order.due for order in plant.orders.values() if order.due is not None})
    materials = {
        name: replace(each, capacity=math.inf, safety_stock=each.floor)
        for name, each in plant.materials.items()
    }
    for due in dues[:: 1 + len(dues) // _MOST_DUES] if not plant.fixed else ():
        orders = {n: o for n, o in plant.orders.items() if o.due is not None and o.due <= due}
        receipts = tuple(receipt for receipt in plant.receipts if receipt.time <= due)
        part = replace(plant, materials=materials, orders=orders, receipts=receipts)
        model = planning_model(part, trains)
        least, unit = _least_makespan(model, dict.fromkeys(plant.units, 0.0), budget)
        if least > due + 1e-5:
            yield (
                f"The orders that are due by {figure(due)} need at least {figure(round(least, 2))} "
                f"{plant.time_unit}, held up by {unit}. Move a Due."
            )
            return


def _why(plant: Plant, singles: list[Train], trains: Trains, budget: Budget) -> str:
    """The least breach of the closing stocks that would let the totals add up."""
    model = planning_model(plant, singles, coupled=False)
    closing, limits = model.planning.closing, {}
    model.breach = pyo.Var(list(closing), (1, -1), domain=pyo.NonNegativeReals)
    model.limits = pyo.ConstraintList()
    for name, stock in closing.items():
        limits[name], stock.bounds = stock.bounds, (None, None)
        model.limits.add(stock + model.breach[name, -1] >= limits[name][0])
        if limits[name][1] is not None:
            model.limits.add(stock - model.breach[name, 1] <= limits[name][1])
    # An overflow or a lack of raw material explains more than an order that is not met.
    wanted = ordered(plant)
    costs = (x * (1e6 if wanted[n] else 1e3) ** (sign < 0) for (n, sign), x in model.breach.items())
    matrix = Matrix(model, cost=sum(costs))
    values = matrix.program.minimise(budget).values
    breaches = {k: matrix.reader(values)(x) for k, x in model.breach.items()} if values else {}
    sentences = [
        f"{name} must overflow its Capacity of {plant.materials[name].capacity:g}, by "
        f"{figure(round(amount, 2))}. Enlarge its tank, or add a task or an order that takes it."
        if sign > 0
        else f"{name} falls short by {figure(round(amount, 2))}. Give it more stock, or a task."
        for (name, sign), amount in breaches.items()
        if amount > 1e-6
    ]
    unmatched = [name for _, names in stranded(plant, trains.found) for name in names]
    unmatched = unmatched or [name for name, each in plant.materials.items() if not each.capacity]
    return " ".join(sentences[:5]) or (
        f"The rates cannot be matched across {', '.join(dict.fromkeys(unmatched))}, which cannot "
        "be stored. Widen the rates, put the tasks on different units, or give a Capacity."
    )
