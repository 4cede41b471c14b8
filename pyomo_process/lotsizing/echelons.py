"""Echelon stock: a material, wherever downstream it now is."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.core as pyo

from pyomo_process.plant import Flow, Plant

from .contents import Tracing, lead_times, returned_flows, traced
from .outside import Demand, Outside

KINDS = ("echelon", "single-level")
_MOST_PRODUCTS = 6


class Arrival(NamedTuple):
    """A batch that might give the material: `factor` * `amount` of it, and at most `most`."""

    flow: Flow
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


class Echelon(NamedTuple):
    """All amounts are contents of the material."""

    arrivals: list[Arrival]
    needs: list[Need]
    receipts: list[float]
    opening: float
    stock: list[Any]


def add_echelons(block: Any, balance: Any, kinds: tuple[str, ...]) -> list[Echelon]:
    """Define `block.stock[material, label, t]`: the content of all stock above its floor, and of
    what running batches have yet to give. It rises only by new arrivals and by receipts.

    The label is `echelon`, `single-level`, or `to` and the one product that it is traced to.
    """
    survey, points = _Survey(balance), range(balance.last)
    found = {
        (source, label): (tracing, needs)
        for source in survey.outside.floors
        for label, tracing in survey.tracings(source, kinds)
        if survey.arrivals(source, tracing) and (needs := survey.needs(source, tracing))
    }
    index = [(*key, time) for key in found for time in points]
    block.stock = pyo.Var(index, domain=pyo.NonNegativeReals)
    block.definition = pyo.Constraint(index)
    echelons = []
    for (source, label), (tracing, needs) in found.items():
        stock = [block.stock[source, label, time] for time in points]
        for time in points:
            block.definition[source, label, time] = stock[time] == survey.stock(
                source, tracing, time
            )
        receipts, opening = survey.receipts(tracing), survey.opening(tracing)
        echelons.append(Echelon(survey.arrivals(source, tracing), needs, receipts, opening, stock))
    return echelons


class _Survey:
    """What moves in a balance, and what that comes to under a tracing."""

    def __init__(self, balance: Any) -> None:
        self._balance, self._plant, self.outside = balance, balance.plant, Outside(balance)
        self._returned = returned_flows(self._plant)
        self._arrivals: dict[str, list[Arrival]] = defaultdict(list)
        self._under_way: dict[tuple[str, int], list[Arrival]] = defaultdict(list)
        largest = {mode: unit.largest for unit in balance.fed_by for mode in unit.modes.values()}
        for mode, time, start, size in balance.batches():
            if size.ub == 0 or (size.fixed and not size.value):
                continue
            for flow, amount in balance.amounts(mode, time, size).items():
                if flow.direction == "out" and flow.high:
                    end = time + round(flow.offset(mode) / balance.step)
                    variable, factor = (amount, 1.0) if flow.variable else (size, flow.high)
                    arrival = Arrival(
                        flow,
                        end,
                        start,
                        variable,
                        factor,
                        flow.high * largest[mode][mode.task, time],
                    )
                    self._arrivals[flow.material].append(arrival)
                    for point in range(time, end):
                        self._under_way[flow.material, point].append(arrival)

    def tracings(self, source: str, kinds: tuple[str, ...]) -> Iterator[tuple[str, Tracing]]:
        """Where a batch has several outputs, each product needs all of it. So besides sharing the
        content among all products, it is traced to each alone."""
        plant, candidates = self._plant, {}
        if "echelon" in kinds:
            onward = lead_times(plant, source)
            ordered = dict.fromkeys(demand.material for demand in self.outside.demands)
            targets = {"echelon": (products := [name for name in ordered if name in onward])}
            if any(len(task.outputs) > 1 for task in plant.tasks.values()):
                targets |= {f"to {product}": [product] for product in products[:_MOST_PRODUCTS]}
            for label, wanted in targets.items():
                carriers = _leading_to(plant, wanted) & self.outside.floors.keys()
                candidates[label] = traced(plant, source, carriers, self._returned)
        if "single-level" in kinds:
            candidates["single-level"] = Tracing({source: 1.0})
        distinct: list[Any] = []
        for label, tracing in candidates.items():
            if (
                signature := (tracing.contents, len(self.arrivals(source, tracing)))
            ) not in distinct:
                distinct.append(signature)
                yield label, tracing

    def arrivals(self, source: str, tracing: Tracing) -> list[Arrival]:
        return [each for each in self._arrivals[source] if each.flow not in tracing.returned]

    def needs(self, source: str, tracing: Tracing) -> list[Need]:
        leads = lead_times(self._plant, source)
        return [
            Need(demand, weight, round(leads[demand.material] / self._balance.step))
            for demand in self.outside.demands
            if (weight := demand.quantity * tracing.contents.get(demand.material, 0)) > 1e-9
        ]

    def receipts(self, tracing: Tracing) -> list[float]:
        receipts = [0.0] * (self._balance.last + 1)
        for name, content in tracing.contents.items():
            for time, quantity in self.outside.receipts[name].items():
                receipts[time] += content * quantity
        return receipts

    def opening(self, tracing: Tracing) -> float:
        tanks, floors = self._plant.materials, self.outside.floors
        return float(sum(c * (tanks[n].initial - floors[n]) for n, c in tracing.contents.items()))

    def stock(self, source: str, tracing: Tracing, time: int) -> Any:
        terms = []
        for name, content in tracing.contents.items():
            terms += [
                content * self._balance.stock[name, time],
                -content * self.outside.floors[name],
            ]
            terms += [
                content * each.factor * each.amount
                for each in self._under_way[name, time]
                if name != source or each.flow in tracing.returned
            ]
        return sum(terms)


def _leading_to(plant: Plant, products: list[str]) -> set[str]:
    names = set(products)
    while True:
        makers = (t for t in plant.tasks.values() if any(f.material in names for f in t.outputs))
        if not (new := {flow.material for task in makers for flow in task.inputs} - names):
            return names
        names |= new
