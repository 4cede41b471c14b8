"""A batching in totals says nothing of which batches meet. This divides it into whole trains."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from pyomo_process.blocks.batching import Tally
from pyomo_process.blocks.runs import ValueOf
from pyomo_process.schedule.names import Names
from pyomo_process.solving.highs import Vector
from pyomo_process.solving.matrix import evaluate

from .cautions import Caution, recycled_materials
from .operations import Kind, Operation, Operations
from .pinned import fixed_of, is_running
from .trains import Train, tied_materials


class Cover:
    """A model to solve together with the batching's, which it leaves untouched.

    count[v]   integer: the trains of variant v;  total[v, axis]: the sum of their coordinates
    low * count <= a size or fraction row of total <= high * count
    the batching's batches, volumes and amounts = those of the trains' members
    """

    def __init__(self, batching: Any, trains: Sequence[Train], caution: Caution) -> None:
        self._batching, self._plant, self._trains = batching, batching.plant, trains
        model = self.model = pyo.ConcreteModel()
        model.count = pyo.Var(range(len(trains)), domain=pyo.NonNegativeIntegers)
        model.total = pyo.VarList()
        model.rules = pyo.ConstraintList()
        self._totals = [[model.total.add() for _ in range(t.shape.freedom)] for t in trains]
        tally = Tally()
        for variant, train in enumerate(trains):
            count, shape = model.count[variant], train.shape
            limits = [*shape.limits(train.ranges), *self._tank_limits(train, caution)]
            for rates, low, high in limits:
                model.rules.add(self._total(variant, rates) - low * count >= 0)
                if high < math.inf:
                    model.rules.add(self._total(variant, rates) - high * count <= 0)
            for index, (mode, _) in enumerate(train.members):
                flows = shape.tasks[index].flows
                amounts = {flow: self._total(variant, shape.amounts[index, flow]) for flow in flows}
                if not is_running(mode):
                    tally.add(mode, count, self._total(variant, shape.sizes[index]), amounts)
        for fixed in self._plant.fixed:
            holders = [model.count[n] for n, train in enumerate(trains) if fixed in train.fixed]
            model.rules.add(sum(holders) == 1 if holders else pyo.Constraint.Infeasible)
        for equation in batching.equations(tally):
            model.rules.add(equation)
        self._keep_reserves(caution.reserve)

    def _total(self, variant: int, rates: Vector) -> Any:
        return sum(float(r) * total for r, total in zip(rates, self._totals[variant], strict=True))

    def _tank_limits(self, train: Train, caution: Caution) -> Iterator[tuple[Vector, float, float]]:
        for (_, flow), rates in (
            train.shape.amounts.items() if caution.fit_tanks and not train.fixed else ()
        ):
            tank = self._plant.materials[flow.material]
            if 0 < tank.capacity - tank.floor < math.inf:
                yield rates, 0.0, tank.capacity - tank.floor

    def _keep_reserves(self, batches: float) -> None:
        largest: dict[str, float] = defaultdict(float)
        for train in self._trains:
            for (_, flow), rates in train.shape.amounts.items():
                given = flow.sign * float(rates @ train.centre)
                largest[flow.material] = max(largest[flow.material], given)
        recycled = recycled_materials(self._plant) - tied_materials(self._plant)
        for name, stock in self._batching.closing_stock.items():
            if batches and name in recycled:
                tank = self._plant.materials[name]
                wanted = tank.safety_stock + batches * largest[name]
                self.model.rules.add(stock >= min(wanted, tank.capacity))

    def operations(self, value_of: ValueOf, pinned: Collection[str]) -> Operations | None:
        """The tasks in `pinned` keep their units. The others may use any that suits their size."""
        counts: Counter[tuple[tuple[Train, ...], tuple[float, ...]]] = Counter()
        for variant, train in enumerate(self._trains):
            if count := round(value_of(self.model.count[variant])):
                point = self._coordinates(variant, count, value_of)
                if point is None or not (options := self._options(train, point, pinned)):
                    return None
                counts[options, tuple(np.round(point, 11))] += count
        names = Names(row.id for row in self._plant.fixed)
        kinds = (_kind(*key, count, names) for key, count in counts.items())
        return Operations(self._plant, tuple(kinds))

    def _coordinates(self, variant: int, count: int, value_of: ValueOf) -> Vector | None:
        if self._batching.by_unit:
            return np.array([value_of(total) / count for total in self._totals[variant]])

        def each(task: str, term: Any) -> float:
            return evaluate(term, value_of) / evaluate(self._batching.batches[task], value_of)

        shape, amount = self._trains[variant].shape, self._batching.amount
        equal = [
            (
                each(task.name, self._batching.volume[task.name]),
                {
                    f: each(task.name, amount[task.name, f.material, f.direction])
                    for f in task.flows
                },
            )
            for task in shape.tasks
        ]
        return shape.coordinates(equal)

    def _options(self, train: Train, point: Vector, pinned: Collection[str]) -> tuple[Train, ...]:
        sizes = train.shape.sizes @ point
        return tuple(
            other
            for other in self._trains
            if other.shape is train.shape
            and all(
                mode.min_batch - 1e-7 <= size <= mode.max_batch + 1e-7
                and (mode == own or mode.task not in pinned)
                for (mode, _), (own, _), size in zip(
                    other.members, train.members, sizes, strict=True
                )
            )
        )


def _kind(trains: Sequence[Train], point: Sequence[float], count: int, names: Names) -> Kind:
    shape, centre = copy(trains[0].shape), np.array(point)

    def operation(index: int) -> Operation:
        modes = tuple(dict.fromkeys(train.members[index][0] for train in trains))
        name = fixed.id if (fixed := fixed_of(modes[0])) else names.next(modes[0].task)
        return Operation(name, modes, *shape.member(index, centre))

    copies = tuple(tuple(map(operation, range(len(shape.tasks)))) for _ in range(count))
    return Kind(tuple(replace(train, shape=shape, centre=centre) for train in trains), copies)
