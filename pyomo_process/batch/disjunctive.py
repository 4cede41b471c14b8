"""The second half of the paper's method: scheduling a settled batching, as a GDP."""

from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks import Storage
from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.cleaning import CleaningData
from pyomo_process.blocks.runs import ValueOf
from pyomo_process.plant import Flow
from pyomo_process.schedule import Schedule

from .operations import Operation, Operations
from .time_step import time_step

Disjunctive: Any


@declare_custom_block(name="Disjunctive")
class DisjunctiveData(CleaningData):
    """A `Cleaning` block of the operations, with a `Storage` in `tanks` for each material that has
    one, and in `ties` the instants at which unstorable materials are handed over."""

    def build_for(self, operations: Operations, horizon: float) -> None:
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
            in_order=[[batch.name for batch in chain] for chain in operations.chains()],
        )
        self.plant, self.operations = plant, operations
        self.ties = pyo.ConstraintList()
        for first, second in (pair for tie in operations.ties() for pair in pairwise(tie)):
            self.ties.add(self._moment(*first) == self._moment(*second))
        self._add_tanks()

    def _moment(self, operation: Operation, flow: Flow) -> Any:
        if flow.direction == "out" and flow.delay is None:
            return self.end[operation.name]
        return self.start[operation.name] + (flow.delay or 0)

    def _add_tanks(self) -> None:
        movements = self.operations.movements()
        self.tanks = Storage(list(movements))
        for name, flows in movements.items():
            tank = self.plant.materials[name]
            events = [(self._moment(each, f), f.sign * each.amounts[f]) for each, f in flows]
            events += [
                (self.makespan if order.due is None else order.due, -order.quantity)
                for order in self.plant.orders.values()
                if order.material == name
            ]
            self.tanks[name].build(
                events, initial=tank.initial, minimum=tank.floor, capacity=tank.capacity
            )

    def tally(self) -> Tally:
        tally = Tally()
        for name, batch in self.operations.by_name.items():
            for mode in batch.modes:
                there = self.on_unit[name, mode.unit]
                amounts = {flow: amount * there for flow, amount in batch.amounts.items()}
                tally.add(mode, there, batch.size * there, amounts)
        return tally

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        if (timing := self.operations.timing_of(schedule)) is None:
            return None
        units = [(chosen, float(timing[n][0].unit == u)) for (n, u), chosen in self.on_unit.items()]
        starts = [(self.start[name], start) for name, (_, start) in timing.items()]
        return [*units, *starts, (self.makespan, schedule.makespan)]

    def schedule(self, value_of: ValueOf) -> Schedule:
        step, timing = time_step(self.plant), {}
        for name, batch in self.operations.by_name.items():
            mode = max(batch.modes, key=lambda mode: value_of(self.on_unit[name, mode.unit]))
            timing[name] = mode, value_of(self.start[name])
        if step:
            # A solver's tolerance on a binary, times a big M, leaves the starts slightly off.
            snapped = {n: (mode, round(start / step) * step) for n, (mode, start) in timing.items()}
            if all(abs(snapped[n][1] - timing[n][1]) < min(1e-3, step / 100) for n in timing):
                timing = snapped
        return self.operations.schedule(timing)
