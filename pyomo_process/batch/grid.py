"""The whole problem as one mixed-integer model on a time grid. Exact, but only small plants are
within its reach."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.blocks import STNBalance, STNUnit
from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.sequencing import modes_by_unit
from pyomo_process.plant import Mode, Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.matrix import ValueOf

from .lead_times import earliest_starts
from .runs import Run, schedule_of

Grid: Any


def _first_starts(plant: Plant, horizon: float) -> dict[Mode, float]:
    """An empty batch needs no inputs, and can part two tasks that must not meet."""
    heads = earliest_starts(plant)
    return {mode: min(head, horizon) if mode.min_batch else 0.0 for mode, head in heads.items()}


def count_binaries(plant: Plant, step: float, horizon: float) -> int:
    spans = (
        horizon - mode.duration - first for mode, first in _first_starts(plant, horizon).items()
    )
    return sum(max(0, math.floor(span / step + 1e-6) + 1) for span in spans)


@declare_custom_block(name="Grid")
class GridData(BlockData):
    """An `STNUnit` in `units` for each unit, their `balance`, and the end of the schedule:

    done[t]   binary, rising to 1: all is over by grid point t;  work_left(t) + done[t] <= 1
    makespan = step * sum of (1 - done[t])
    an order leaves stock at its Due, or else where `done` rises
    """

    def build(self, plant: Plant, step: float, horizon: float) -> None:
        self.plant, self.step = plant, step
        self._add_units(max(horizon, step / 2))
        last = math.floor(horizon / step + 1e-6)
        self.done = pyo.Var(range(last + 1), domain=pyo.Binary)
        self.done[last].setlb(1)
        self.rules = pyo.ConstraintList()
        for time in range(last):
            self.rules.add(self.done[time] <= self.done[time + 1])
            for unit in self.units.values():
                self.rules.add(unit.work_left(time) + self.done[time] <= 1)
        self.makespan = pyo.Expression(expr=step * sum(1 - done for done in self.done.values()))
        self._add_balance(last)

    def _add_units(self, horizon: float) -> None:
        plant, first = self.plant, _first_starts(self.plant, horizon)
        in_use = {unit: modes for unit, modes in modes_by_unit(plant).items() if modes}
        self.units = STNUnit(list(in_use))
        for unit, modes in in_use.items():
            earliest = {mode.task: first[mode] for mode in modes}
            self.units[unit].build(
                modes,
                horizon=horizon,
                step=self.step,
                changeovers=[
                    row
                    for row in plant.changeovers.values()
                    if row.unit in (unit, None) and {row.from_task, row.to_task} <= earliest.keys()
                ],
                clean_when_idle=plant.units[unit].clean_when_idle,
                earliest=earliest,
            )

    def _add_balance(self, last: int) -> None:
        plant = self.plant
        leaving: dict[tuple[str, int], Any] = defaultdict(float)
        beyond: dict[str, float] = defaultdict(float)
        for order in plant.orders.values():
            if order.due is None:
                for time, done in self.done.items():
                    rise = done - (self.done[time - 1] if time else 0)
                    leaving[order.material, time] -= order.quantity * rise
            elif (time := round(order.due / self.step)) <= last:
                leaving[order.material, time] -= order.quantity
            else:
                beyond[order.material] += order.quantity
        self.balance = STNBalance()
        self.balance.build(
            self.units, flows=plant.flows(), materials=plant.materials, movements=leaving
        )
        for name, quantity in beyond.items():
            if not (tank := plant.materials[name]).unlimited:
                self.rules.add(self.balance.stock[name, last] >= tank.safety_stock + quantity)

    def tally(self) -> Tally:
        tally = Tally()
        for mode, time, start, size in self.balance.batches():
            tally.add(mode, start, size, self.balance.amounts(mode, time, size))
        return tally

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        started = {(b.task, b.unit, round(b.start / self.step, 5)) for b in schedule.batches}
        values = [
            (start, float((mode.task, mode.unit, time) in started))
            for mode, time, start, _ in self.balance.batches()
        ]
        return values if sum(value for _, value in values) == len(started) else None

    def schedule(self, value_of: ValueOf) -> Schedule:
        return schedule_of(self.plant, runs_of(self.balance, value_of))


def runs_of(balance: Any, value_of: ValueOf) -> list[Run]:
    runs = []
    for mode, time, start, size in balance.batches():
        if value_of(start) > 0.5:
            amounts = balance.amounts(mode, time, size).items()
            chosen = {flow: value_of(amount) for flow, amount in amounts if flow.variable}
            runs.append(Run(mode, time * balance.step, value_of(size), chosen))
    return runs
