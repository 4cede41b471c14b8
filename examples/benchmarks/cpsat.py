"""A peer: OR-Tools CP-SAT on a least-workload batching, with units, sizes and fractions free.

It covers what the Westenberger-Kallrath plant uses: undated orders, units that are cleaned whenever
they stand idle, and unstorable materials with one maker and one taker. Of a site's rules it has
downtime, resources, quarantine, and shelf life with no initial stock.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from pyomo_process import Plant, Schedule
from pyomo_process.batch.search.network import Encoding
from pyomo_process.batch.search.starts import Caution, TrainBatching
from pyomo_process.batch.trains import find_trains
from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.blocks.sequencing import changeover_time
from pyomo_process.plant import Task
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.demand import ordered
from pyomo_process.plant.time_step import time_step
from pyomo_process.solving.budget import Budget

SIZE_STEPS, AMOUNT_STEPS = 10, 1000
"""CP-SAT has whole numbers only: sizes go in tenths, and amounts in thousandths."""


@dataclass
class _Batch:
    task: Task
    start: cp_model.IntVar
    end: cp_model.IntVar
    size: cp_model.IntVar
    runs_on: dict
    amounts: dict
    cleanings: dict = field(default_factory=dict)
    """By mode, as optional intervals."""


def solve_cpsat(plant: Plant, horizon: float, seconds: float, workers: int) -> Schedule | None:
    step, model = time_step(plant), cp_model.CpModel()
    last = round(horizon / step)
    batches = []
    for task, count in _least_workload(plant).items():
        alike = [_new_batch(model, plant.tasks[task], step, last) for _ in range(count)]
        for earlier, later in pairwise(alike):
            model.add(earlier.start <= later.start)
        batches += alike
    makespan = model.new_int_var(0, last, "")
    _share_units(model, plant, batches, makespan, step, last)
    _share_resources(model, plant, batches, step, last)
    _limit_stock(model, plant, batches, makespan, step)
    model.minimize(makespan)
    solver = _solver(seconds, workers)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return schedule_of(plant, [_run(solver, batch, step) for batch in batches])


def no_wait_makespan(jobs: list, seconds: float, workers: int) -> tuple[float, float]:
    """The best makespan found for a job shop in which no job waits, and the bound."""
    model, spells = cp_model.CpModel(), defaultdict(list)
    longest = sum(time for job in jobs for operation in job for time in operation.values())
    makespan = model.new_int_var(0, longest, "")
    for job in jobs:
        start = model.new_int_var(0, longest, "")
        for ((machine, time),) in (operation.items() for operation in job):
            spells[machine].append(model.new_fixed_size_interval_var(start, time, ""))
            start += time
        model.add(makespan >= start)
    for on_one_machine in spells.values():
        model.add_no_overlap(on_one_machine)
    model.minimize(makespan)
    solver = _solver(seconds, workers)
    solver.solve(model)
    return solver.objective_value, solver.best_objective_bound


def _solver(seconds: float, workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    return solver


def _least_workload(plant: Plant) -> Counter:
    encoding = Encoding(plant, find_trains(plant, Budget(), spare=0))
    batching = TrainBatching(encoding, Caution(reserve=2), np.ones(len(encoding.trains)))
    groups = batching.solve(Budget())
    trains = [encoding.trains[variant] for variant, _, count in groups for _ in range(count)]
    return Counter(mode.task for train in trains for mode, _ in train.members)


def _new_batch(model: cp_model.CpModel, task: Task, step: float, last: int) -> _Batch:
    largest = max(mode.max_batch for mode in task.modes.values())
    start, end = model.new_int_var(0, last, ""), model.new_int_var(0, last, "")
    size = model.new_int_var(0, round(largest * SIZE_STEPS), "")
    runs_on = {mode: model.new_bool_var("") for mode in task.modes.values()}
    model.add_exactly_one(runs_on.values())
    for mode, chosen in runs_on.items():
        span = round(mode.min_batch * SIZE_STEPS), round(mode.max_batch * SIZE_STEPS)
        model.add_linear_constraint(size, *span).only_enforce_if(chosen)
        model.add(end == start + round(mode.duration / step)).only_enforce_if(chosen)
    scale, amounts = AMOUNT_STEPS // SIZE_STEPS, {}
    for flow in task.flows:
        amounts[flow] = round(flow.high * scale) * size
        if flow.variable:
            amounts[flow] = scale * model.new_int_var(0, round(largest * SIZE_STEPS), "")
            model.add(amounts[flow] >= round(flow.low * scale) * size)
            model.add(amounts[flow] <= round(flow.high * scale) * size)
    for side in task.variable_sides:
        model.add(sum(amounts[flow] for flow in side) == scale * size)
    return _Batch(task, start, end, size, runs_on, amounts)


def _share_units(
    model: cp_model.CpModel,
    plant: Plant,
    batches: list,
    makespan: cp_model.IntVar,
    step: float,
    last: int,
) -> None:
    candidates = defaultdict(list)
    for batch in batches:
        for mode, chosen in batch.runs_on.items():
            candidates[mode.unit].append((batch, mode, chosen))
    for unit, rivals in candidates.items():
        stops = _stops(model, plant, unit, step, last)
        runs, dirty = [], []
        for batch, mode, chosen in rivals:
            duration, cleaning = round(mode.duration / step), round(mode.cleaning / step)
            runs.append(
                model.new_optional_fixed_size_interval_var(batch.start, duration, chosen, "")
            )
            model.add(makespan >= batch.end + cleaning).only_enforce_if(chosen)
            if not cleaning:
                continue
            ways, begins = [model.new_bool_var("")], batch.end
            if stops or plant.needs_of(mode, "cleaning"):
                begins, length = (
                    model.new_int_var(0, last, ""),
                    model.new_int_var(cleaning, last, ""),
                )
                dirty.append(
                    model.new_optional_interval_var(
                        batch.end, length, begins + cleaning, ways[0], ""
                    )
                )
                model.add(makespan >= begins + cleaning).only_enforce_if(ways[0])
            batch.cleanings[mode] = model.new_optional_fixed_size_interval_var(
                begins, cleaning, ways[0], ""
            )
            for other, other_mode, other_chosen in rivals:
                if other is not batch and not changeover_time(plant, mode, other_mode):
                    ways.append(at_once := model.new_bool_var(""))
                    model.add(other.start == batch.end).only_enforce_if(at_once)
                    model.add_implication(at_once, other_chosen)
            model.add(sum(ways) == chosen)
        cleanings = [batch.cleanings[mode] for batch, mode, _ in rivals if mode in batch.cleanings]
        model.add_no_overlap([*runs, *cleanings, *(spell for spell, _ in stops)])
        if dirty:
            model.add_no_overlap(runs + dirty)


def _stops(model: cp_model.CpModel, plant: Plant, name: str, step: float, last: int) -> list:
    return [
        (
            model.new_fixed_size_interval_var(round(start / step), round((end - start) / step), ""),
            left,
        )
        for start, end, left in Calendar.of(plant, name).stops(0, last * step)
    ]


def _share_resources(
    model: cp_model.CpModel, plant: Plant, batches: list, step: float, last: int
) -> None:
    for name, resource in plant.resources.items():
        stops = _stops(model, plant, name, step, last)
        uses = [(spell, resource.capacity - left) for spell, left in stops]
        for batch in batches:
            modes = list(batch.runs_on)
            lengths = cp_model.Domain.from_values([round(mode.duration / step) for mode in modes])
            run = model.new_interval_var(
                batch.start, model.new_int_var_from_domain(lengths, ""), batch.end, ""
            )
            uses.append((run, plant.needs_of(modes[0], "run").get(name, 0)))
            uses += [
                (x, plant.needs_of(m, "cleaning").get(name, 0)) for m, x in batch.cleanings.items()
            ]
        spells, amounts = zip(*((spell, round(x)) for spell, x in uses if x), strict=True)
        model.add_cumulative(spells, amounts, round(resource.capacity))


def _limit_stock(
    model: cp_model.CpModel, plant: Plant, batches: list, makespan: cp_model.IntVar, step: float
) -> None:
    made, taken = defaultdict(list), defaultdict(list)
    for batch in batches:
        for flow, amount in batch.amounts.items():
            side, time = (made, batch.end) if flow.sign > 0 else (taken, batch.start)
            side[flow.material].append((time, amount))
    for name, material in plant.materials.items():
        events = made[name] + [(time, -amount) for time, amount in taken[name]]
        if material.unlimited or not events:
            continue
        initial = round(material.initial * AMOUNT_STEPS)
        model.add(initial + sum(a for _, a in events) >= round(ordered(plant)[name] * AMOUNT_STEPS))
        if material.capacity == 0:
            for (arrival, given), (start, used) in zip(made[name], taken[name], strict=True):
                model.add(arrival == start)
                model.add(given == used)
        elif taken[name]:
            room = round(material.capacity * AMOUNT_STEPS) - initial
            model.add_reservoir_constraint(*zip(*events, strict=True), -initial, room)
            uses, plenty = events[len(made[name]) :], 1000 * AMOUNT_STEPS
            if rest := round(material.quarantine / step):
                released = [(time + rest, amount) for time, amount in made[name]] + uses
                model.add_reservoir_constraint(*zip(*released, strict=True), -initial, plenty)
            if material.shelf_life < math.inf:
                life, left = round(material.shelf_life / step), model.new_int_var(0, room, "")
                model.add(left == sum(amount for _, amount in events))
                expired = [(time + life, amount) for time, amount in made[name]]
                expired += [*uses, (makespan, -left)]
                model.add_reservoir_constraint(*zip(*expired, strict=True), -plenty, 0)


def _run(solver: cp_model.CpSolver, batch: _Batch, step: float) -> Run:
    mode = next(mode for mode, chosen in batch.runs_on.items() if solver.value(chosen))
    amounts = {flow: solver.value(amount) / AMOUNT_STEPS for flow, amount in batch.amounts.items()}
    size = solver.value(batch.size) / SIZE_STEPS
    spell = batch.cleanings.get(mode)
    cleaning = solver.value(spell.start_expr()) * step if spell else None
    return Run(mode, solver.value(batch.start) * step, size, amounts, cleaning=cleaning)
