"""Echelon stock: a material, wherever downstream it now is."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.core as pyo

from .contents import Contents, lead_times, least_contents
from .outside import Demand, Outside

KINDS = ("echelon", "single-level")
_MOST_PRODUCTS = 6


class Arrival(NamedTuple):
    """A batch that might give the material: `factor` * `amount` of it, and at most `most`."""

    time: int
    start: Any
    amount: Any
    factor: float
    most: float


class Need(NamedTuple):
    """A demand, as `weight` of the material that must arrive `lead` grid points sooner."""

    demand: Demand
    weight: float
    lead: int


@dataclass
class Echelon:
    material: str
    label: str
    """`echelon`, `single-level`, or the one product that it is traced to."""
    contents: Contents
    arrivals: list[Arrival]
    needs: list[Need]
    receipts: list[float]
    opening: float
    stock: list[Any]


def add_echelons(block: Any, balance: Any, kinds: tuple[str, ...]) -> list[Echelon]:
    """Define `block.stock[material, label, t]`: the content of all stock above its floor, and of
    what running batches have yet to give. It rises only by the material's own arrivals and by
    receipts."""
    outside, flows = Outside(balance), _Flows(balance)
    echelons = []
    for source in outside.floors:
        leads = lead_times(balance.plant, source)
        for label, contents in _tracings(balance.plant, source, outside, kinds):
            needs = [
                Need(demand, weight, round(leads[demand.material] / balance.step))
                for demand in outside.demands
                if (weight := demand.quantity * contents.get(demand.material, 0)) > 1e-9
            ]
            if needs and flows.arrivals[source]:
                receipts = [0.0] * (balance.last + 1)
                for name, content in contents.items():
                    for time, quantity in outside.receipts[name].items():
                        receipts[time] += content * quantity
                tanks = balance.plant.materials
                opening = sum(
                    c * (tanks[n].initial - outside.floors[n]) for n, c in contents.items()
                )
                echelons.append(
                    Echelon(
                        source,
                        label,
                        contents,
                        flows.arrivals[source],
                        needs,
                        receipts,
                        opening,
                        [],
                    )
                )
    index = [(each.material, each.label, time) for each in echelons for time in range(balance.last)]
    block.stock = pyo.Var(index, domain=pyo.NonNegativeReals)
    block.definition = pyo.Constraint(index)
    for each in echelons:
        for time in range(balance.last):
            key = each.material, each.label, time
            terms = (
                content
                * (
                    balance.stock[name, time]
                    - outside.floors[name]
                    + (0 if name == each.material else sum(flows.under_way[name, time]))
                )
                for name, content in each.contents.items()
            )
            block.definition[key] = block.stock[key] == sum(terms)
            each.stock.append(block.stock[key])
    return echelons


class _Flows:
    def __init__(self, balance: Any) -> None:
        self.arrivals: dict[str, list[Arrival]] = defaultdict(list)
        self.under_way: dict[tuple[str, int], list[Any]] = defaultdict(list)
        largest = {unit.modes[task]: unit.largest for unit in balance.fed_by for task in unit.modes}
        for mode, time, start, size in balance.batches():
            if size.ub == 0 or (size.fixed and not size.value):
                continue
            for flow, amount in balance.amounts(mode, time, size).items():
                if flow.direction == "out" and flow.high:
                    end = time + round(flow.offset(mode) / balance.step)
                    variable, factor = (amount, 1.0) if flow.variable else (size, flow.high)
                    most = flow.high * largest[mode][mode.task, time]
                    self.arrivals[flow.material].append(Arrival(end, start, variable, factor, most))
                    for point in range(time, end):
                        self.under_way[flow.material, point].append(amount)


def _tracings(
    plant: Any, source: str, outside: Outside, kinds: tuple[str, ...]
) -> Iterator[tuple[str, Contents]]:
    """Where a batch has several outputs, each product needs all of it. So besides sharing the
    content among all products, it is traced to each alone."""
    found: list[Contents] = []
    candidates = []
    if "echelon" in kinds:
        onward = lead_times(plant, source)
        products = list(dict.fromkeys(d.material for d in outside.demands if d.material in onward))
        targets = [("echelon", products)]
        if any(len(task.outputs) > 1 for task in plant.tasks.values()) and len(products) > 1:
            targets += [(f"to {product}", [product]) for product in products[:_MOST_PRODUCTS]]
        for label, wanted in targets:
            carriers = _leading_to(plant, wanted) & outside.floors.keys()
            candidates.append((label, least_contents(plant, source, carriers)))
    if "single-level" in kinds:
        candidates.append(("single-level", {source: 1.0}))
    for label, contents in candidates:
        if contents not in found:
            found.append(contents)
            yield label, contents


def _leading_to(plant: Any, products: list[str]) -> set[str]:
    names = set(products)
    while True:
        makers = (t for t in plant.tasks.values() if any(f.material in names for f in t.outputs))
        if not (new := {flow.material for task in makers for flow in task.inputs} - names):
            return names
        names |= new
