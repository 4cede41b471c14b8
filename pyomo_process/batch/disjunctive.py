"""The second half of the paper's method: scheduling a settled batching, as a GDP."""

import math
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.cleaning import CleaningData
from pyomo_process.blocks.runs import Frame, Place, ValueOf
from pyomo_process.blocks.succession import Succession, opening_of
from pyomo_process.plant.time_step import time_step
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.data import LAST_TASK

from .cumulative import add_resources, add_tanks, moment
from .features import has_site_rules
from .operations import Operations
from .pinned import is_running, original

Disjunctive: Any


@declare_custom_block(name="Disjunctive")
class DisjunctiveData(CleaningData):
    """A `Cleaning` block of the operations, with a `Storage` in `tanks` for each material that has
    one, and in `ties` the instants at which unstorable materials are handed over."""

    def build_for(self, operations: Operations, horizon: float) -> None:
        plant, self.on_a_site = operations.plant, has_site_rules(operations.plant)
        chains = [[batch.name for batch in chain] for chain in operations.chains()]
        if self.on_a_site:
            modes = {
                n: {m.unit: original(m) for m in b.modes} for n, b in operations.by_name.items()
            }
            Succession(self, plant, modes, horizon).build(chains, time_step(plant) or 1e-3)
        else:
            self._build_plain(operations, horizon, chains)
        self.plant, self.operations = plant, operations
        self.ties = pyo.ConstraintList()
        for first, second in (pair for tie in operations.ties() for pair in pairwise(tie)):
            self.ties.add(moment(self, *first) == moment(self, *second))
        add_tanks(self, horizon)
        add_resources(self, horizon)

    def _build_plain(self, operations: Operations, horizon: float, chains: list[list[str]]) -> None:
        plant, batches = operations.plant, operations.by_name
        modes = {mode for batch in batches.values() for mode in batch.modes}
        tasks, units = {mode.task for mode in modes}, {mode.unit for mode in modes}
        self.build(
            {name: batch.modes for name, batch in batches.items()},
            horizon=horizon,
            changeovers=[
                row
                for row in plant.changeovers.values()
                if row.unit in (*units, None) and {row.from_task, row.to_task} <= tasks
            ],
            clean_when_idle=[unit for unit in units if plant.units[unit].clean_when_idle],
            in_order=chains,
        )

    def tally(self) -> Tally:
        tally = Tally()
        for name, batch in self.operations.by_name.items():
            for mode in (mode for mode in batch.modes if not is_running(mode)):
                there = self.on_unit[name, mode.unit]
                amounts = {flow: amount * there for flow, amount in batch.amounts.items()}
                tally.add(mode, there, batch.size * there, amounts)
        return tally

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        if (timing := self.operations.timing_of(schedule)) is None:
            return None
        values = [(x, float(timing[n].mode.unit == u)) for (n, u), x in self.on_unit.items()]
        values += [(self.start[name], place.start) for name, place in timing.items()]
        if self.on_a_site:
            values += [(self.end[batch.id], batch.end) for batch in schedule.batches]
            values += [
                (self.leaves[d.order], d.time)
                for d in schedule.deliveries
                if d.order in self.leaves
            ]
            values += self._cleaning_times(schedule)
        return [*values, (self.makespan, schedule.makespan)]

    def _cleaning_times(self, schedule: Schedule) -> list[tuple[Any, float]]:
        times = dict.fromkeys(self.clean_from, (0.0, 0.0))
        times |= {batch.id: (batch.end, batch.end) for batch in schedule.batches}
        for spell in (spell for spell in schedule.cleanings if spell.end > spell.start):
            name = opening_of(spell.unit) if spell.after == LAST_TASK else spell.after
            times[name] = spell.start, spell.end
        pairs = (zip((self.clean_from[n], self.clean_to[n]), times[n], strict=True) for n in times)
        return [value for pair in pairs for value in pair]

    def schedule(self, value_of: ValueOf) -> Schedule:
        time, timing = self._clock(value_of), {}
        for name, batch in self.operations.by_name.items():
            mode = max(batch.modes, key=lambda mode: value_of(self.on_unit[name, mode.unit]))
            timing[name] = Place(mode, time(self.start[name]))
            if self.on_a_site:
                timed = self.plant.needs_of(mode, "cleaning")
                cleaning = time(self.clean_from[name]) if timed else None
                timing[name] = timing[name]._replace(end=time(self.end[name]), cleaning=cleaning)
        if not self.on_a_site:
            return self.operations.schedule(timing)
        deliveries = {name: time(leaves) for name, leaves in self.leaves.items()}
        first_cleanings = {unit: time(self.clean_from[opening_of(unit)]) for unit in self.spans}
        return self.operations.schedule(
            timing, Frame(deliveries, first_cleanings, time(self.makespan))
        )

    def _clock(self, value_of: ValueOf) -> ValueOf:
        """A solver's tolerance on a binary, times a big M, leaves times slightly off the grid."""
        step = time_step(self.plant)

        def snapped(variable: Any) -> float:
            value = value_of(variable)
            near = round(value / step) * step if step else value
            return near if abs(near - value) < min(1e-3, (step or 0) / 100) else value

        on_the_grid = step and all(
            abs(math.remainder(snapped(x), step)) < 1e-9 for x in self.start.values()
        )
        return snapped if on_the_grid else value_of
