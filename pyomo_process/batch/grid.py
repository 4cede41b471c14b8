"""The whole problem as one mixed-integer model on a time grid. Exact, but only small plants are
within its reach."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.blocks import STNBalance
from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.grids import add_ending, add_units
from pyomo_process.blocks.runs import ValueOf, schedule_of
from pyomo_process.plant import Mode, Plant
from pyomo_process.schedule import Schedule

from .lead_times import earliest_starts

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
        add_units(self, plant, step, max(horizon, step / 2), _first_starts(plant, horizon))
        rises = add_ending(self, math.floor(horizon / step + 1e-6))
        self.makespan = pyo.Expression(expr=step * sum(1 - done for done in self.done.values()))
        self._add_balance(rises)

    def _add_balance(self, rises: list[Any]) -> None:
        plant, last = self.plant, len(rises) - 1
        leaving: dict[tuple[str, int], Any] = defaultdict(float)
        beyond: dict[str, float] = defaultdict(float)
        for order in plant.orders.values():
            if order.due is None:
                for time, rise in enumerate(rises):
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
                self.ending.add(self.balance.stock[name, last] >= tank.safety_stock + quantity)

    def tally(self) -> Tally:
        tally = Tally()
        for mode, time, start, size in self.balance.batches():
            tally.add(mode, start, size, self.balance.amounts(mode, time, size))
        return tally

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        starts: list[tuple[Any, float]] | None = self.balance.starts_of(schedule)
        return starts

    def schedule(self, value_of: ValueOf) -> Schedule:
        return schedule_of(self.plant, self.balance.runs(value_of))
