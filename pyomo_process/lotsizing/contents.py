"""How much of one material is in another, and how long it takes to get there."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping

from pyomo_process.plant import Plant, Task

Contents = dict[str, float]
"""Of one material, in 1 of each other. Those that hold none are left out."""

_ROUNDS = 200


def coefficients(plant: Plant) -> dict[tuple[str, str], tuple[float, float]]:
    """The paper's minimum and maximum coefficients of transformation."""
    pairs = {}
    for source in plant.materials:
        least = least_contents(plant, source, plant.materials)
        most, before = _iterated(plant, source, plant.materials, max)
        for name, content in most.items():
            settled = math.isclose(content, before.get(name, 0), rel_tol=1e-9)
            pairs[source, name] = least.get(name, 0.0), content if settled else math.inf
    return pairs


def least_contents(plant: Plant, source: str, carriers: Collection[str]) -> Contents:
    """Contents such that no batch gives more of the source than it takes, its own output of the
    source aside. A batch's content is shared among those of its outputs that are `carriers`.

    The cuts need nothing else, so they hold with yields, by-products and recycles. Each round of
    the iteration keeps that property, as the contents only rise.
    """
    return _iterated(plant, source, carriers, min)[0]


def _iterated(
    plant: Plant, source: str, carriers: Collection[str], choose: Callable[[Iterable[float]], float]
) -> tuple[Contents, Contents]:
    """The contents after the last round, and before it."""
    reached = lead_times(plant, source)
    makers: dict[str, list[tuple[Task, float]]] = {}
    for task in plant.tasks.values():
        outputs = [
            f for f in task.outputs if f.high and f.material != source and f.material in carriers
        ]
        share = sum(flow.high for flow in outputs)
        share = min(share, 1.0) if any(flow.variable for flow in task.outputs) else share
        for flow in (flow for flow in outputs if flow.material in reached):
            makers.setdefault(flow.material, []).append((task, share))
    contents = {source: 1.0}
    for _ in range(_ROUNDS):
        before = dict(contents)
        for name in sorted(makers, key=reached.__getitem__):
            routes = (_taken(task, contents, choose is max) / share for task, share in makers[name])
            if content := min(choose(routes), 1e12):
                contents[name] = content
        if contents == before:
            break
    return contents, before


def _taken(task: Task, contents: Mapping[str, float], most: bool) -> float:
    """The least or the most content in the inputs of a batch of size 1."""
    inputs = sorted(task.inputs, key=lambda flow: contents.get(flow.material, 0), reverse=most)
    taken, open_share = 0.0, 1 - sum(flow.low for flow in inputs)
    for flow in inputs:
        extra = max(0.0, min(flow.high - flow.low, open_share))
        taken += (flow.low + extra) * contents.get(flow.material, 0)
        open_share -= extra
    return taken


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
