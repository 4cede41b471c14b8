"""A first plan in moments: lots placed backwards from their needs, products first.

It knows little of tanks and nothing of a modeller's rules. So it yields only starts, for which
HiGHS then finds the sizes or refuses them.
"""

import math
import random
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from pyomo_process.plant import Flow, Mode, Plant

from .contents import returned_flows
from .outside import Outside

Start = tuple[Mode, int]


class Construction:
    def __init__(self, balance: Any) -> None:
        self._plant, self._step, self._last = balance.plant, balance.step, balance.last
        self._outside = Outside(balance)
        self._fixed = [batch for unit in balance.fed_by for batch in unit.pinned.values()]
        self._largest = {
            (mode, time): size.value if size.fixed else size.ub or 0.0
            for mode, time, _, size in balance.batches()
        }
        self._makers: dict[str, list[tuple[Mode, Flow]]] = defaultdict(list)
        outputs = (flow for flow in self._plant.flows() if flow.direction == "out" and flow.high)
        returned = returned_flows(self._plant)
        for flow in (flow for flow in outputs if flow not in returned):
            self._makers[flow.material] += [
                (m, flow) for m in self._plant.tasks[flow.task].modes.values()
            ]

    def starts(self, chance: random.Random, reach: float) -> set[Start] | None:
        """A lot serves the needs up to `reach` times as far ahead as its costs suggest."""
        self._chance, self._reach = chance, reach
        self._busy = {unit: np.zeros(self._last + 1, bool) for unit in self._plant.units}
        self._changes = {name: np.zeros(self._last + 1) for name in self._outside.floors}
        self._starts: set[Start] = set()
        for name, changes in self._changes.items():
            changes[0] += self._plant.materials[name].initial - self._outside.floors[name]
            for time, quantity in self._outside.receipts[name].items():
                changes[time] += quantity
        for demand in (each for each in self._outside.demands if each.material in self._changes):
            late = demand.on_time is None or reach == math.inf
            self._changes[demand.material][demand.last if late else demand.first] -= demand.quantity
        for batch in self._fixed:
            mode, time = (
                self._plant.tasks[batch.task].modes[batch.unit],
                round(batch.start / self._step),
            )
            if time >= 0:
                self._place(mode, time, _shares(self._plant, mode.task), batch.size)
            else:
                self._busy[mode.unit][: time + self._span(mode)] = True
        order = [name for name in _products_first(self._plant, chance) if name in self._changes]
        # A recycle makes new needs upstream, so one pass may not do.
        for name in order * 3:
            while (short := np.flatnonzero(np.cumsum(self._changes[name]) < -1e-7)).size:
                if not self._add_lot(name, int(short[0])):
                    return None
        return self._starts

    def _add_lot(self, name: str, need: int) -> bool:
        options = [
            (*maker, t)
            for maker in self._makers[name]
            if (t := self._latest_start(*maker, need)) is not None
        ]
        if not options:
            return False
        mode, flow, time = max(options, key=lambda option: option[2] + 3 * self._chance.random())
        size = max(
            mode.min_batch, min(self._largest[mode, time], self._lot(mode, name, need) / flow.high)
        )
        self._place(mode, time, _shares(self._plant, mode.task, flow), size)
        return True

    def _place(self, mode: Mode, time: int, shares: dict[Flow, float], size: float) -> None:
        self._busy[mode.unit][time : time + self._span(mode)] = True
        self._starts.add((mode, time))
        for each, share in shares.items():
            if each.material in self._changes:
                arrival = time + round(each.offset(mode) / self._step)
                self._changes[each.material][arrival] += each.sign * share * size

    def _span(self, mode: Mode) -> int:
        return round((mode.duration + mode.cleaning) / float(self._step))

    def _latest_start(self, mode: Mode, flow: Flow, need: int) -> int | None:
        busy, span = self._busy[mode.unit], self._span(mode)
        for time in range(
            min(need - round(flow.offset(mode) / self._step), self._last - span), -1, -1
        ):
            if (
                self._largest.get((mode, time), 0) > max(mode.min_batch - 1e-9, 0)
                and not busy[time : time + span].any()
            ):
                return time
        return None

    def _lot(self, mode: Mode, name: str, need: int) -> float:
        """Later needs join the lot until holding them costs more than a batch of their own."""
        tank = self._plant.materials[name]
        lack = -np.minimum.accumulate(np.cumsum(self._changes[name])[need:])
        holding = (
            tank.holding_cost
            * self._step
            * np.cumsum(np.diff(lack, prepend=0) * np.arange(len(lack)))
        )
        worthwhile = (holding <= self._reach * max(mode.fixed_cost, 1e-9)) & (
            lack - lack[0] <= tank.capacity - tank.floor
        )
        return float(lack[worthwhile].max())


def _shares(plant: Plant, name: str, wanted: Flow | None = None) -> dict[Flow, float]:
    """The recipe that gives the most of one output."""
    task = plant.tasks[name]
    shares = {flow: flow.low for flow in task.flows}
    for side in task.variable_sides:
        for flow in sorted(side, key=lambda flow: flow is not wanted):
            shares[flow] += min(flow.high - flow.low, 1 - sum(shares[each] for each in side))
    return shares


def _products_first(plant: Plant, chance: random.Random) -> list[str]:
    names = chance.sample(list(plant.materials), len(plant.materials))
    becomes: dict[str, list[str]] = {name: [] for name in names}
    for task in plant.tasks.values():
        for flow in task.inputs:
            becomes[flow.material] += [output.material for output in task.outputs]
    while True:
        try:
            return list(TopologicalSorter(becomes).static_order())
        except CycleError as error:
            later, earlier = chance.choice(
                list(zip(error.args[1], error.args[1][1:], strict=False))
            )
            becomes[earlier] = [name for name in becomes[earlier] if name != later]
