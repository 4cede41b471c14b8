"""Where material comes from and goes to: pegging (first in, first out) and bills of materials."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_process.plant import Flow, Task
from pyomo_process.schedule.lots import pegs
from pyomo_process.schedule.stock import RECEIPT, owners

from .plan import Plan

_MOST_LINES = 400


class Link(NamedTuple):
    """`amount` of `material` passes between a job and the one before it in the trace."""

    depth: int
    material: str
    amount: float
    kind: str
    """job, order, receipt, or stock: the initial or the closing one."""
    name: str
    """The job's key, or the order's name."""


class Part(NamedTuple):
    depth: int
    material: str
    quantity: float
    task: str | None
    """None for what is bought."""


def pegging(plan: Plan, name: str, *, forward: bool) -> list[Link]:
    """From a job or a batch or, going backward, an order. Each job is followed once."""
    keys = {batch.id: key for key, job in plan.jobs.items() for batch in job.batches}
    if name in plan.plant.orders and name not in keys:
        sources, materials = {name}, [] if forward else [plan.plant.orders[name].material]
    else:
        sources, materials = _side(plan, plan.job(name).key, forward)
    links, seen = list[Link](), set[str]()
    stack = list(_links(plan, keys, sources, materials, forward, 0))[::-1]
    while stack and len(links) < _MOST_LINES:
        links.append(link := stack.pop())
        if link.kind == "job" and link.name not in seen:
            seen.add(link.name)
            onward = _links(plan, keys, *_side(plan, link.name, forward), forward, link.depth + 1)
            stack += list(onward)[::-1]
    return links


def _side(plan: Plan, key: str, forward: bool) -> tuple[set[str], list[str]]:
    batches = plan.jobs[key].batches
    return {b.id for b in batches}, list(batches[0].outputs if forward else batches[0].inputs)


def _links(
    plan: Plan,
    keys: dict[str, str],
    ours: set[str],
    materials: list[str],
    forward: bool,
    depth: int,
) -> Iterator[Link]:
    for name in materials:
        material, amounts = plan.plant.materials[name], defaultdict[tuple[str, str], float](float)
        for lot, use, amount in pegs(material, plan.levels(name), plan.derived(_owners)):
            near, far = (lot, use) if forward else (use, lot)
            if not (near and near.source in ours):
                continue
            if far is None or far.source == RECEIPT:
                amounts["receipt" if far else "stock", ""] += amount
            else:
                amounts[
                    ("job", keys[far.source]) if far.source in keys else ("order", far.source)
                ] += amount
        yield from (Link(depth, name, round(x, 6), *end) for end, x in amounts.items())


def _owners(plan: Plan) -> dict[str, str | None]:
    return owners(plan.schedule) if plan.plant.problem == "orders" else {}


def bill_of_materials(plan: Plan, material: str, quantity: float = 1.0) -> list[Part]:
    """Level by level, through the first task that makes each material. A range of fractions counts
    at its middle, and a recycle is followed once round."""
    plan.ensure_material(material)
    plant, makers = plan.plant, dict[str, tuple[Task, Flow]]()
    for task in reversed(list(plant.tasks.values())):
        makers |= {
            flow.material: (task, flow) for flow in task.outputs if task.net[flow.material] > 0
        }
    parts: list[Part] = []
    stack: list[tuple[str, float, tuple[str, ...]]] = [(material, quantity, ())]
    while stack and len(parts) < _MOST_LINES:
        name, amount, above = stack.pop()
        maker = None if plant.materials[name].unlimited else makers.get(name)
        parts.append(Part(len(above), name, round(amount, 6), maker[0].name if maker else None))
        if maker and name not in above:
            size = amount / (maker[1].low + maker[1].high)
            inputs = reversed(maker[0].inputs)
            stack += [(f.material, size * (f.low + f.high), (*above, name)) for f in inputs]
    return parts
