"""The scheduling of a plan's operations, as a Pyomo block."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks import FlowStorage
from pyomo_process.blocks.cleaning import CleaningData
from pyomo_process.blocks.runs import Run, ValueOf
from pyomo_process.blocks.seal import Seal
from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.names import Names

from .given import end_time, fixed_runs, jumps, stream_of
from .merging import schedule_from_runs
from .operations import Plan

FlowScheduling: Any


@declare_custom_block(name="FlowScheduling")
class FlowSchedulingData(CleaningData):
    """A `Cleaning` block of the runs, with a `FlowStorage` in tanks[material].

    The runs of a train start together, and equal runs go in the order of their names.
    """

    def build_plan(self, plant: Plant, plan: Plan, horizon: float) -> None:
        self.plan, self.runs = plan, {str(run.id): run for run in fixed_runs(plant)}
        names, self.chains, together = Names(row.id for row in plant.fixed), [], []
        for series in plan:
            own = [
                [(names.next(r.mode.task), r) for r in series.runs_at(0)]
                for _ in range(series.count)
            ]
            self.runs |= dict(pair for operation in own for pair in operation)
            self.chains += [[name for name, _ in chain] for chain in zip(*own, strict=True)]
            together += [(a, b) for operation in own for (a, _), (b, _) in pairwise(operation)]
        modes = {
            name: {run.mode.unit: replace(run.mode, duration=end_time(run) - run.start)}
            for name, run in self.runs.items()
        }
        self.build_unchecked(plant, modes, horizon, self.chains)
        for first, second in together:
            self.rules.add(self.start[first] == self.start[second])
        self._add_tanks({name for pair in together for name in pair})
        self.seal = Seal(self)

    def _add_tanks(self, coupled: set[str]) -> None:
        flows: dict[str, dict[Any, tuple[Any, float, float]]] = defaultdict(dict)
        for name, run in self.runs.items():
            start, end, amounts = stream_of(self.plant, run)
            for material, amount in amounts.items():
                if self.plant.materials[material].capacity or name not in coupled:
                    flows[material][name] = (
                        start if run.id else self.start[name],
                        end - start,
                        amount,
                    )
        for time, _, amounts in jumps(self.plant):
            for material, amount in amounts.items():
                flows[material][time] = time, 0.0, amount
        self.tanks = FlowStorage(list(flows))
        for name, own in flows.items():
            tank, places = self.plant.materials[name], {key: n for n, key in enumerate(own)}
            self.tanks[name].build(
                list(own.values()),
                initial=tank.initial,
                minimum=tank.floor,
                capacity=tank.capacity,
                in_order=[[places[n] for n in chain] for chain in self.chains if chain[0] in own],
            )

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        fixed, starts = {batch.id for batch in self.plant.fixed}, defaultdict(list)
        for batch in sorted(schedule.batches, key=lambda batch: -batch.start):
            if batch.id not in fixed:
                starts[batch.task, batch.unit].append(batch)
        values = []
        for name, run in ((name, self.runs[name]) for chain in self.chains for name in chain):
            batches = starts[run.mode.task, run.mode.unit]
            if not (match := next((b for b in reversed(batches) if _is_like(b, run)), None)):
                return None
            batches.remove(match)
            values.append((self.start[name], match.start))
        return values

    def schedule(self, value_of: ValueOf) -> Schedule:
        runs = [
            run if run.id else run._replace(id=name, start=start, end=start + end_time(run))
            for name, run in self.runs.items()
            for start in [value_of(self.start[name])]
        ]
        return schedule_from_runs(self.plant, runs)


def _is_like(batch: Any, run: Run) -> bool:
    return bool(abs(batch.size - run.size) + abs(batch.end - batch.start - end_time(run)) < 1e-5)
