"""How much of one material is in another, and how long it takes to get there."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from pyomo_process.plant import Flow, Plant, Task

Contents = dict[str, float]
"""Of one material, in 1 of each other. Those that hold none are left out."""

_ROUNDS = 200
_HUGE = 1e12


class Tracing(NamedTuple):
    """Contents such that no batch gives more than it takes, its new output of the source aside.

    The cuts need nothing else, so they hold with yields, by-products and recycles.
    """

    contents: Contents
    returned: frozenset[Flow] = frozenset()
    """Recycled outputs. One of the source is not new: its content comes from the batch's inputs."""


def coefficients(plant: Plant) -> dict[tuple[str, str], tuple[float, float]]:
    """The paper's minimum and maximum coefficients of transformation."""
    pairs = {}
    for source in plant.materials:
        least = traced(plant, source, plant.materials, frozenset()).contents
        most, before = _Routes(plant, source, plant.materials, frozenset()).iterated(max, 0.0)
        for name, content in most.items():
            settled = content < _HUGE and math.isclose(content, before.get(name, 0), rel_tol=1e-9)
            pairs[source, name] = least.get(name, 0.0), content if settled else math.inf
    return pairs


def traced(
    plant: Plant, source: str, carriers: Collection[str], returned: frozenset[Flow]
) -> Tracing:
    """A batch's content goes to the outputs that it returns, and the rest to the other `carriers`.

    Coming down from above gives the greatest contents, but only if they settle. Rising from 0 with
    nothing returned, every round is sound.
    """
    for flows in dict.fromkeys((returned, frozenset())):
        contents, before = _Routes(plant, source, carriers, flows).iterated(min, _HUGE)
        settled = contents == before and all(1e-6 < each < 1e6 for each in contents.values())
        tasks = (plant.tasks[flow.task] for flow in flows)
        if settled and all(_passed_on(task, contents, flows, False) >= 0 for task in tasks):
            return Tracing(contents, flows)
    return Tracing(_Routes(plant, source, carriers, frozenset()).iterated(min, 0.0)[0])


def returned_flows(plant: Plant) -> frozenset[Flow]:
    """The outputs that go back upstream, to a material that is also made afresh."""
    outputs = [flow for flow in plant.flows() if flow.direction == "out" and flow.high]
    onward = {name: lead_times(plant, name).keys() for name in {flow.material for flow in outputs}}
    back = {
        flow
        for flow in outputs
        if any(each.material in onward[flow.material] for each in plant.tasks[flow.task].inputs)
    }
    fresh = {flow.material for flow in outputs if flow not in back}
    return frozenset(flow for flow in back if flow.material in fresh)


class _Routes:
    """For each material downstream of a source: the tasks that make it, each with the share of its
    output that the content is spread over."""

    def __init__(
        self, plant: Plant, source: str, carriers: Collection[str], returned: frozenset[Flow]
    ) -> None:
        self._source, self._returned = source, returned
        reached = lead_times(plant, source)
        routes: dict[str, list[tuple[Task, float]]] = {}
        for task in plant.tasks.values():
            outputs = [f for f in task.outputs if f.high and f not in returned]
            outputs = [f for f in outputs if f.material != source and f.material in carriers]
            share = sum(flow.high for flow in outputs)
            share = min(share, 1.0) if any(flow.variable for flow in task.outputs) else share
            for flow in (flow for flow in outputs if flow.material in reached):
                routes.setdefault(flow.material, []).append((task, share))
        self._routes = {name: routes[name] for name in sorted(routes, key=reached.__getitem__)}

    def iterated(
        self, choose: Callable[[Iterable[float]], float], start: float
    ) -> tuple[Contents, Contents]:
        """The contents after the last round, and before it."""
        contents = {self._source: 1.0} | dict.fromkeys(self._routes if start else (), start)
        for _ in range(_ROUNDS):
            before = dict(contents)
            for name, routes in self._routes.items():
                content = choose(
                    _passed_on(task, contents, self._returned, choose is max) / share
                    for task, share in routes
                )
                if content > 0:
                    contents[name] = min(content, _HUGE)
                else:
                    contents.pop(name, None)
            if contents == before:
                break
        return contents, before


def _passed_on(
    task: Task, contents: Mapping[str, float], returned: frozenset[Flow], most: bool
) -> float:
    """The least or the most content that a batch of size 1 takes and does not return."""
    inputs = sorted(task.inputs, key=lambda flow: contents.get(flow.material, 0), reverse=most)
    taken, open_share = 0.0, 1 - sum(flow.low for flow in inputs)
    for flow in inputs:
        extra = max(0.0, min(flow.high - flow.low, open_share))
        taken += (flow.low + extra) * contents.get(flow.material, 0)
        open_share -= extra
    given_back = (flow for flow in task.outputs if flow in returned)
    return taken - sum(flow.high * contents.get(flow.material, 0) for flow in given_back)


def lead_times(plant: Plant, source: str) -> dict[str, float]:
    """The least time from having the source to having each material that can be made from it."""
    times, waiting = {source: 0.0}, [source]
    while waiting:
        name = waiting.pop()
        for task in plant.tasks.values():
            if any(flow.material == name and flow.high for flow in task.inputs):
                for flow in task.outputs:
                    time = times[name] + min(flow.offset(mode) for mode in task.modes.values())
                    if time < times.get(flow.material, math.inf):
                        times[flow.material] = time
                        waiting.append(flow.material)
    return times
