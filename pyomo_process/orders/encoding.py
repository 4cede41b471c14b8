"""A graph, as the tables that the kernel reads."""

import math
from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from pyomo_process.plant import Fixed, Order, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of
from pyomo_process.solving.compiled.records import Fields, table

from .book import Job
from .graphs import Graph, Node, Option
from .kernel import tables
from .kernel.tables import NONE, Shop, State

_TABU_PLACES = 1 << 16


def encode(graph: Graph, *, pauses: bool) -> Shop:
    return _Encoder(graph).shop(pauses)


def new_state(shop: Shop) -> State:
    count = len(shop.nodes)
    slots = np.zeros(count, tables.SLOT)
    slots["group"] = shop.nodes["group"]
    return State(
        cursor=np.zeros(1, tables.CURSOR),
        order=np.zeros(count, np.int64),
        slots=slots,
        lags=np.zeros(len(shop.arcs)),
        links=np.zeros(count, tables.LINK),
        totals=np.zeros(count + 1, tables.TOTAL),
        lanes=np.zeros(len(shop.units), tables.LANE),
        saved=np.zeros(count, np.int64),
        undo=np.zeros(count, tables.MOVE),
        moves=np.zeros(4 * count + 2000, tables.MOVE),
        tabu=np.zeros(_TABU_PLACES, np.int64),
        best_order=np.zeros(count, np.int64),
        best_options=np.zeros(count, np.int64),
    )


class _Encoder:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._plant = graph, (plant := graph.book.plant)
        self._units = {name: number for number, name in enumerate(plant.units)}
        self._groups = {name: number for number, name in enumerate(plant.orders)}
        self._priced = float(plant.objective == "cost")
        self._penalty = 100 * _scale(plant)

    def shop(self, pauses: bool) -> Shop:
        graph = self._graph
        arcs = sorted(graph.arcs, key=lambda arc: arc.target)
        sizes = (len(arc.lags) * len(arc.lags[0]) for arc in arcs)
        firsts = accumulate(sizes, initial=0)
        arc_rows = [(a.source, a.target, first) for a, first in zip(arcs, firsts, strict=False)]
        arc_table = np.array(arc_rows, tables.ARC)
        exits = np.argsort(arc_table["source"], kind="stable")
        options = [
            [self._option(o) for o in node.options] or [{"unit": NONE}] for node in graph.nodes
        ]
        nodes = table([self._node(n, node) for n, node in enumerate(graph.nodes)], tables.NODE)
        numbers = np.arange(len(nodes) + 1)
        for name, marks in (
            ("arc", np.searchsorted(arc_table["target"], numbers)),
            ("exit", np.searchsorted(arc_table["source"][exits], numbers)),
            ("option", np.cumsum([0, *map(len, options)])),
        ):
            nodes[f"first_{name}"], nodes[f"end_{name}"] = marks[:-1], marks[1:]
        horizon = math.inf if self._plant.horizon is None else self._plant.horizon
        aim = {"makespan_weight": 1 - self._priced, "horizon": horizon, "penalty": self._penalty}
        units, stops, pins = self._calendars()
        return Shop(
            aim=table([aim | {"pauses": pauses}], tables.AIM),
            nodes=nodes,
            options=table([option for own in options for option in own], tables.OPTION),
            arcs=arc_table,
            exits=exits.astype(np.int64),
            lags=np.array([lag for arc in arcs for row in arc.lags for lag in row], float),
            units=table(units, tables.UNIT),
            stops=table(stops, tables.STOP),
            pins=table(pins, tables.PIN),
        )

    def _option(self, option: Option) -> Fields:
        mode = option.mode
        return {
            "unit": self._units[mode.unit],
            "duration": option.duration,
            "setup": mode.setup,
            "setup_cost": self._priced * mode.setup_cost,
            "cost": self._priced * option.cost,
        }

    def _node(self, number: int, node: Node) -> Fields:
        owner, hard = node.owner, {"weight": self._penalty, "penalty": self._penalty}
        fields: Fields = {"release": self._graph.releases.get(number, 0.0), "due": math.inf}
        if isinstance(owner, Job):
            fields |= {"group": self._groups[owner.order.name], "job": self._graph.places[owner][0]}
        elif isinstance(owner, Fixed):
            fields |= {"due": max(owner.start, 0.0)} | hard
        elif isinstance(owner, Order) and owner.due is not None:
            fields |= {"due": owner.due} | ({"weight": owner.weight} if self._priced else hard)
        return fields

    def _calendars(self) -> tuple[list[Fields], list[Fields], list[Fields]]:
        plant, fixed = self._plant, defaultdict(list)
        for batch in sorted(plant.fixed, key=lambda batch: batch.start):
            fixed[batch.unit].append(batch)
        units: list[Fields] = []
        stops: list[Fields] = []
        pins: list[Fields] = []
        far = self._graph.beyond_any_schedule()
        for name in plant.units:
            unit = {"first_stop": len(stops), "first_pin": len(pins)}
            spans = [(0.0, 0.0), *Calendar.of(plant, name).open_spans(0, far)]
            stops += [{"start": a, "end": b} for (_, a), (b, _) in pairwise(spans) if a < b]
            pins += map(self._pin, fixed[name])
            plain = (len(stops), len(pins)) == (unit["first_stop"], unit["first_pin"])
            units.append(unit | {"end_stop": len(stops), "end_pin": len(pins), "plain": plain})
        return units, stops, pins

    def _pin(self, batch: Fixed) -> Fields:
        mode, ahead = self._plant.tasks[batch.task].modes[batch.unit], not batch.needs_no_setup
        return {
            "group": self._groups[batch.order or ""],
            "start": batch.start,
            "end": end_of(self._plant, batch),
            "setup": mode.setup,
            "setup_cost": ahead * self._priced * mode.setup_cost,
        }


def _scale(plant: Plant) -> float:
    """About the most that one time unit, or one choice, can cost."""
    if plant.objective == "makespan":
        return 1.0 + max((mode.duration for mode in plant.modes()), default=0.0)
    costs = (m.setup_cost + m.fixed_cost + m.variable_cost * m.max_batch for m in plant.modes())
    return 1.0 + sum(order.weight for order in plant.orders.values()) + max(costs, default=0.0)
