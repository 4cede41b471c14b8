"""The first solution of the time-lag model, by the paper's priority rule."""

import math
from collections import defaultdict

import numpy as np

from pyomo_process.plant import Fixed, Order

from .book import Job
from .graphs import Arc, Graph
from .walker import Solution


def by_priority(graph: Graph) -> Solution:
    """Of the jobs that can start before any other could finish, take the one with the least slack.
    Each goes to the unit on which it would finish first."""
    nodes, count = graph.nodes, len(graph.nodes)
    arriving, leaving = defaultdict[int, list[Arc]](list), defaultdict[int, list[Arc]](list)
    for arc in graph.arcs:
        arriving[arc.target].append(arc)
        leaving[arc.source].append(arc)
    latest, unsettled = _latest_starts(graph, leaving), [len(arriving[n]) for n in range(count)]
    starts, options, order = [0.0] * count, [0] * count, []
    free: dict[str, tuple[float, Order | None]] = defaultdict(lambda: (0.0, None))
    begins, finishes = np.full(count, math.inf), np.full(count, math.inf)
    waiting: dict[str, set[int]] = defaultdict(set)

    def look_at(number: int) -> None:
        job, ways = nodes[number].owner, []
        for index, option in enumerate(nodes[number].options):
            time, last = free[option.mode.unit]
            start = max(
                graph.releases.get(number, 0.0),
                time + option.mode.setup * (isinstance(job, Job) and last is not job.order),
                *(starts[a.source] + a.lags[options[a.source]][index] for a in arriving[number]),
            )
            ways.append((start + option.duration, start, index))
            waiting[option.mode.unit].add(number)
        finishes[number], begins[number], options[number] = min(ways)

    for number in (n for n, node in enumerate(nodes) if node.options and not unsettled[n]):
        look_at(number)
    while (first_finish := finishes.min(initial=math.inf)) < math.inf:
        rivals = np.flatnonzero(begins < first_finish)
        order.append(number := int(rivals[np.argmin(latest[rivals] - begins[rivals])]))
        job, unit = nodes[number].owner, nodes[number].options[options[number]].mode.unit
        starts[number] = float(begins[number])
        free[unit] = float(finishes[number]), job.order if isinstance(job, Job) else None
        begins[number] = finishes[number] = math.inf
        for option in nodes[number].options:
            waiting[option.mode.unit].discard(number)
        for arc in leaving[number]:
            unsettled[arc.target] -= 1
        ready = (a.target for a in leaving[number] if not unsettled[a.target])
        for other in {*waiting[unit], *(n for n in ready if nodes[n].options)}:
            look_at(other)
    sinks = [number for number, node in enumerate(nodes) if not node.options]
    return Solution(np.array(order + sinks, np.int64), np.array(options, np.int64))


def _latest_starts(graph: Graph, leaving: dict[int, list[Arc]]) -> np.ndarray:
    """The Due less the tail. Orders with no Due come last."""
    plant, latest = graph.book.plant, np.zeros(len(graph.nodes))
    far = 10 * sum(node.options[0].duration for node in graph.nodes if node.options)
    far += max((order.due or 0 for order in plant.orders.values()), default=0)
    for number in reversed(range(len(graph.nodes))):
        match graph.nodes[number].owner:
            case Fixed() as batch:
                latest[number] = batch.start - far
            case Order() as order:
                latest[number] = far if order.due is None else order.due
            case _:
                lags = (latest[arc.target] - min(map(min, arc.lags)) for arc in leaving[number])
                latest[number] = min(lags, default=far)
    return latest
