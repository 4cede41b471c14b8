"""How early a batch can start, and how long before the end it must. Tanks and queues aside."""

import math
from collections import defaultdict

from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.plant.demand import ordered


def earliest_starts(plant: Plant) -> dict[Mode, float]:
    """For a batch that is not empty; infinite if its inputs can never be had."""
    starts = dict.fromkeys(plant.modes(), math.inf)
    while True:
        arrivals = earliest_arrivals(plant, starts)
        improved = {mode: _inputs_ready(plant, mode, arrivals) for mode in starts}
        if improved == starts:
            return starts
        starts = improved


def earliest_arrivals(plant: Plant, starts: dict[Mode, float]) -> dict[str, float]:
    """When each material can first be made."""
    arrivals = dict.fromkeys(plant.materials, math.inf)
    for mode, start in starts.items():
        for flow in plant.tasks[mode.task].outputs:
            if flow.high > 0:
                arrivals[flow.material] = min(arrivals[flow.material], start + flow.offset(mode))
    return arrivals


def _inputs_ready(plant: Plant, mode: Mode, arrivals: dict[str, float]) -> float:
    def ready(flow: Flow) -> float:
        material = plant.materials[flow.material]
        spare = material.initial - material.floor
        in_stock = spare > 0 and spare >= flow.low * mode.min_batch - 1e-9
        return 0.0 if in_stock else arrivals[flow.material]

    inputs = plant.tasks[mode.task].inputs
    times = [ready(flow) for flow in inputs if flow.low > 0]
    if any(flow.variable for flow in inputs):
        times.append(min(map(ready, inputs)))
    return max(times, default=0.0)


def shortest_tails(plant: Plant) -> dict[Mode, float]:
    """The least time from the start of a useful batch to the end of the schedule.

    A batch is useful if something it makes is delivered, is kept as safety stock, or goes into a
    useful batch. For other batches the tail is infinite.
    """
    demand = ordered(plant)
    final = {
        name: 0.0
        for name, material in plant.materials.items()
        if not material.unlimited and (demand[name] or material.floor < material.safety_stock)
    }
    tails = dict.fromkeys(plant.modes(), math.inf)
    wind_downs = _wind_downs(plant)
    while True:
        onward = defaultdict(lambda: math.inf, final)
        for mode, tail in tails.items():
            for flow in plant.tasks[mode.task].inputs:
                onward[flow.material] = min(onward[flow.material], tail)
        improved = {mode: max(_through(plant, mode, onward), wind_downs[mode]) for mode in tails}
        if improved == tails:
            return tails
        tails = improved


def _through(plant: Plant, mode: Mode, onward: dict[str, float]) -> float:
    outputs = plant.tasks[mode.task].outputs
    return min((flow.offset(mode) + onward[flow.material] for flow in outputs), default=math.inf)


def _wind_downs(plant: Plant) -> dict[Mode, float]:
    """From a batch's start until its unit is clean. Another batch may be quicker than cleaning."""
    times = {}
    for modes in modes_by_unit(plant).values():
        for mode in modes:
            others = (changeover_time(plant, mode, other) + other.duration for other in modes)
            shortest = min(others) + min(other.cleaning for other in modes)
            times[mode] = mode.duration + min(mode.cleaning, shortest)
    return times
