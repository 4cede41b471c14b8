"""The whole problem as one mixed-integer model on the plant's time step. Exact, but only small
plants are within its reach."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks.recipes import Volumes
from pyomo_process.plant import Mode, Plant

from .demand import ordered
from .lead_times import earliest_starts
from .runs import Run
from .sequencing import changeover_time, idle_cleaning, modes_by_unit

Pool = tuple[tuple[str, ...], bool]
"""The state of a free unit: the tasks that may start on it, and whether it may wait for them."""


def possible_starts(plant: Plant, step: float, horizon: float) -> dict[Mode, range]:
    """In steps. An empty batch needs no inputs, and can part two tasks that must not meet."""
    return {
        mode: range(
            round(min(head, horizon) / step) if mode.min_batch else 0,
            math.floor((horizon - mode.duration) / step + 1e-6) + 1,
        )
        for mode, head in earliest_starts(plant).items()
    }


class GridModel:
    """start[task, unit, t] is binary, with sizes and stock as in Kondili's state-task network.

    Each unit is a flow of 1 through time. From a batch it goes to the pool of tasks that may follow
    at once, or after some cleaning to the pool that this cleaning allows, or through its last
    cleaning to the end. That holds rules 5 to 7 exactly, whatever the changeover times.
    """

    def __init__(self, plant: Plant, step: float, horizon: float) -> None:
        self._plant, self._step = plant, step
        self._last = math.floor(horizon / step + 1e-6)
        self._starts = possible_starts(plant, step, horizon)
        self._batches = {
            (mode.task, mode.unit, time): mode
            for mode, times in self._starts.items()
            for time in times
        }
        model = self.model = pyo.ConcreteModel()
        model.start = pyo.Var(list(self._batches), domain=pyo.Binary)
        model.done = pyo.Var(range(self._last + 1), domain=pyo.Binary)
        model.arc = pyo.VarList(bounds=(0, 1))
        model.stock = pyo.VarList()
        model.rules = pyo.ConstraintList()
        self._volumes = Volumes(model, plant, self._batches, lambda key: model.start[key])
        model.done[self._last].fix(1)
        for time in range(self._last):
            model.rules.add(model.done[time] <= model.done[time + 1])
        for modes in modes_by_unit(plant).values():
            self._add_unit(modes)
        self._add_stock()
        model.makespan = pyo.Objective(expr=step * sum(1 - done for done in model.done.values()))

    def runs(self) -> list[Run]:
        return [
            Run(mode, key[2] * self._step, *self._volumes.solution(key))
            for key, mode in self._batches.items()
            if self.model.start[key].value > 0.5
        ]

    def _steps(self, time: float) -> int:
        return round(time / self._step)

    def _ways_on(self, mode: Mode, modes: list[Mode]) -> list[tuple[int, Pool]]:
        """The pools that a unit can enter after a batch, each with the steps that takes."""
        changes = {other.task: changeover_time(self._plant, mode, other) for other in modes}
        idle = idle_cleaning(self._plant, mode)
        waits = {max(time, idle) for time in changes.values() if time < math.inf}
        options = [(wait, True) for wait in sorted(waits)] + ([(0.0, False)] if idle else [])
        return [
            (self._steps(wait), (tuple(t for t, time in changes.items() if time <= wait), may_wait))
            for wait, may_wait in options
        ]

    def _add_unit(self, modes: list[Mode]) -> None:
        model = self.model
        fresh: Pool = (tuple(mode.task for mode in modes), True)
        net_inflow: dict[Pool, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        net_inflow[fresh][0].append(model.arc.add())
        finishing: dict[int, list[Any]] = defaultdict(list)
        for mode in modes:
            ways_on = self._ways_on(mode, modes)
            for time in self._starts[mode]:
                end = time + self._steps(mode.duration)
                targets = [
                    net_inflow[pool][end + wait]
                    for wait, pool in ways_on
                    if end + wait < self._last
                ]
                if (clean := end + self._steps(mode.cleaning)) <= self._last:
                    targets.append(finishing[clean])
                arcs = [model.arc.add() for _ in targets]
                for target, arc in zip(targets, arcs, strict=True):
                    target.append(arc)
                model.rules.add(sum(arcs) == model.start[mode.task, mode.unit, time])
        for mode in modes:
            pools = [flows for (tasks, _), flows in net_inflow.items() if mode.task in tasks]
            for time in self._starts[mode]:
                arcs = [model.arc.add() for _ in pools]
                for flows, arc in zip(pools, arcs, strict=True):
                    flows[time].append(-arc)
                model.rules.add(sum(arcs) == model.start[mode.task, mode.unit, time])
        for (_, may_wait), flows in net_inflow.items():
            self._conserve(flows, may_wait)
        for time in range(self._last):
            unfinished = [arc for clean, arcs in finishing.items() if clean > time for arc in arcs]
            model.rules.add(sum(unfinished) + model.done[time] <= 1)

    def _conserve(self, flows: dict[int, list[Any]], may_wait: bool) -> None:
        times, waiting = sorted(flows), 0
        for time in times:
            staying = self.model.arc.add() if may_wait and time < times[-1] else 0
            self.model.rules.add(waiting + sum(flows[time]) == staying)
            waiting = staying

    def _add_stock(self) -> None:
        plant, model = self._plant, self.model
        movements = defaultdict(list)
        for key, mode in self._batches.items():
            for flow in plant.tasks[mode.task].flows:
                time = key[2] + self._steps(flow.offset(mode))
                movements[flow.material, time].append(flow.sign * self._volumes.amount(key, flow))
        undated, beyond = ordered(plant, dated=False), ordered(plant, dated=True)
        for order in plant.orders.values():
            if order.due is not None and self._steps(order.due) <= self._last:
                movements[order.material, self._steps(order.due)].append(-order.quantity)
                beyond[order.material] -= order.quantity
        for name, tank in plant.materials.items():
            if tank.unlimited:
                continue
            level: Any = tank.initial
            for time in range(self._last + 1):
                before, level = level, model.stock.add()
                level.setlb(tank.floor)
                model.rules.add(level == before + sum(movements[name, time]))
                if tank.capacity < math.inf:
                    model.rules.add(level <= tank.capacity + undated[name] * model.done[time])
            model.rules.add(level >= tank.safety_stock + undated[name] + beyond[name])
