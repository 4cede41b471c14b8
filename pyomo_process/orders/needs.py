"""What each order needs whatever its batching, with all the initial stock to itself."""

import math
from collections import defaultdict
from typing import NamedTuple

from pyomo_process.plant import Order, Plant, Task
from pyomo_process.plant.books import in_recipe_order, makers

_TINY = 1e-7


class Work(NamedTuple):
    task: Task
    quantity: float
    batches: int
    head: float
    """None of its batches starts sooner."""
    tail: float
    """The order is not complete until so long after these batches."""

    @property
    def time(self) -> float:
        modes = self.task.modes.values()
        quickest = min(mode.duration / mode.max_batch for mode in modes)
        return max(self.batches * _shortest(self.task), self.quantity * quickest)

    @property
    def cost(self) -> float:
        modes = self.task.modes.values()
        apart = self.batches * min(m.fixed_cost for m in modes)
        apart += self.quantity * min(m.variable_cost for m in modes)
        full = min(m.fixed_cost / m.max_batch + m.variable_cost for m in modes)
        return max(apart, self.quantity * full)


class Needs:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._makers = plant, makers(plant)
        tasks = in_recipe_order(plant)
        self._ranks = {task.name: rank for rank, task in enumerate(tasks)}
        self._stock = {name: material.initial for name, material in plant.materials.items()}
        for batch in (batch for batch in plant.fixed if batch.start < 0):
            for flow in plant.tasks[batch.task].outputs:
                self._stock[flow.material] += flow.high * batch.size
        self._heads: dict[str, float] = {}
        for task in tasks:
            self._heads[task.name] = self._head(task)
        self._drawn: dict[str, float] = defaultdict(float)
        self.work = {name: self._of(order) for name, order in plant.orders.items()}

    def shortage(self) -> str | None:
        for name, amount in self._drawn.items():
            if not self._makers[name] and amount > (stock := self._stock[name]) + 1e-5:
                return (
                    f"The orders need at least {amount:g} of {name}, but there is {stock:g} and no "
                    "task makes it."
                )
        return None

    def first_arrival(self, material: str, taker: Task | None = None) -> float:
        if self._stock[material] > 0:
            return 0.0
        tasks = (task for task in self._makers[material] if task is not taker)
        return min((self._heads[t.name] + _shortest(t) for t in tasks), default=0.0)

    def _head(self, task: Task) -> float:
        """A batch that may be empty waits for nothing, but gives nothing either."""
        inputs = (flow.material for flow in task.inputs if flow.high)
        return max((self.first_arrival(material, task) for material in inputs), default=0.0)

    def _of(self, order: Order) -> list[Work]:
        """Where several tasks make a material, none of them is certain."""
        needs, tails = defaultdict(float, {order.material: order.quantity}), {order.material: 0.0}
        work, done = [], set[str]()
        while (
            tasks := {found[0].name for name in needs if len(found := self._makers[name]) == 1}
            - done
        ):
            task = self._plant.tasks[max(tasks, key=self._ranks.__getitem__)]
            done.add(task.name)
            quantity, tail = max(
                ((need - self._stock[name]) / task.net[name], tails[name])
                for name, need in needs.items()
                if self._makers[name] == [task]
            )
            if quantity <= _TINY:
                continue
            modes = task.modes.values()
            batches = math.ceil(quantity / max(mode.max_batch for mode in modes) - 1e-5)
            quantity = max(quantity, batches * min(mode.min_batch for mode in modes))
            work.append(Work(task, quantity, batches, self._heads[task.name], tail))
            for name, gain in task.net.items():
                if gain < 0:
                    needs[name] -= gain * quantity
                    tails[name] = min(tails.get(name, math.inf), tail + _shortest(task))
        for name, need in needs.items():
            self._drawn[name] += need
        return work


def _shortest(task: Task) -> float:
    return min(mode.duration for mode in task.modes.values())
