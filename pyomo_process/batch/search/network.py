"""The plant and its trains, as the tables that the kernel reads."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from pyomo_process.blocks.sequencing import changeover_time, idle_cleaning, modes_by_unit
from pyomo_process.plant import Material, Mode, Order, Plant
from pyomo_process.plant.demand import ordered
from pyomo_process.solving.highs import Vector

from ..shapes import Shape
from ..trains import Train, tied_materials
from .kernel import tables
from .kernel.tables import NONE, Network, Table

Fields = dict[str, Any]


class Encoding:
    """Variant n is `trains[n]`; the orders with a Due come after the trains."""

    def __init__(self, plant: Plant, trains: Sequence[Train], *, frozen: bool = False) -> None:
        """With `frozen`, the search changes no size, and adds or removes no train."""
        self.plant, self.frozen = plant, frozen
        ranks: dict[Shape, int] = {}
        self.trains = sorted(trains, key=lambda train: ranks.setdefault(train.shape, len(ranks)))
        self.orders = [order for order in plant.orders.values() if order.due is not None]
        tied = tied_materials(plant)
        names = [name for name, tank in plant.materials.items() if not tank.unlimited]
        self.tanks = {name: row for row, name in enumerate(n for n in names if n not in tied)}
        self._rows: dict[str, list[Fields]] = defaultdict(list)
        self._rates: list[Vector] = []
        self._changeovers: list[float] = []
        self._modes = self._encode_modes()
        self._choices: dict[tuple[int, bool], list[int]] = defaultdict(list)
        self._rows["members"].append({})  # What the head of every unit's chain points to.
        for _, group in groupby(self.trains, key=lambda train: train.shape):
            siblings, first = list(group), len(self._rows["variants"])
            for train in siblings:
                self._encode_train(train, range(first, first + len(siblings)))
        for order in self.orders:
            self._encode_order(order)
        self.network = self._assemble()

    def _encode_modes(self) -> dict[Mode, Fields]:
        encoded = {}
        for unit, modes in enumerate(modes_by_unit(self.plant).values()):
            for column, mode in enumerate(modes):
                encoded[mode] = {
                    "unit": unit,
                    "changeover_row": len(self._changeovers),
                    "changeover_column": column,
                    "duration": mode.duration,
                    "cleaning": mode.cleaning,
                    "idle_cleaning": idle_cleaning(self.plant, mode),
                }
                self._changeovers += [changeover_time(self.plant, mode, other) for other in modes]
        return encoded

    def _encode_train(self, train: Train, siblings: range) -> None:
        limits = [
            {"rate": self._rate(limit.rates), "low": limit.low, "high": limit.high}
            for limit in train.shape.limits(train.ranges)
        ]
        members = [self._modes[mode] | {"offset": offset} for mode, offset in train.members]
        variant = (
            self._append("member", members)
            | self._append("limit", limits)
            | self._append("port", self._ports(train))
            | {"first_sibling": siblings.start, "end_sibling": siblings.stop}
            | {"freedom": train.shape.freedom, "centre": self._rate(train.centre)}
        )
        self._rows["variants"].append(variant | {"span": train.span, "due": NONE})

    def _ports(self, train: Train) -> list[Fields]:
        """One for each instant and tank, in the order of time."""
        movements: dict[tuple[float, int], Vector] = {}
        for (index, flow), rates in train.shape.amounts.items():
            if flow.material in self.tanks:
                mode, offset = train.members[index]
                place = round(offset + flow.offset(mode), 9), self.tanks[flow.material]
                movements[place] = movements.get(place, 0.0) + flow.sign * rates
        ports: list[Fields] = []
        last_port: dict[int, int] = {}
        for (offset, tank), rates in sorted(movements.items(), key=lambda item: item[0]):
            earlier = len(ports) - last_port.get(tank, len(ports))
            last_port[tank] = len(ports)
            rate = self._rate(rates)
            ports.append({"tank": tank, "offset": offset, "rate": rate, "earlier": earlier})
            self._choices[tank, bool(rates @ train.centre > 0)].append(len(self._rows["variants"]))
        return ports

    def _encode_order(self, order: Order) -> None:
        ports = []
        if order.material in self.tanks:
            rate = self._rate(np.array([-order.quantity]))
            ports.append({"tank": self.tanks[order.material], "rate": rate})
        variant = {"freedom": 1, "centre": self._rate(np.ones(1)), "due": order.due}
        self._rows["variants"].append(variant | self._append("port", ports))

    def _rate(self, rates: Vector) -> int:
        self._rates.append(rates)
        return len(self._rates) - 1

    def _append(self, kind: str, rows: list[Fields]) -> Fields:
        table = self._rows[f"{kind}s"]
        table += rows
        return {f"first_{kind}": len(table) - len(rows), f"end_{kind}": len(table)}

    def _assemble(self) -> Network:
        choices: list[int] = []
        undated = ordered(self.plant, dated=False)
        for name, row in self.tanks.items():
            tank = self._tank(self.plant.materials[name], undated[name])
            tank["first_maker"] = len(choices)
            choices += self._choices[row, True]
            tank["end_maker"] = len(choices)
            choices += self._choices[row, False]
            self._rows["tanks"].append(tank | {"end_taker": len(choices)})
        rates = np.zeros((len(self._rates), max(map(len, self._rates), default=1)))
        for row, vector in enumerate(self._rates):
            rates[row, : len(vector)] = vector
        return Network(
            variants=_table(self._rows["variants"], tables.VARIANT),
            members=_table(self._rows["members"], tables.MEMBER),
            ports=_table(self._rows["ports"], tables.PORT),
            limits=_table(self._rows["limits"], tables.LIMIT),
            tanks=_table(self._rows["tanks"], tables.TANK),
            rates=rates,
            changeovers=np.array(self._changeovers, float),
            choices=np.array(choices, np.int64),
        )

    def _tank(self, material: Material, undated: float) -> Fields:
        # Stock above the capacity can leave with an order only if it arrives at the makespan.
        arrives_last = (
            any(
                flow.offset(mode) >= mode.duration + mode.cleaning
                for mode in self._modes
                for flow in self.plant.tasks[mode.task].outputs
                if flow.material == material.name
            )
            if undated and material.capacity < math.inf
            else False
        )
        return {
            "opening": material.initial,
            "floor": material.floor,
            "capacity": material.capacity,
            "closing_low": material.safety_stock + undated,
            "closing_high": material.capacity + (undated if arrives_last else 0.0),
        }


def _table(rows: list[Fields], record: np.dtype[Any]) -> Table:
    names = record.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], record)
