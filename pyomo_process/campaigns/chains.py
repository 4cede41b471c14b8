"""The bill of materials, each material's chain, and the aggregation of orders."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from pyomo_process.plant import Flow, Mode, Order, Plant, Task
from pyomo_process.plant.books import in_recipe_order


class Demand(NamedTuple):
    """An order or, without one, what a material lacks of its safety stock."""

    material: str
    quantity: float
    order: Order | None = None

    @property
    def due(self) -> float | None:
        return self.order.due if self.order else None


def demands_of(plant: Plant) -> list[Demand]:
    """By material and Due. An unlimited stock serves its orders without any plan."""
    found: dict[str, list[Demand]] = {
        name: [] for name, material in plant.materials.items() if not material.unlimited
    }
    for order in sorted(plant.orders.values(), key=lambda order: (order.due is None, order.due)):
        if order.quantity and order.material in found:
            found[order.material].append(Demand(order.material, order.quantity, order))
    for name, own in found.items():
        if (lack := plant.materials[name].safety_stock - plant.materials[name].initial) > 0:
            own.append(Demand(name, lack))
    return [demand for own in found.values() for demand in own]


def first_choice(modes: Iterable[Mode]) -> Mode:
    return min(modes, key=lambda mode: mode.priority)


class Recipes:
    """Without the materials that are unlimited."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.tasks = plant, in_recipe_order(plant)[::-1]
        """Each before its suppliers."""
        self.level = {task.name: level for level, task in enumerate(self.tasks)}
        self.inputs = {task.name: self._limited(task.inputs) for task in self.tasks}
        self.outputs = {task.name: self._limited(task.outputs) for task in self.tasks}
        self.maker = {f.material: task for task in self.tasks for f in self.outputs[task.name]}
        self.chain = cache(self._chain)

    def _limited(self, flows: Iterable[Flow]) -> list[Flow]:
        return [f for f in flows if f.high and not self.plant.materials[f.material].unlimited]

    def _chain(self, material: str) -> list[Task]:
        """The tasks that go into a material, in the order of their levels."""
        materials, tasks = [material], {}
        for name in materials:
            if (task := self.maker.get(name)) and task.name not in tasks:
                tasks[task.name] = task
                materials += [flow.material for flow in self.inputs[task.name]]
        return sorted(tasks.values(), key=lambda task: self.level[task.name])

    def explode(
        self,
        wanted: Mapping[str, float],
        tasks: Sequence[Task],
        rounded: Callable[[Task, float], float] = lambda _, volume: volume,
    ) -> tuple[dict[str, float], dict[str, float]]:
        """The volume of each of the tasks that is needed, and the total need of each material."""
        needs, volumes = defaultdict(float, wanted), {}
        for task in tasks:
            outputs = self.outputs[task.name]
            if (volume := max((needs[f.material] / f.high for f in outputs), default=0.0)) > 1e-9:
                volumes[task.name] = rounded(task, volume)
                for flow in self.inputs[task.name]:
                    needs[flow.material] += flow.high * volumes[task.name]
        return volumes, needs


def aggregate(
    recipes: Recipes, demands: Sequence[Demand], *, always: bool = False
) -> Iterator[range]:
    """Runs of one material's demands that are planned as one chain.

    Unless `always`, a run ends once every link reaches its minimum campaign, or once holding the
    next demand would cost more than the changeovers of a chain of its own.
    """
    plant, first, total = recipes.plant, 0, 0.0
    for place, demand in enumerate(demands):
        if place > first:
            head = demands[first]
            least, changeovers = _economy(recipes, head.material)
            wait = (
                math.inf if None in (demand.due, head.due) else (demand.due or 0) - (head.due or 0)
            )
            holding = (plant.stock_weight + plant.earliness_weight) * demand.quantity * wait
            pays = always or (total < least and holding <= changeovers)
            if demand.material != head.material or not pays:
                yield range(first, place)
                first, total = place, 0.0
        total += demand.quantity
    if demands:
        yield range(first, len(demands))


def _economy(recipes: Recipes, material: str) -> tuple[float, float]:
    """The quantity that fills every minimum campaign, and the cost of a chain's changeovers."""
    plant, chain = recipes.plant, recipes.chain(material)
    volumes, _ = recipes.explode({material: 1.0}, chain)
    modes = [first_choice(task.modes.values()) for task in chain if task.name in volumes]
    least = max((m.min_campaign * m.max_batch / volumes[m.task] for m in modes), default=0.0)
    return least, sum(changeover_cost(plant, mode) for mode in modes)


def changeover_cost(plant: Plant, mode: Mode) -> float:
    times = plant.setup_weight * mode.setup + plant.cleanup_weight * mode.cleaning
    return times * len(plant.units_of(mode.unit))
