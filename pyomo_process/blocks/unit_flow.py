"""An `STNUnit` as a flow of 1 through time: from each batch, by a cleaning, to the next."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any, NamedTuple

import pyomo.core as pyo

from pyomo_process.plant import Mode

from .sequencing import changeover_time, idle_cleaning

Pool = tuple[tuple[str, ...], bool]
"""The state of a free unit: the tasks that may start on it, and whether it may wait for them."""
Nodes = dict[int, list[Any]]
"""The net inflow at each grid point."""
Way = tuple[int, Pool | None]
"""The steps of a cleaning, and the pool that it leads to. None is the end of the schedule."""


class Ending(NamedTuple):
    """A batch that may end at a grid point."""

    mode: Mode
    time: int
    chosen: Any
    least_cleaning: float = 0.0


def add_flow(unit: Any, endings: Iterable[Ending]) -> None:
    flow = _Flow(unit)
    for ending in endings:
        flow.leave(ending, may_finish=True)
    flow.open()
    flow.clean_later()
    flow.enter()
    points = range(unit.last)
    cleaning = {
        t: sum(x for task in unit.modes for x in unit.being_cleaned[task, t]) for t in points
    }
    unit.cleaning = pyo.Expression(points, initialize=cleaning)
    unit.finishing = dict(flow.finishing)


class _Flow:
    def __init__(self, unit: Any) -> None:
        self._unit = unit
        unit.arc = pyo.VarList(bounds=(0, 1))
        unit.flow = pyo.ConstraintList()
        self._pools: dict[Pool, Nodes] = defaultdict(lambda: defaultdict(list))
        self._dirty: dict[tuple[Mode, tuple[Way, ...]], Nodes] = defaultdict(
            lambda: defaultdict(list)
        )
        self._ways: dict[tuple[Mode, float, bool], list[Way]] = {}
        self.finishing: Nodes = defaultdict(list)

    def open(self) -> None:
        unit = self._unit
        (only,) = unit.plant.units.values()
        if only.last_task:
            self.leave(Ending(unit.modes[only.last_task], 0, unit.arc.add()), may_finish=False)
        elif all(time >= 0 for _, time in unit.pinned):
            self._pools[tuple(unit.modes), True][0].append(unit.arc.add())

    def leave(self, ending: Ending, *, may_finish: bool) -> None:
        """A cleaning that needs no resource may as well come at the first chance."""
        unit, (mode, time, chosen, least) = self._unit, ending
        if (key := (mode, least, may_finish)) not in self._ways:
            self._ways[key] = self._ways_on(*key)
        ways, arcs = self._ways[key], []
        if unit.plant.needs_of(mode, "cleaning") and (later := tuple(w for w in ways if w[0])):
            arcs.append(unit.arc.add())
            self._dirty[mode, later][time].append(arcs[-1])
            ways = [way for way in ways if not way[0]]
        for way in ways:
            start = next(t for t in count(time) if self._is_open(t, way[0]))
            arcs += self._clean(mode, start, way)
        unit.flow.add(sum(arcs) == chosen)

    def clean_later(self) -> None:
        """A cleaning that needs a resource has a binary for each time at which it might start."""
        for (mode, ways), nodes in self._dirty.items():
            for time in range(min(nodes), self._unit.last):
                for way in (way for way in ways if self._is_open(time, way[0])):
                    for arc in self._clean(mode, time, way):
                        arc.domain = pyo.Binary
                        nodes[time].append(-arc)
                        self._unit.chosen_cleanings.append((time, arc))
            self._conserve(nodes, may_wait=True)

    def enter(self) -> None:
        unit = self._unit
        for (task, time), start in unit.start.items():
            if time >= 0:
                sources = [
                    nodes[time] for (tasks, _), nodes in self._pools.items() if task in tasks
                ]
                arcs = [unit.arc.add() for _ in sources]
                for node, arc in zip(sources, arcs, strict=True):
                    node.append(-arc)
                unit.flow.add(sum(arcs) == start)
        for (_, may_wait), nodes in self._pools.items():
            self._conserve(nodes, may_wait=may_wait)

    def _ways_on(self, mode: Mode, least: float, may_finish: bool) -> list[Way]:
        unit, idle = self._unit, idle_cleaning(self._unit.plant, mode)
        changes = {
            t: max(changeover_time(unit.plant, mode, to), least) for t, to in unit.modes.items()
        }
        waits = {max(time, idle) for time in changes.values() if time < math.inf}
        options = [(wait, True) for wait in sorted(waits)] + ([(0.0, False)] if idle else [])
        ways: list[Way] = [
            (unit.steps(wait), (tuple(t for t, time in changes.items() if time <= wait), may_wait))
            for wait, may_wait in options
        ]
        return ways + ([(unit.steps(max(mode.cleaning, least)), None)] if may_finish else [])

    def _is_open(self, start: int, steps: int) -> bool:
        closed: set[int] = self._unit.closed
        return not closed or closed.isdisjoint(range(start, start + steps))

    def _clean(self, mode: Mode, start: int, way: Way) -> list[Any]:
        """An arc along the way, unless that leads off the grid."""
        unit, (steps, pool) = self._unit, way
        if start + steps + (pool is not None) > unit.last:
            return []
        arc = unit.arc.add()
        (self.finishing if pool is None else self._pools[pool])[start + steps].append(arc)
        for period in range(start, start + steps):
            unit.being_cleaned[mode.task, period].append(arc)
        return [arc]

    def _conserve(self, nodes: Nodes, *, may_wait: bool) -> None:
        times, waiting = sorted(nodes), 0
        for time in times:
            staying = self._unit.arc.add() if may_wait and time < times[-1] else 0
            self._unit.flow.add(waiting + sum(nodes[time]) == staying)
            waiting = staying
