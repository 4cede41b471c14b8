"""A unit on a time grid."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count, islice
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import Changeover, InputError, Mode, Period, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.field_types import ensure_typed
from pyomo_process.plant.fixed import end_of
from pyomo_process.plant.periods import Periods

from .arguments import ensure_buildable, ensure_known, listed, number, part_of_a_plant, whole_steps
from .setups import add_setups
from .unit_flow import Ending, add_flow
from .unit_states import add_campaigns, add_waits

STNUnit: Any


@declare_custom_block(name="STNUnit")
class STNUnitData(BlockData):
    """A unit of a state-task network (Kondili, Pantelides and Sargent, 1993).

    Grid point t is at time t * step, and period t runs from there to the next point.

        start[task, t]   binary: a batch starts at t
        size[task, t]    min_batch * start <= size <= max_batch * start
        running[t]       the sum of the starts whose batch covers period t; at most 1
        release[task, t] binary, for a task with a max_wait: a batch gives its outputs at t
        cleaning[t]      1 in a period of a cleaning or a changeover
        batch_cost       the sum of fixed_cost * start + variable_cost * size
        changeover_cost  with `setup[task, t]`, where a changeover has a cost; see `add_setups`

    With cleanings or changeovers the unit is a flow of 1 through time. From a batch it goes to the
    pool of tasks that may follow at once, or after some wait to the pool that this wait allows, or
    through its last cleaning to the end. That is exact for any changeover times. The batches of
    a campaign have no other between them.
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
        horizon = number("horizon", horizon, above=0)
        for mode in modes:
            whole_steps(f"The duration of {mode.task}", mode.duration, step)
            whole_steps(f"The cleaning of {mode.task}", mode.cleaning, step)
            if mode.max_wait < math.inf:
                whole_steps(f"The max_wait of {mode.task}", mode.max_wait, step)
        for row in (row for row in changeovers if row.time != math.inf):
            whole_steps(
                f"The changeover from {row.from_task} to {row.to_task}", row.time or 0, step
            )
        for task, time in (earliest := earliest or {}).items():
            ensure_known("task", task, plant.tasks)
            number(f"earliest[{task!r}]", time)
        rows = [row for row in listed("periods", periods, Period) if row.unit in (None, *names)]
        ensure_typed(rows)
        self._lay_out(replace(plant, periods=tuple(rows)), step, horizon, earliest)

    def _lay_out(
        self, plant: Plant, step: float, horizon: float, earliest: Mapping[str, float]
    ) -> None:
        """`plant` has this unit alone, and may bring its Downtime, Needs, Fixed and Last task."""
        self.plant, self.step, self.last = plant, step, math.floor(horizon / step + 1e-6)
        self.modes = {mode.task: mode for mode in plant.modes()}
        self.pinned = {(batch.task, self.steps(batch.start)): batch for batch in plant.fixed}
        first = min([0, *(time for _, time in self.pinned)])
        self.closed = {
            period
            for start, end, _ in Calendar(plant.downtime).stops(first * step, horizon)
            for period in range(max(self.steps(start), first), min(self.steps(end), self.last))
        }
        self.at_work: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.being_cleaned: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.chosen_cleanings: list[tuple[int, Any]] = []
        self.finishing: dict[int, list[Any]] | None = None
        self._add_batches(dict(self._possible_batches(earliest)))
        dirty = any(m.cleaning for m in plant.modes()) or any(b.cleaning for b in plant.fixed)
        if dirty or any(row.time for row in plant.changeovers.values()):
            add_flow(self, self._endings())
        else:
            self._add_occupancy()
        add_campaigns(self)
        add_setups(self)

    def work_left(self, period: int) -> Any:
        """For a makespan: 1 if the unit is at work in the period, and 0 once it has finished.
        While it stands idle in between, this may be either."""
        if self.finishing is None:
            return self.running[period]
        return sum(arc for clean, arcs in self.finishing.items() if clean > period for arc in arcs)

    def steps(self, time: float) -> int:
        steps: int = round(time / self.step)
        return steps

    def may_wait(self, task: str, time: int) -> bool:
        return bool(self.modes[task].max_wait) and (task, time) not in self.pinned

    def _work(self, mode: Mode, time: int) -> Any:
        """The periods in which a batch that starts at `time` is at work."""
        length = self.steps(mode.duration)
        if mode.interruptible and self.closed:
            return list(islice((t for t in count(time) if t not in self.closed), length))
        return range(time, time + length)

    def _possible_batches(
        self, earliest: Mapping[str, float]
    ) -> Iterator[tuple[tuple[str, int], int]]:
        """Each task and start, with the point at which it is done."""
        for task, mode in self.modes.items():
            for time in range(
                max(0, math.ceil(earliest.get(task, 0) / self.step - 1e-6)), self.last
            ):
                work = self._work(mode, time)
                if (
                    work[0] == time
                    and work[-1] < self.last
                    and not (self.closed and self.closed.intersection(work))
                ):
                    yield (task, time), work[-1] + 1
        yield from ((key, self.steps(end_of(self.plant, b))) for key, b in self.pinned.items())

    def _add_batches(self, done: dict[tuple[str, int], int]) -> None:
        self.done_at = done
        self.start = pyo.Var(list(done), domain=pyo.Binary)
        periods = Periods(self.plant.periods)
        modes = {(task, t): periods.mode_at(self.modes[task], t * self.step) for task, t in done}
        self.largest = {key: mode.max_batch for key, mode in modes.items()}
        self.size = pyo.Var(
            list(done), bounds={key: (0, most) for key, most in self.largest.items()}
        )
        costs = [(mode.fixed_cost, self.start[key]) for key, mode in modes.items()]
        costs += [(mode.variable_cost, self.size[key]) for key, mode in modes.items()]
        self.batch_cost = pyo.Expression(expr=sum(cost * term for cost, term in costs if cost))
        self.batch_range = pyo.ConstraintList()
        covering = defaultdict(list)
        for (task, time), start in self.start.items():
            self._limit_size(modes[task, time], time)
            for period in range(time, done[task, time]):
                covering[period].append(start)
            for period in self._work(self.modes[task], time) if self.plant.needs else ():
                self.at_work[task, period].append(start)
        for period, waiting in add_waits(self):
            covering[period].append(waiting)
        points = range(self.last)
        self.running = pyo.Expression(points, initialize={t: sum(covering[t]) for t in points})

    def _limit_size(self, mode: Mode, time: int) -> None:
        start, size = self.start[mode.task, time], self.size[mode.task, time]
        if batch := self.pinned.get((mode.task, time)):
            size.bounds = batch.size, batch.size
            start.setlb(1)
            self.batch_range.add(start <= int(self.done_at[mode.task, time] <= self.last))
            return
        if not mode.max_batch:
            start.setub(0)
        self.batch_range.add(size <= mode.max_batch * start)
        if mode.min_batch:
            self.batch_range.add(size >= mode.min_batch * start)

    def _endings(self) -> Iterator[Ending]:
        for (task, time), start in self.start.items():
            if not self.may_wait(task, time):
                least = batch.cleaning if (batch := self.pinned.get((task, time))) else 0.0
                yield Ending(self.modes[task], self.done_at[task, time], start, least)
        yield from (Ending(self.modes[task], time, x) for (task, time), x in self.release.items())

    def _add_occupancy(self) -> None:
        self.cleaning = pyo.Expression(range(self.last), initialize=0)
        self.one_at_a_time = pyo.ConstraintList()
        for running in self.running.values():
            if running.expr.is_potentially_variable():
                self.one_at_a_time.add(running <= 1)
