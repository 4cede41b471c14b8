"""Batching in totals: how many batches of each task on each unit, and how much in all."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Flow, Plant
from pyomo_process.plant.demand import ordered, supplied

from .recipes import Volumes


def add_totals(block: Any, plant: Plant) -> None:
    """Every feasible schedule, summed by task and unit, satisfies this block.

    unit_batches[task, unit]  integer, with the batch ranges and recipes of `Volumes`
    amount on a unit <= unit_batches * the most that the tank lets one batch move
    the fixed batches are among them, but for those that are running: they count as supplied
    safety stock <= initial + supplied + made - used - ordered = closing_stock <= capacity
    workload = sum of duration * unit_batches
    """
    modes = {(mode.task, mode.unit): mode for mode in plant.modes()}
    block.unit_batches = pyo.Var(list(modes), domain=pyo.NonNegativeIntegers, initialize=0)
    volumes = Volumes(block, plant, modes, lambda key: block.unit_batches[key])
    block.tank_fit = pyo.ConstraintList()
    for flow, most in _largest_movements(plant).items():
        for unit, mode in plant.tasks[flow.task].modes.items():
            if most < flow.high * mode.max_batch:
                key = flow.task, unit
                block.tank_fit.add(volumes.amount(key, flow) <= most * block.unit_batches[key])

    _add_fixed(block, plant, volumes)

    def over_units(task: str, term: Any) -> Any:
        return sum(term((task, unit)) for unit in plant.tasks[task].modes)

    add_summary(
        block,
        plant,
        batches={task: over_units(task, block.unit_batches.__getitem__) for task in plant.tasks},
        volume={task: over_units(task, volumes.volume.__getitem__) for task in plant.tasks},
        amount={
            flow: over_units(flow.task, lambda key, flow=flow: volumes.amount(key, flow))
            for flow in plant.flows()
        },
    )
    block.workload = pyo.Expression(
        expr=sum(mode.duration * block.unit_batches[key] for key, mode in modes.items())
    )


def _add_fixed(block: Any, plant: Plant, volumes: Volumes) -> None:
    sizes = defaultdict(list)
    for batch in (batch for batch in plant.fixed if batch.start >= 0 and batch.size):
        sizes[batch.task, batch.unit].append(batch.size)
    block.with_fixed = pyo.ConstraintList()
    for (task, unit), fixed in sizes.items():
        mode, others = plant.tasks[task].modes[unit], block.unit_batches[task, unit] - len(fixed)
        block.with_fixed.add(others >= 0)
        block.with_fixed.add(volumes.volume[task, unit] >= sum(fixed) + mode.min_batch * others)
        block.with_fixed.add(volumes.volume[task, unit] <= sum(fixed) + mode.max_batch * others)


def add_summary(
    block: Any,
    plant: Plant,
    *,
    batches: dict[str, Any],
    volume: dict[str, Any],
    amount: dict[Flow, Any],
) -> None:
    """What every batching formulation shows a modeller, and the balance of its totals."""
    amounts = {(flow.task, flow.material, flow.direction): term for flow, term in amount.items()}
    block.batches = pyo.Expression(list(batches), initialize=batches)
    block.volume = pyo.Expression(list(volume), initialize=volume)
    block.amount = pyo.Expression(list(amounts), initialize=amounts)
    tanks = {name: tank for name, tank in plant.materials.items() if not tank.unlimited}
    bounds = {name: (tank.safety_stock, tank.capacity) for name, tank in tanks.items()}
    block.closing_stock = pyo.Var(list(tanks), bounds=bounds)
    net, demand, supply = defaultdict(list), ordered(plant), supplied(plant)
    for flow, term in amount.items():
        net[flow.material].append(flow.sign * term)
    block.balance = pyo.Constraint(list(tanks))
    for name, tank in tanks.items():
        block.balance[name] = (
            block.closing_stock[name] == tank.initial + supply[name] + sum(net[name]) - demand[name]
        )


def _largest_movements(plant: Plant) -> dict[Flow, float]:
    """One batch moves at most the tank's room, plus what all units, orders and receipts move the
    other way at that instant."""
    peaks: dict[tuple[str, int], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for flow in plant.flows():
        for unit, mode in plant.tasks[flow.task].modes.items():
            by_unit = peaks[flow.material, flow.sign]
            by_unit[unit] = max(by_unit[unit], flow.high * mode.max_batch)
    outside = {"out": ordered(plant), "in": supplied(plant)}
    largest = {}
    for flow in plant.flows():
        tank = plant.materials[flow.material]
        if tank.capacity < math.inf:
            opposite = sum(peaks[flow.material, -flow.sign].values())
            largest[flow] = (
                tank.capacity - tank.floor + opposite + outside[flow.direction][flow.material]
            )
    return largest
