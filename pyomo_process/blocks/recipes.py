"""Rule 1 for groups of batches: one batch, a batch that may not run, or all of a kind together."""

from collections.abc import Callable, Mapping
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Flow, Mode, Plant, Task

Key = tuple[Any, ...]


def add_fractions(block: Any, groups: Mapping[Key, tuple[Task, Any]]) -> None:
    """For each group, given its task and its volume, and each flow whose fraction is variable:

        min_fraction * volume <= chosen[group, material, direction] <= max_fraction * volume
        sum of the amounts on that flow's side of the recipe = volume

    The region is convex, so a group's volume and amounts always divide into equal batches.
    """
    choices = [
        (key, flow) for key, (task, _) in groups.items() for flow in task.flows if flow.variable
    ]
    index = [(*key, flow.material, flow.direction) for key, flow in choices]
    block.chosen = pyo.Var(index, domain=pyo.NonNegativeReals)
    block.fractions = pyo.ConstraintList()
    for key, flow in choices:
        volume = groups[key][1]
        block.fractions.add(amount_of(block, key, volume, flow) >= flow.low * volume)
        block.fractions.add(amount_of(block, key, volume, flow) <= flow.high * volume)
    for key, (task, volume) in groups.items():
        for side in task.variable_sides:
            block.fractions.add(sum(amount_of(block, key, volume, flow) for flow in side) == volume)


def amount_of(block: Any, key: Key, volume: Any, flow: Flow) -> Any:
    if flow.variable:
        return block.chosen[(*key, flow.material, flow.direction)]
    return flow.high * volume


class Volumes:
    """Adds to `block` the fractions and, for each group g of count(g) batches of one mode:

    min_batch * count(g) <= group_volume[g] <= max_batch * count(g)
    """

    def __init__(
        self, block: Any, plant: Plant, groups: Mapping[Any, Mode], count: Callable[[Any], Any]
    ) -> None:
        self._block = block
        self._tasks = {key: plant.tasks[mode.task] for key, mode in groups.items()}
        self.volume = block.group_volume = pyo.Var(list(groups), domain=pyo.NonNegativeReals)
        block.batch_range = pyo.ConstraintList()
        for key, mode in groups.items():
            block.batch_range.add(self.volume[key] <= mode.max_batch * count(key))
            block.batch_range.add(self.volume[key] >= mode.min_batch * count(key))
        add_fractions(block, {key: (self._tasks[key], self.volume[key]) for key in groups})

    def amount(self, key: Key, flow: Flow) -> Any:
        return amount_of(self._block, key, self.volume[key], flow)

    def solution(self, key: Key) -> tuple[float, dict[Flow, float]]:
        """The group's volume, and its amounts where the fraction is variable."""
        flows = self._tasks[key].flows
        return self.volume[key].value, {f: self.amount(key, f).value for f in flows if f.variable}
