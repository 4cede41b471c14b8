"""The plant and its trains, as the tables that the kernel reads."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from pyomo_process.blocks.sequencing import changeover_time, idle_cleaning, modes_by_unit
from pyomo_process.plant import Material, Mode, Order, Plant, Receipt
from pyomo_process.plant.demand import ordered
from pyomo_process.solving.compiled.records import Fields, table
from pyomo_process.solving.highs import Vector

from ..pinned import is_past, original
from ..shapes import Shape
from ..trains import Train, tied_materials
from .kernel import tables
from .kernel.tables import FREE, NONE, OUTSIDE, PINNED, Network
from .site_tables import SiteTables, anchor


class Encoding:
    """Variant n is `trains[n]`. Then come those from `outside`: dated orders and receipts."""

    def __init__(self, plant: Plant, trains: Sequence[Train], *, frozen: bool = False) -> None:
        """With `frozen`, the search changes no size, and adds or removes no train. Without it, the
        first of several identical units stands for them all."""
        self.plant, self.frozen = plant, frozen
        ranks: dict[Shape, int] = {}
        self.trains = sorted(trains, key=lambda train: ranks.setdefault(train.shape, len(ranks)))
        dated = (order for order in plant.orders.values() if order.due is not None)
        self.outside: list[Order | Receipt] = [*dated, *plant.receipts]
        tied = tied_materials(plant)
        names = [name for name, tank in plant.materials.items() if not tank.unlimited]
        self.tanks = {name: row for row, name in enumerate(n for n in names if n not in tied)}
        resting = (name for name in self.tanks if plant.materials[name].quarantine)
        self._released = {name: row for row, name in enumerate(resting, len(self.tanks))}
        self._site = SiteTables(plant, pooled=not frozen)
        self._rows: dict[str, list[Fields]] = defaultdict(list)
        self._rates: list[Vector] = []
        self._changeovers: list[float] = []
        self._modes = self._encode_modes()
        self._choices: dict[tuple[int, bool], list[int]] = defaultdict(list)
        # What the head of every unit's chain, and every outside port, points to.
        self._rows["members"].append({"pinned": 1, "campaign": NONE})
        for _, group in groupby(self.trains, key=lambda train: train.shape):
            siblings, first = list(group), len(self._rows["variants"])
            for train in siblings:
                self._encode_train(train, range(first, first + len(siblings)))
        for each in self.outside:
            self._encode_outside(each)
        last_tasks = {
            name: self._append("member", [self._member(plant.tasks[unit.last_task].modes[name])])
            for name, unit in plant.units.items()
            if unit.last_task
        }
        self.network = self._assemble()
        last_members = {name: rows["first_member"] for name, rows in last_tasks.items()}
        self.site = self._site.assemble(len(self.network.tanks), last_members)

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

    def _member(self, mode: Mode) -> Fields:
        return self._modes[original(mode)] | self._site.member(mode)

    def _encode_train(self, train: Train, siblings: range) -> None:
        limits = [
            {"rate": self._rate(limit.rates), "low": limit.low, "high": limit.high}
            for limit in train.shape.limits(train.ranges)
        ]
        first = len(self._rows["members"])
        rows = {number: first + index for index, number in enumerate(train.by_time)}
        members = [
            self._member(train.members[n][0])
            | {"offset": train.members[n][1], "index": row - first}
            for n, row in rows.items()
        ]
        role = PINNED if train.fixed else FREE
        variant = (
            self._append("member", members)
            | self._append("limit", limits)
            | self._append("port", self._ports(train, rows))
            | self._site.links(train, rows)
            | {"first_sibling": siblings.start, "end_sibling": siblings.stop, "role": role}
            | {"freedom": train.shape.freedom, "centre": self._rate(train.centre)}
        )
        self._rows["variants"].append(variant | {"span": train.span})

    def _meetings(self, material: str, arriving: bool) -> list[tuple[int, float]]:
        """The tanks that a movement changes, each with a lag."""
        meetings = [(self.tanks[material], 0.0)] if material in self.tanks else []
        if material in self._released:
            lag = self.plant.materials[material].quarantine if arriving else 0.0
            meetings.append((self._released[material], lag))
        return meetings

    def _ports(self, train: Train, rows: dict[int, int]) -> list[Fields]:
        """In the order of time, with what is sure to meet a tank at one instant netted."""
        rigid = not any(mode.interruptible or mode.max_wait for mode, _ in train.members)
        merged: dict[tuple[object, ...], Fields] = {}
        for (index, flow), rates in train.shape.amounts.items():
            mode, start = train.members[index]
            at_end, lag = anchor(flow)
            for tank, rest in (
                () if is_past(mode, flow) else self._meetings(flow.material, flow.sign > 0)
            ):
                offset = round(start + flow.offset(mode) + rest, 9)
                port: Fields = {
                    "member": rows[index],
                    "at_end": at_end,
                    "lag": lag + rest,
                    "rates": 0.0,
                }
                key = (offset, tank) if rigid else (offset, tank, -flow.sign, index, at_end)
                port = merged.setdefault(key, port | {"tank": tank, "offset": offset})
                port["rates"] = port["rates"] + flow.sign * rates
        ports: list[Fields] = []
        last_port: dict[int, int] = {}
        for _, port in sorted(merged.items(), key=lambda item: item[0]):
            earlier = len(ports) - last_port.get(tank := port["tank"], len(ports))
            last_port[tank] = len(ports)
            ports.append(port | {"rate": self._rate(port["rates"]), "earlier": earlier})
            if not train.fixed:
                makes = bool(port["rates"] @ train.centre > 0)
                self._choices[tank, makes].append(len(self._rows["variants"]))
        return ports

    def _encode_outside(self, each: Order | Receipt) -> None:
        variant: Fields = {"freedom": 1, "centre": self._rate(np.ones(1)), "role": OUTSIDE}
        if isinstance(each, Receipt):
            amount, variant = each.quantity, variant | {"due": each.time, "weight": NONE}
        else:
            weight = each.weight if self.plant.objective == "tardiness" else NONE
            amount, variant = -each.quantity, variant | {"due": each.due, "weight": weight}
        rate = self._rate(np.array([amount]))
        ports = [
            {"tank": tank, "rate": rate, "lag": lag}
            for tank, lag in self._meetings(each.material, amount > 0)
        ]
        self._rows["variants"].append(variant | self._append("port", ports))

    def _rate(self, rates: Vector) -> int:
        self._rates.append(rates)
        return len(self._rates) - 1

    def _append(self, kind: str, rows: list[Fields]) -> Fields:
        existing = self._rows[f"{kind}s"]
        existing += rows
        return {f"first_{kind}": len(existing) - len(rows), f"end_{kind}": len(existing)}

    def _assemble(self) -> Network:
        choices: list[int] = []
        undated, materials = ordered(self.plant, dated=False), self.plant.materials
        tanks = [self._tank(materials[name], undated[name]) for name in self.tanks]
        tanks += [_released_stock(materials[name], undated[name]) for name in self._released]
        for row, tank in enumerate(tanks):
            tank["first_maker"] = len(choices)
            choices += self._choices[row, True]
            tank["end_maker"] = len(choices)
            choices += self._choices[row, False]
            tank["end_taker"] = len(choices)
        recasts = defaultdict(list)
        for variant, train in enumerate(self.trains):
            recasts[frozenset(train.fixed)].append(variant)
        for variants in (variants for fixed, variants in recasts.items() if fixed):
            span = {"first_recast": len(choices), "end_recast": len(choices) + len(variants)}
            choices += variants
            for variant in variants:
                self._rows["variants"][variant] |= span
        rates = np.zeros((len(self._rates), max(map(len, self._rates), default=1)))
        for row, vector in enumerate(self._rates):
            rates[row, : len(vector)] = vector
        return Network(
            variants=table(self._rows["variants"], tables.VARIANT),
            members=table(self._rows["members"], tables.MEMBER),
            ports=table(self._rows["ports"], tables.PORT),
            limits=table(self._rows["limits"], tables.LIMIT),
            tanks=table(tanks, tables.TANK),
            rates=rates,
            changeovers=np.array(self._changeovers, float),
            choices=np.array(choices, np.int64),
        )

    def _tank(self, material: Material, undated: float) -> Fields:
        # Stock above the capacity can leave with an order only if it arrives at the makespan.
        arrives_last = (undated and material.capacity < math.inf) and (
            any(receipt.material == material.name for receipt in self.plant.receipts)
            or any(
                flow.offset(mode) >= mode.duration + mode.cleaning
                for mode in self._modes
                for flow in self.plant.tasks[mode.task].outputs
                if flow.material == material.name
            )
        )
        return {
            "opening": material.initial,
            "floor": material.floor,
            "capacity": material.capacity,
            "closing_low": material.safety_stock + undated,
            "closing_high": material.capacity + (undated if arrives_last else 0.0),
            "undated": undated,
            "shelf_life": material.shelf_life,
        }


def _released_stock(material: Material, undated: float) -> Fields:
    """A second tank for what is out of quarantine."""
    unlimited = dict.fromkeys(("capacity", "closing_high", "shelf_life"), math.inf)
    return unlimited | {"opening": material.initial, "closing_low": -math.inf, "undated": undated}
