"""The layout of the recipe network: materials and tasks in layers, from left to right."""

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from pyomo_process.plant import Plant, Task

from .charts import brief

_MOST_TASKS = 45
_SWEEPS = 6
HEIGHT, _GAP, _ROW, _LETTER, _LONGEST = 22, 62, 36, 6.4, 22
_Key = tuple[str, ...]


class Node(NamedTuple):
    """`x` is its left, and `y` its middle."""

    name: str
    label: str
    is_task: bool
    x: float
    y: float
    width: float


class Edge(NamedTuple):
    points: list[tuple[float, float]]
    label: str
    """The fraction, unless that is 1."""
    label_at: tuple[float, float]
    is_recycle: bool


class Drawing(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]
    width: float
    height: float
    caption: str


def recipe_drawing(plant: Plant) -> Drawing:
    tasks, arcs = _shown_tasks(plant), dict[tuple[_Key, _Key], str]()
    for flow in (flow for task in tasks for flow in task.flows):
        ends = ("material", flow.material), ("task", flow.task)
        share = (
            brief(flow.high) if flow.low == flow.high else f"{brief(flow.low)}–{brief(flow.high)}"
        )
        arcs[ends if flow.direction == "in" else ends[::-1]] = "" if share == "1" else share
    layers = _layers(list(arcs))
    paths = {arc: _path(arc, layers) for arc in arcs}
    nodes = _placed(layers, list(paths.values()))
    edges = [
        _edge([nodes[key] for key in paths[arc]], arc[0] != paths[arc][0], label)
        for arc, label in arcs.items()
    ]
    some = (
        f"These are {len(tasks)} of the {len(plant.tasks)} tasks, upstream of the largest orders."
    )
    return Drawing(
        [node for key, node in nodes.items() if key[0] != "bend"],
        edges,
        max((node.x + node.width for node in nodes.values()), default=0) + 4,
        max((node.y for node in nodes.values()), default=0) + _ROW / 2,
        some if len(tasks) < len(plant.tasks) else "",
    )


def _shown_tasks(plant: Plant) -> list[Task]:
    if len(plant.tasks) <= _MOST_TASKS:
        return list(plant.tasks.values())
    makers, found = defaultdict(list), dict[str, Task]()
    for flow in (flow for flow in plant.flows() if flow.direction == "out"):
        makers[flow.material].append(plant.tasks[flow.task])
    wanted = [order.material for order in sorted(plant.orders.values(), key=lambda o: o.quantity)]
    while wanted and len(found) < _MOST_TASKS / 2:
        for task in (task for task in makers[wanted.pop()] if task.name not in found):
            found[task.name] = task
            wanted += [flow.material for flow in task.inputs]
    return list(found.values())[:_MOST_TASKS]


def _layers(arcs: list[tuple[_Key, _Key]]) -> dict[_Key, int]:
    """By the longest path. An arc that closes a circle is left out."""
    onward, finished, seen = defaultdict(list), list[_Key](), set[_Key]()
    for source, target in arcs:
        onward[source].append(target)

    def visit(key: _Key) -> None:
        if key not in seen:
            seen.add(key)
            for target in onward[key]:
                visit(target)
            finished.append(key)

    targets = {target for _, target in arcs}
    for key in sorted(onward, key=lambda key: key in targets):
        visit(key)
    ranks, layers = {key: n for n, key in enumerate(finished)}, dict.fromkeys(finished[::-1], 0)
    for key in layers:
        for target in (target for target in onward[key] if ranks[target] < ranks[key]):
            layers[target] = max(layers[target], layers[key] + 1)
    for key in (key for key in layers if key not in targets):
        layers[key] = min(layers[target] for target in onward[key]) - 1
    return layers


def _path(arc: tuple[_Key, _Key], layers: dict[_Key, int]) -> list[_Key]:
    """From left to right, with a bend in each layer that it passes, which this adds to `layers`."""
    left, right = sorted(arc, key=layers.__getitem__)
    bends = {("bend", *arc[0], *arc[1], str(n)): n for n in range(layers[left] + 1, layers[right])}
    layers.update(bends)
    return [left, *bends, right]


def _placed(layers: dict[_Key, int], paths: list[list[_Key]]) -> dict[_Key, Node]:
    """Each layer is sorted by where its neighbours are, which removes most crossings."""
    columns = [[key for key in layers if layers[key] == n] for n in sorted(set(layers.values()))]
    neighbours, tallest = defaultdict(list), max(map(_height, columns), default=0)
    for first, second in (pair for path in paths for pair in pairwise(path)):
        neighbours[first].append(second)
        neighbours[second].append(first)
    middles: dict[_Key, float] = {}
    for column in [*columns, *(columns[::-1] + columns) * _SWEEPS]:
        near = {key: [middles[n] for n in neighbours[key] if n in middles] or [0] for key in column}
        column.sort(key=lambda key: fmean(near[key]))
        top = (tallest - _height(column)) / 2
        for key in column:
            middles[key], top = top + _height([key]) / 2, top + _height([key])
    nodes, x = dict[_Key, Node](), 2.0
    for column in columns:
        labels = {key: "" if key[0] == "bend" else shortened(key[1], _LONGEST) for key in column}
        width = 16 + _LETTER * max(map(len, labels.values()))
        nodes |= {k: Node(k[1], labels[k], k[0] == "task", x, middles[k], width) for k in column}
        x += width + _GAP
    return nodes


def _height(keys: list[_Key]) -> float:
    return sum(_ROW / 2.5 if key[0] == "bend" else _ROW for key in keys)


def _edge(nodes: list[Node], is_recycle: bool, label: str) -> Edge:
    points = [(x, node.y) for node in nodes for x in (node.x, node.x + node.width)][1:-1]
    points = [(x, y + 6 * is_recycle) for x, y in (points[::-1] if is_recycle else points)]
    # The label is on the stretch at the task.
    at_its_start = nodes[-1 if is_recycle else 0].is_task
    (x, y), (other_x, other_y) = points[:2] if at_its_start else points[-2:]
    return Edge(points, label, ((x + other_x) / 2, (y + other_y) / 2), is_recycle)


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"
