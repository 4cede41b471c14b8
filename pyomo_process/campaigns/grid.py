"""A small network on a time grid, as a MILP."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks.runs import ValueOf
from pyomo_process.blocks.seal import Seal
from pyomo_process.blocks.whole_plant import WholePlantData
from pyomo_process.plant import Mode, Order, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.data import TERMS
from pyomo_process.schedule import Schedule

from .chains import first_choice
from .timetable import Run, fixed_runs, runs_of, schedule_of

CampaignGrid: Any

_SHORT = 1e-3
"""The share of an order that the stock must lack, for the order not to count as ready."""


@declare_custom_block(name="CampaignGrid")
class CampaignGridData(WholePlantData):
    """For each task and routing, with a cycle of z steps and a batch that takes p:

        batch[t] = first[t] + batch[t - z] - last[t - z]
        last[t] + the first[t - k z] for k < Min campaign - 1  <=  batch[t]
        running[t] = running[t - 1] + first[t] - last[t - p]  <=  held[t]
        held[t] = held[t - 1] + set_up[t] - cleaned[t]
        set_up[t] <= first[t];  cleaned[t] <= last[t - p]

    A routing that stays held from one campaign to the next saves a cleaning and a setup. A unit
    takes one routing at a time that is held, being set up or being cleaned, and none in a stop.
    """

    def build_for(self, plant: Plant, step: float, last: int) -> None:
        self.plant, self.step, self.points = plant, step, range(last + 1)
        self._fixed = fixed_runs(plant)
        self._parts: dict[str, list[Any]] = {name: [] for name in TERMS}
        keys = [(mode.task, mode.unit, t) for mode in plant.modes() for t in self.points]
        for name in ("batch", "first", "last", "set_up", "cleaned"):
            self.add_component(name, pyo.Var(keys, domain=pyo.Binary))
        self.running, self.held = pyo.Var(keys, bounds=(0, 1)), pyo.Var(keys, bounds=(0, 1))
        self.rules = pyo.ConstraintList()
        for mode in plant.modes():
            self._add_campaigns(mode)
            self._add_changeovers(mode)
        self._add_units()
        self._add_deliveries()
        self._add_stock()
        self._parts["makespan"].append(self.makespan)
        self.term = pyo.Expression(
            TERMS, rule={n: getattr(plant, f"{n}_weight") * sum(self._parts[n]) for n in TERMS}
        )
        self.weighted = pyo.Expression(expr=sum(self.term.values()))
        del self._parts
        self.seal = Seal(self)

    def _steps(self, time: float) -> int:
        return round(time / self.step)

    def _discount(self, point: float) -> float:
        return math.exp(self.plant.decay * self.step * max(point, 0))

    def _at(self, variable: Any, mode: Mode, t: int) -> Any:
        return variable[mode.task, mode.unit, t] if t in self.points else 0

    def _own_fixed(self, mode: Mode) -> list[Run]:
        return [run for run in self._fixed if run.mode == mode]

    def _thaw(self, mode: Mode) -> int:
        products = (self.plant.materials[f.material] for f in self.plant.tasks[mode.task].outputs)
        return self._steps(max((material.frozen_until for material in products), default=0))

    def _add_campaigns(self, mode: Mode) -> None:
        cycle, behind = self._steps(mode.duration), mode.priority
        behind -= first_choice(self.plant.tasks[mode.task].modes.values()).priority
        self._parts["priority"] += [
            behind * self._discount(run.start / self.step) for run in self._own_fixed(mode)
        ]
        for t in self.points:
            batch, first, last = (self._at(v, mode, t) for v in (self.batch, self.first, self.last))
            going_on = self._at(self.batch, mode, t - cycle) - self._at(self.last, mode, t - cycle)
            self.rules.add(batch == first + going_on)
            recent = range(t, t - (int(mode.min_campaign) - 1) * cycle, -cycle)
            self.rules.add(last + sum(self._at(self.first, mode, u) for u in recent) <= batch)
            if t < self._thaw(mode):
                first.setub(0)
            if t + self._steps(mode.length + mode.cleaning) > self.points[-1]:
                batch.setub(0)
            self._parts["priority"].append(behind * self._discount(t) * first)

    def _add_changeovers(self, mode: Mode) -> None:
        """The fixed campaigns enter as constants. One that has begun needs no setup."""
        setup, cleaning = self._steps(mode.setup), self._steps(mode.cleaning)
        units, fixed = len(self.plant.units_of(mode.unit)), self._own_fixed(mode)
        opens = {max(self._steps(run.start), 0) for run in fixed}
        closes = {self._steps(run.end): run.rows[-1].cleaning for run in fixed}
        for t in self.points:
            set_up, cleaned = self._at(self.set_up, mode, t), self._at(self.cleaned, mode, t)
            running, held = self._at(self.running, mode, t), self._at(self.held, mode, t)
            begins = self._at(self.first, mode, t) + int(t in opens)
            ends = self._at(self.last, mode, t - self._steps(mode.length)) + int(t in closes)
            self.rules.add(running == self._at(self.running, mode, t - 1) + begins - ends)
            self.rules.add(held == self._at(self.held, mode, t - 1) + set_up - cleaned)
            for rule in (running <= held, set_up <= begins, cleaned <= ends):
                self.rules.add(rule)
            if t - setup < self._thaw(mode) and t not in opens:
                set_up.setub(0)
            cleaned.setlb(int(bool(closes.get(t))))
            length = max(mode.cleaning, closes.get(t, 0))
            self._parts["setup"].append(
                int(t > 0) * units * mode.setup * self._discount(t - setup) * set_up
            )
            self._parts["cleanup"].append(
                units * length * self._discount(t + length / self.step) * cleaned
            )
            if t + cleaning > self.points[-1]:
                cleaned.setub(0)
        held.setub(0)

    def _uses(self, mode: Mode, t: int) -> Iterator[Any]:
        """From t to t + 1."""
        yield self._at(self.held, mode, t)
        yield from (self._at(self.set_up, mode, t + 1 + k) for k in range(self._steps(mode.setup)))
        yield from (self._at(self.cleaned, mode, t - k) for k in range(self._steps(mode.cleaning)))
        for run in self._own_fixed(mode):
            if (
                self._steps(mode.cleaning)
                <= t - self._steps(run.end)
                < self._steps(run.rows[-1].cleaning)
            ):
                yield 1

    def _add_units(self) -> None:
        plant, users = self.plant, defaultdict(list)
        self.working = pyo.Var(self.points, domain=pyo.Binary)
        self.makespan = pyo.Expression(expr=self.step * sum(self.working.values()))
        for t in self.points:
            self.rules.add(self.working[t] <= (self.working[t - 1] if t else 1))
            if t == self.points[-1] or (
                plant.horizon is not None and (t + 1) * self.step > plant.horizon + 1e-9
            ):
                self.working[t].setub(0)
        for mode in plant.modes():
            for unit in plant.units_of(mode.unit):
                users[unit].append(mode)
        for unit, modes in users.items():
            calendar = Calendar.of(plant, unit)
            for t in self.points:
                is_up = not calendar.stops(t * self.step, (t + 1) * self.step)
                uses = sum(use for mode in modes for use in self._uses(mode, t))
                self.rules.add(uses <= int(is_up) * self.working[t])

    def _dated(self) -> Iterator[tuple[Order, int]]:
        orders = self.plant.orders.values()
        return ((order, self._steps(order.due)) for order in orders if order.due is not None)

    def _add_deliveries(self) -> None:
        times = [(order.name, t) for order, due in self._dated() for t in self.points[due:]]
        self.leaves = pyo.Var(times, domain=pyo.Binary)
        for order, due in self._dated():
            self.rules.add(sum(self.leaves[order.name, t] for t in self.points[due:]) == 1)
            late = sum((t - due) * self.leaves[order.name, t] for t in self.points[due:])
            rate = order.weight * order.quantity * self._discount(due)
            self._parts["tardiness"].append(rate * self.step * late)

    def _movements(self) -> dict[tuple[str, int], list[Any]]:
        plant, moved = self.plant, defaultdict(list)
        for mode in plant.modes():
            starts: list[tuple[int, Any]] = [
                (t, self._at(self.batch, mode, t)) for t in self.points
            ]
            for run in self._own_fixed(mode):
                starts += [
                    (self._steps(run.start + n * mode.duration), 1) for n in range(run.batches)
                ]
            for flow in plant.tasks[mode.task].flows:
                offset, amount = self._steps(mode.length) * (flow.sign > 0), flow.sign * flow.high
                for t, batch in starts:
                    moved[flow.material, t + offset].append(amount * mode.max_batch * batch)
        for receipt in plant.receipts:
            moved[receipt.material, self._steps(receipt.time)].append(receipt.quantity)
        for name, t in self.leaves:
            moved[plant.orders[name].material, t].append(
                -plant.orders[name].quantity * self.leaves[name, t]
            )
        for order in (order for order in plant.orders.values() if order.due is None):
            for t in self.points:
                just_over = (self.working[t - 1] if t else 1) - self.working[t]
                moved[order.material, t].append(-order.quantity * just_over)
        return moved

    def _add_stock(self) -> None:
        plant, moved = self.plant, self._movements()
        limited = {name: each for name, each in plant.materials.items() if not each.unlimited}
        self.stock = pyo.Var(list(limited), self.points)
        for name, material in limited.items():
            for t in self.points:
                stock, before = (
                    self.stock[name, t],
                    self.stock[name, t - 1] if t else material.initial,
                )
                stock.setlb(material.safety_stock if t == self.points[-1] else material.floor)
                self.rules.add(stock == before + sum(moved[name, t]))
                if (length := min(self.step, plant.outlook - t * self.step)) > 0:
                    length = (
                        math.expm1(plant.decay * length) / plant.decay if plant.decay else length
                    )
                    self._parts["stock"].append(length * self._discount(t) * stock)
        early = [
            (o.name, t) for o, due in self._dated() if o.material in limited for t in range(due)
        ]
        self.ready, self.short = pyo.Var(early, bounds=(0, 1)), pyo.Var(early, domain=pyo.Binary)
        dues = {order.name: due for order, due in self._dated()}
        for name, t in early:
            order, ready = plant.orders[name], self.ready[name, t]
            later = self.ready[name, t + 1] if t + 1 < dues[name] else 1
            self.rules.add(ready >= later - self.short[name, t])
            most, limit = self._most_stock(order.material, t), (1 - _SHORT) * order.quantity
            self.rules.add(
                self.stock[order.material, t] <= most + (limit - most) * self.short[name, t]
            )
            discount = self._discount((order.due or 0) / self.step)
            self._parts["earliness"].append(order.quantity * self.step * discount * ready)

    def _most_stock(self, material: str, t: int) -> float:
        plant = self.plant
        most = plant.materials[material].initial
        most += sum(each.quantity for each in plant.receipts if each.material == material)
        for flow in (f for f in plant.flows() if f.material == material and f.direction == "out"):
            for mode in plant.tasks[flow.task].modes.values():
                batches = t * self.step / mode.duration + sum(
                    r.batches for r in self._own_fixed(mode)
                )
                most += flow.high * mode.max_batch * math.floor(batches + 1e-9)
        return most

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        starts, firsts = set(), set()
        for run in runs_of(self.plant, schedule):
            times = (run.start + number * run.mode.duration for number in range(run.batches))
            starts |= {(run.mode.task, run.mode.unit, self._steps(time)) for time in times}
            firsts.add((run.mode.task, run.mode.unit, self._steps(run.start)))
        if any(key not in self.batch for key in starts):
            return None
        chosen = ((self.batch, starts), (self.first, firsts))
        return [(v, float(key in keys)) for family, keys in chosen for key, v in family.items()]

    def schedule(self, value_of: ValueOf) -> Schedule:
        runs = list(self._fixed)
        for (task, routing, t), first in self.first.items():
            if value_of(first) > 0.5:
                mode = self.plant.tasks[task].modes[routing]
                points = enumerate(self.points[t :: self._steps(mode.duration)], 1)
                count = next(
                    (n for n, u in points if value_of(self.last[task, routing, u]) > 0.5), 1
                )
                runs.append(Run(mode, t * self.step, count))
        times = {name: t * self.step for (name, t), v in self.leaves.items() if value_of(v) > 0.5}
        end = self.step * sum(round(value_of(working)) for working in self.working.values())
        times |= {name: end for name, order in self.plant.orders.items() if order.due is None}
        return schedule_of(self.plant, runs, times)
