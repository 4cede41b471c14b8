"""A unit on a time grid."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import Changeover, InputError, Mode, Period
from pyomo_process.plant.periods import Periods
from pyomo_process.plant.validation import ensure_typed

from .arguments import ensure_buildable, ensure_known, listed, number, part_of_a_plant, whole_steps
from .sequencing import changeover_time, idle_cleaning
from .setups import add_setups

Pool = tuple[tuple[str, ...], bool]
"""The state of a free unit: the tasks that may start on it, and whether it may wait for them."""

STNUnit: Any


@declare_custom_block(name="STNUnit")
class STNUnitData(BlockData):
    """A unit of a state-task network (Kondili, Pantelides and Sargent, 1993).

    Grid point t is at time t * step, and period t runs from there to the next point.

        start[task, t]   binary: a batch starts at t
        size[task, t]    min_batch * start <= size <= max_batch * start
        running[t]       the sum of the starts whose batch covers period t; at most 1
        cleaning[t]      1 in a period of a cleaning or a changeover
        batch_cost       the sum of fixed_cost * start + variable_cost * size
        changeover_cost  with `setup[task, t]`, where a changeover has a cost; see `add_setups`

    With cleanings or changeovers the unit is a flow of 1 through time. From a batch it goes to the
    pool of tasks that may follow at once, or after some wait to the pool that this wait allows, or
    through its last cleaning to the end. That is exact for any changeover times.
    """

    def build(
        self,
        modes: Iterable[Mode],
        *,
        horizon: float,
        step: float = 1.0,
        changeovers: Iterable[Changeover] = (),
        clean_when_idle: bool = False,
        earliest: Mapping[str, float] | None = None,
        periods: Iterable[Period] = (),
    ) -> None:
        """`modes` are the tasks as this unit runs them. Every batch and cleaning ends by `horizon`.

        `earliest` gives tasks a time before which they do not start. `periods` change costs and the
        largest size at single grid points; rows for other units and tasks are passed over.
        """
        ensure_buildable(self)
        modes, changeovers = (
            listed("modes", modes, Mode),
            listed("changeovers", changeovers, Changeover),
        )
        if len(names := {mode.unit for mode in modes}) != 1:
            raise InputError(f"modes must be those of one unit, not of {len(names)}.")
        plant = part_of_a_plant([*modes, *changeovers], names if clean_when_idle else ())
        step = number("step", step, above=0)
        last = math.floor(number("horizon", horizon, above=0) / step + 1e-6)
        for mode in modes:
            whole_steps(f"The duration of {mode.task}", mode.duration, step)
            whole_steps(f"The cleaning of {mode.task}", mode.cleaning, step)
        for row in (row for row in changeovers if row.time != math.inf):
            whole_steps(
                f"The changeover from {row.from_task} to {row.to_task}", row.time or 0, step
            )
        first = dict.fromkeys(plant.tasks, 0)
        for task, time in (earliest or {}).items():
            ensure_known("task", task, plant.tasks)
            first[task] = max(0, math.ceil(number(f"earliest[{task!r}]", time) / step - 1e-6))

        rows = [row for row in listed("periods", periods, Period) if row.unit in (None, *names)]
        ensure_typed(rows)

        self.plant, self.step, self.last = replace(plant, periods=tuple(rows)), step, last
        self.modes = {mode.task: mode for mode in modes}
        self._times = {
            mode: range(first[mode.task], last - self._steps(mode.duration) + 1) for mode in modes
        }
        self._finishing: dict[int, list[Any]] | None = None
        self._add_batches()
        if any(mode.cleaning for mode in modes) or any(row.time for row in changeovers):
            self._add_flow()
        else:
            self._add_occupancy()
        add_setups(self)

    def work_left(self, period: int) -> Any:
        """For a makespan: 1 if the unit is at work in the period, and 0 once it has finished.
        While it stands idle in between, this may be either."""
        if self._finishing is None:
            return self.running[period]
        return sum(arc for clean, arcs in self._finishing.items() if clean > period for arc in arcs)

    def _steps(self, time: float) -> int:
        steps: int = round(time / self.step)
        return steps

    def _add_batches(self) -> None:
        index = [(mode.task, time) for mode, times in self._times.items() for time in times]
        self.start = pyo.Var(index, domain=pyo.Binary)
        periods = Periods(self.plant.periods)
        modes = {(task, t): periods.mode_at(self.modes[task], t * self.step) for task, t in index}
        self.largest = {key: mode.max_batch for key, mode in modes.items()}
        self.size = pyo.Var(index, bounds={key: (0, most) for key, most in self.largest.items()})
        costs = [(mode.fixed_cost, self.start[key]) for key, mode in modes.items()]
        costs += [(mode.variable_cost, self.size[key]) for key, mode in modes.items()]
        self.batch_cost = pyo.Expression(expr=sum(cost * term for cost, term in costs if cost))
        self.batch_range = pyo.ConstraintList()
        covering = defaultdict(list)
        for (task, time), start in self.start.items():
            mode = modes[task, time]
            if not mode.max_batch:
                start.setub(0)
            self.batch_range.add(self.size[task, time] <= mode.max_batch * start)
            if mode.min_batch:
                self.batch_range.add(self.size[task, time] >= mode.min_batch * start)
            for period in range(time, time + self._steps(mode.duration)):
                covering[period].append(start)
        points = range(self.last)
        self.running = pyo.Expression(points, initialize={t: sum(covering[t]) for t in points})

    def _add_occupancy(self) -> None:
        self.cleaning = pyo.Expression(range(self.last), initialize=0)
        self.one_at_a_time = pyo.ConstraintList()
        for running in self.running.values():
            if running.expr.is_potentially_variable():
                self.one_at_a_time.add(running <= 1)

    def _ways_on(self, mode: Mode) -> list[tuple[int, Pool]]:
        """The pools that the unit can enter after a batch, each with the steps that takes."""
        changes = {task: changeover_time(self.plant, mode, to) for task, to in self.modes.items()}
        idle = idle_cleaning(self.plant, mode)
        waits = {max(time, idle) for time in changes.values() if time < math.inf}
        options = [(wait, True) for wait in sorted(waits)] + ([(0.0, False)] if idle else [])
        return [
            (self._steps(wait), (tuple(t for t, time in changes.items() if time <= wait), may_wait))
            for wait, may_wait in options
        ]

    def _add_flow(self) -> None:
        self.arc = pyo.VarList(bounds=(0, 1))
        self.flow = pyo.ConstraintList()
        net_inflow: dict[Pool, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        net_inflow[tuple(self.modes), True][0].append(self.arc.add())
        finishing: dict[int, list[Any]] = defaultdict(list)
        cleaning = defaultdict(list)
        for mode, times in self._times.items():
            ways_on = self._ways_on(mode)
            for time in times:
                end = time + self._steps(mode.duration)
                ways = [
                    (end + wait, net_inflow[pool])
                    for wait, pool in ways_on
                    if end + wait < self.last
                ]
                if (clean := end + self._steps(mode.cleaning)) <= self.last:
                    ways.append((clean, finishing))
                targets = [nodes[free] for free, nodes in ways]
                arcs = self._split(self.start[mode.task, time], targets, 1)
                for (free, _), arc in zip(ways, arcs, strict=True):
                    for period in range(end, free):
                        cleaning[period].append(arc)
        for (task, time), start in self.start.items():
            sources = [flows[time] for (tasks, _), flows in net_inflow.items() if task in tasks]
            self._split(start, sources, -1)
        for (_, may_wait), flows in net_inflow.items():
            self._conserve(flows, may_wait)
        periods = range(self.last)
        self.cleaning = pyo.Expression(periods, initialize={t: sum(cleaning[t]) for t in periods})
        self._finishing = dict(finishing)

    def _split(self, start: Any, nodes: list[list[Any]], sign: int) -> list[Any]:
        arcs = [self.arc.add() for _ in nodes]
        for node, arc in zip(nodes, arcs, strict=True):
            node.append(sign * arc)
        self.flow.add(sum(arcs) == start)
        return arcs

    def _conserve(self, flows: dict[int, list[Any]], may_wait: bool) -> None:
        times, waiting = sorted(flows), 0
        for time in times:
            staying = self.arc.add() if may_wait and time < times[-1] else 0
            self.flow.add(waiting + sum(flows[time]) == staying)
            waiting = staying
