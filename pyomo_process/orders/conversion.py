"""From the time-lag model to the general shop, and from there to a schedule."""

import heapq
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from pyomo_process.blocks.runs import Frame, Run, schedule_of
from pyomo_process.plant import Mode, Order, Plant
from pyomo_process.schedule import Schedule

from .book import Job
from .graphs import Graph, Option
from .walker import Solution

Key = tuple[str, str]
"""A job's order and task."""


def key_of(job: Job) -> Key:
    return job.order.name, job.task.name


def jobs_in_order(graph: Graph, solution: Solution) -> dict[Key, Mode]:
    """A solution of the time-lag model, in terms that outlast a new backward calculation."""
    nodes = ((graph.nodes[n], solution.options[n]) for n in solution.order.tolist())
    return {
        key_of(n.owner): n.options[option].mode for n, option in nodes if isinstance(n.owner, Job)
    }


def split_into_batches(graph: Graph, jobs: Mapping[Key, Mode]) -> Solution:
    """The same sequences in any graph of the book. A job that `jobs` lacks goes early."""
    ranks = {key: rank for rank, key in enumerate(jobs)}
    options, priorities = [0] * len(graph.nodes), [-1.0] * len(graph.nodes)
    for number, (owner, own) in enumerate(graph.nodes):
        if isinstance(owner, Job) and (key := key_of(owner)) in jobs:
            options[number] = next((n for n, o in enumerate(own) if o.mode == jobs[key]), 0)
            priorities[number] = ranks[key]
    return listed(graph, priorities, options)


def listed(graph: Graph, priorities: Sequence[float], options: Sequence[int]) -> Solution:
    """The nodes by priority, as far as their predecessors allow."""
    raised = list(priorities)
    for arc in sorted(graph.arcs, key=lambda arc: arc.target):
        raised[arc.target] = max(raised[arc.target], raised[arc.source])
    return Solution(np.argsort(raised, kind="stable"), np.array(options, np.int64))


def interleave(graph: Graph, solution: Solution) -> Solution:
    """Where jobs of one order follow each other on a unit, a later one's batch goes first as soon
    as it can. That feeds the order's other units sooner."""
    nodes, listing = graph.nodes, solution.order.tolist()
    chosen = {n: nodes[n].options[solution.options[n]] for n in listing if nodes[n].options}
    ranks, groups = {n: rank for rank, n in enumerate(listing)}, _groups(graph, solution)
    leaving, unsettled = defaultdict(list), [0] * len(nodes)
    for arc in (arc for arc in graph.arcs if arc.target in chosen):
        leaving[arc.source].append(arc)
        unsettled[arc.target] += 1
    ready, free, order = [0.0] * len(nodes), dict.fromkeys(groups, 0.0), []
    awake = sorted((0.0, unit) for unit in groups)
    while awake:
        time, unit = heapq.heappop(awake)
        group = groups[unit][0] if groups[unit] and time >= free[unit] else []
        if not (possible := [number for number in group if not unsettled[number]]):
            continue
        number = min(possible, key=lambda n: (max(ready[n], free[unit]), -ranks[n]))
        order.append(number)
        group.remove(number)
        if not group:
            groups[unit].popleft()
        start = max(ready[number], free[unit])
        free[unit] = start + chosen[number].duration
        heapq.heappush(awake, (free[unit], unit))
        for _, target, lags in leaving[number]:
            ready[target] = max(ready[target], start + lags[solution.options[number]][0])
            unsettled[target] -= 1
            if not unsettled[target]:
                other = chosen[target].mode.unit
                heapq.heappush(awake, (max(ready[target], free[other]), other))
    order += [number for number in listing if number not in chosen]
    return Solution(np.array(order, np.int64), solution.options)


def _groups(graph: Graph, solution: Solution) -> dict[str, deque[list[int]]]:
    """Each unit's batches, in stretches of one order."""
    by_unit = defaultdict(list)
    for number in solution.order.tolist():
        if isinstance(job := graph.nodes[number].owner, Job):
            unit = graph.nodes[number].options[solution.options[number]].mode.unit
            by_unit[unit].append((job.order.name, number))
    return {
        unit: deque(
            [n for _, n in stretch] for _, stretch in groupby(pairs, key=lambda pair: pair[0])
        )
        for unit, pairs in by_unit.items()
    }


def fixed_runs(plant: Plant) -> list[Run]:
    return [
        Run(plant.tasks[b.task].modes[b.unit], b.start, b.size, {}, order=b.order)
        for b in plant.fixed
    ]


def schedule_from_starts(graph: Graph, options: Sequence[int], starts: Sequence[float]) -> Schedule:
    """For a graph whose jobs do not pause."""
    plant, deliveries = graph.book.plant, {}
    runs = fixed_runs(plant)
    for (owner, own), option, start in zip(graph.nodes, options, starts, strict=True):
        if isinstance(owner, Job):
            mode, sizes = own[option]
            runs += [
                Run(mode, start + number * mode.duration, size, {}, order=owner.order.name)
                for number, size in enumerate(sizes)
            ]
        elif isinstance(owner, Order) and owner.due is not None:
            deliveries[owner.name] = max(owner.due, start)
    return schedule_of(plant, runs, Frame(deliveries))


def jobs_of(plant: Plant, schedule: Schedule) -> dict[Key, Mode]:
    """Any schedule's jobs, by their first batches."""
    return {key: batches[0][2] for key, batches in _batches_by_job(plant, schedule).items()}


def placed(graph: Graph, schedule: Schedule) -> dict[int, tuple[int, float]] | None:
    """Each node's option and start, if the schedule has the graph's batches."""
    found, places = _batches_by_job(graph.book.plant, schedule), {}
    for job in graph.book.jobs:
        batches = found.pop(key_of(job), [])
        for node in graph.places[job]:
            own, count = graph.nodes[node].options, 1 if graph.by_batch else len(batches)
            first, batches = batches[:count], batches[count:]
            fitting = (n for n, option in enumerate(own) if _is_run_as(option, first))
            if (option := next(fitting, None)) is None:
                return None
            places[node] = option, first[0][0]
        if batches:
            return None
    return None if found else places


def _is_run_as(option: Option, batches: Sequence[tuple[float, float, Mode]]) -> bool:
    return len(batches) == len(option.sizes) and all(
        mode == option.mode
        and abs(size - wanted) + abs(start - batches[0][0] - number * mode.duration) < 1e-5
        for number, ((start, size, mode), wanted) in enumerate(
            zip(batches, option.sizes, strict=True)
        )
    )


def solution_of(graph: Graph, schedule: Schedule) -> Solution | None:
    if (places := placed(graph, schedule)) is None:
        return None
    rows = [places.get(node, (0, 0.0)) for node in range(len(graph.nodes))]
    return listed(graph, [start for _, start in rows], [option for option, _ in rows])


def _batches_by_job(plant: Plant, schedule: Schedule) -> dict[Key, list[tuple[float, float, Mode]]]:
    """The start, size and mode of each batch that is not fixed, in order."""
    fixed = {(batch.unit, round(batch.start, 5)) for batch in plant.fixed}
    found = defaultdict(list)
    for batch in sorted(schedule.batches, key=lambda batch: (batch.start, -batch.size)):
        task = plant.tasks.get(batch.task)
        if task and batch.unit in task.modes and (batch.unit, round(batch.start, 5)) not in fixed:
            found[batch.order or "", batch.task].append(
                (batch.start, batch.size, task.modes[batch.unit])
            )
    return found
