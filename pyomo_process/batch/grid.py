"""The whole problem as one mixed-integer model on a time grid. Exact, but only small plants are
within its reach."""

import math
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.grids import add_ending, add_resources, add_units, fix_fractions
from pyomo_process.blocks.runs import Frame, ValueOf, ending_soonest
from pyomo_process.plant import Mode, Plant
from pyomo_process.schedule import Schedule

from .grid_stock import add_stock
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
    leaves[order, t]   binary, for the objective tardiness: the order leaves at t
    resource_limit[resource, t]   the needs in period t are within the capacity
    """

    def build(self, plant: Plant, step: float, horizon: float) -> None:
        self.plant, self.step = plant, step
        self.last = math.floor(horizon / step + 1e-6)
        add_units(self, plant, step, max(horizon, step / 2), _first_starts(plant, horizon))
        add_resources(self, plant, step, self.last)
        rises = add_ending(self, self.last)
        self.makespan = pyo.Expression(expr=step * sum(1 - done for done in self.done.values()))
        add_stock(self, rises)
        fix_fractions(self)

    def tally(self) -> Tally:
        tally = Tally()
        for mode, time, start, size in self.balance.batches():
            if time >= 0:
                tally.add(mode, start, size, self.balance.amounts(mode, time, size))
        return tally

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        starts: list[tuple[Any, float]] | None = self.balance.starts_of(schedule)
        return starts

    def schedule(self, value_of: ValueOf) -> Schedule:
        leaving = (key for key, chosen in self.leaves.items() if value_of(chosen) > 0.5)
        first_cleanings = {
            name: self.step
            * min((t for t, x in unit.chosen_cleanings if value_of(x) > 0.5), default=0)
            for name, unit in self.units.items()
            if (task := self.plant.units[name].last_task)
            and self.plant.needs_of(unit.modes[task], "cleaning")
        }
        ending = self.step * sum(value_of(done) < 0.5 for done in self.done.values())
        frame = Frame({name: time * self.step for name, time in leaving}, first_cleanings, ending)
        return ending_soonest(self.plant, self.balance.runs(value_of), frame)
