"""Batching with equal batches, after Neumann, Schwindt and Trautmann (2002)."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Flow, Plant
from pyomo_process.plant.demand import ordered, supplied

from .recipes import Volumes
from .totals import add_summary


def add_equal_batches(block: Any, plant: Plant, most_batches: Mapping[str, int]) -> None:
    """All batches of a task have one size and one set of fractions.

    runs[task, n]   binary: there is an nth batch; runs[task, n] >= runs[task, n + 1]
    sized_for[task, unit]   binary: the unit whose batch range the size obeys
    a batch's size or amount x counts as x * runs[task, n], linearised with x's upper bound
    an unstorable material with one maker and one taker: equal amounts for each batch
    workload = sum of the task's mean duration * batches
    """
    modes = {(mode.task, mode.unit): mode for mode in plant.modes()}
    numbers = {task: range(most_batches[task]) for task in plant.tasks}
    block.runs = pyo.Var([(t, n) for t in numbers for n in numbers[t]], domain=pyo.Binary)
    block.sized_for = pyo.Var(list(modes), domain=pyo.Binary)
    block.counted = pyo.VarList(domain=pyo.NonNegativeReals)
    block.counting = pyo.ConstraintList()
    volumes = Volumes(block, plant, modes, lambda key: block.sized_for[key])
    sizes: dict[str, Any] = {}
    each: dict[Flow, Any] = {}
    for name, task in plant.tasks.items():
        keys = [(name, unit) for unit in task.modes]
        block.counting.add(sum(block.sized_for[key] for key in keys) == block.runs[name, 0])
        for number in numbers[name][1:]:
            block.counting.add(block.runs[name, number] <= block.runs[name, number - 1])
        sizes[name] = sum(volumes.volume[key] for key in keys)
        each |= {flow: sum(volumes.amount(key, flow) for key in keys) for flow in task.flows}

    def in_all(task: str, per_batch: Any) -> Any:
        largest = max(mode.max_batch for mode in plant.tasks[task].modes.values())
        return sum(_product(block, per_batch, block.runs[task, n], largest) for n in numbers[task])

    volume = {task: in_all(task, size) for task, size in sizes.items()}
    amount = {
        flow: in_all(flow.task, each[flow]) if flow.variable else flow.high * volume[flow.task]
        for flow in plant.flows()
    }
    batches = {task: sum(block.runs[task, n] for n in numbers[task]) for task in plant.tasks}
    add_summary(block, plant, batches=batches, volume=volume, amount=amount)
    block.size = pyo.Expression(list(sizes), initialize=sizes)
    block.handover = pyo.ConstraintList()
    for maker, taker in _handovers(plant):
        block.handover.add(each[maker] == each[taker])
    block.workload = pyo.Expression(
        expr=sum(
            fmean(mode.duration for mode in task.modes.values()) * batches[name]
            for name, task in plant.tasks.items()
        )
    )


def _product(block: Any, quantity: Any, binary: Any, largest: float) -> Any:
    product = block.counted.add()
    block.counting.add(product <= quantity)
    block.counting.add(product <= largest * binary)
    block.counting.add(product >= quantity - largest * (1 - binary))
    return product


def _handovers(plant: Plant) -> list[list[Flow]]:
    flows, traded = defaultdict(list), ordered(plant) | supplied(plant)
    for flow in plant.flows():
        if plant.materials[flow.material].capacity == 0 and not traded[flow.material]:
            flows[flow.material].append(flow)
    return [pair for pair in flows.values() if sorted(flow.sign for flow in pair) == [-1, 1]]
