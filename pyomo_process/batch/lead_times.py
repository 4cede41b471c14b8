"""How early a batch can start, and how long before the end it must. Tanks and queues aside."""

import math
from collections import defaultdict

from pyomo_process.blocks.sequencing import changeover_time, modes_by_unit
from pyomo_process.plant import Flow, Material, Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.demand import ordered, supplies


def first_start(plant: Plant, mode: Mode, ready: float) -> float:
    """As the calendars of its unit and its resources allow; infinite if they never do."""
    if not plant.downtime or ready == math.inf:
        return ready
    needs = plant.needs_of(mode, "run")
    rows = (r for r in plant.downtime if r.name == mode.unit or r.capacity < needs.get(r.name, 0))
    return Calendar(rows).opening(ready, 0.0 if mode.interruptible else mode.duration)


def rest(material: Material) -> float:
    """From an arrival to the first use that it allows. It frees safety stock at once."""
    return 0.0 if material.safety_stock else material.quarantine


def earliest_starts(plant: Plant) -> dict[Mode, float]:
    """For a batch that is not empty; infinite if its inputs can never be had."""
    starts = dict.fromkeys(plant.modes(), math.inf)
    while True:
        arrivals = earliest_arrivals(plant, starts)
        improved = {m: first_start(plant, m, _inputs_ready(plant, m, arrivals)) for m in starts}
        if improved == starts:
            return starts
        starts = improved


def earliest_arrivals(plant: Plant, starts: dict[Mode, float]) -> dict[str, float]:
    """When more of each material than its initial stock can first be used."""
    arrivals = dict.fromkeys(plant.materials, math.inf)
    for receipt in supplies(plant):
        arrivals[receipt.material] = min(arrivals[receipt.material], receipt.time)
    for mode, start in starts.items():
        for flow in (flow for flow in plant.tasks[mode.task].outputs if flow.high > 0):
            time = start + flow.offset(mode)
            if mode.interruptible and flow.delay is None and start < math.inf:
                time = Calendar.of(plant, mode.unit).finish(start, mode.duration)
            arrivals[flow.material] = min(arrivals[flow.material], time)
    return {name: time + rest(plant.materials[name]) for name, time in arrivals.items()}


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


def shortest_tails(plant: Plant, *, to_delivery: bool = False) -> dict[Mode, float]:
    """The least time from the start of a useful batch to the end of the schedule, or only until
    the orders can leave.

    A batch is useful if something it makes is delivered, is kept as safety stock, or goes into a
    useful batch. For other batches the tail is infinite.
    """
    demand, dated = ordered(plant), ordered(plant, dated=True)
    final = {
        name: 0.0 if dated[name] else rest(material)
        for name, material in plant.materials.items()
        if not material.unlimited and (demand[name] or material.floor < material.safety_stock)
    }
    tails = dict.fromkeys(plant.modes(), math.inf)
    wind_downs = dict.fromkeys(tails, 0.0) if to_delivery else _wind_downs(plant)
    while True:
        onward = defaultdict(lambda: math.inf, final)
        for mode, tail in tails.items():
            for flow in plant.tasks[mode.task].inputs:
                time = rest(plant.materials[flow.material]) + tail
                onward[flow.material] = min(onward[flow.material], time)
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
