"""Rule 1 for groups of batches: one batch, a batch that may not run, or all of a kind together."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import pyomo.core as pyo

from pyomo_process.plant import Flow, Mode, Plant

Key = TypeVar("Key", bound=Hashable)


class Volumes:
    """Adds to `block`, for each group g of count(g) batches of one mode:

        min_batch * count(g) <= volume[g] <= max_batch * count(g)
        min_fraction * volume[g] <= amount(g, flow) <= max_fraction * volume[g]
        sum of amount(g, flow) over a side with a variable fraction = volume[g]

    The region is convex, so a group's volume and amounts always divide into equal batches.
    """

    def __init__(
        self, block: Any, plant: Plant, groups: Mapping[Key, Mode], count: Callable[[Key], Any]
    ) -> None:
        self._plant = plant
        self._modes: Mapping[Any, Mode] = groups
        self.volume = block.group_volume = pyo.Var(list(groups), domain=pyo.NonNegativeReals)
        block.chosen_amount = pyo.VarList(domain=pyo.NonNegativeReals)
        block.recipe = pyo.ConstraintList()
        self._chosen: dict[tuple[Any, Flow], Any] = {}
        for group, mode in groups.items():
            volume, task = self.volume[group], plant.tasks[mode.task]
            block.recipe.add(volume <= mode.max_batch * count(group))
            block.recipe.add(volume >= mode.min_batch * count(group))
            for flow in (flow for flow in task.flows if flow.variable):
                amount = self._chosen[group, flow] = block.chosen_amount.add()
                block.recipe.add(amount >= flow.low * volume)
                block.recipe.add(amount <= flow.high * volume)
            for side in task.variable_sides:
                block.recipe.add(sum(self.amount(group, flow) for flow in side) == volume)

    def amount(self, group: Any, flow: Flow) -> Any:
        return self._chosen[group, flow] if flow.variable else flow.high * self.volume[group]

    def solution(self, group: Any) -> tuple[float, dict[Flow, float]]:
        """The group's volume, and its amounts where the fraction is variable."""
        flows = self._plant.tasks[self._modes[group].task].flows
        amounts = {flow: self._chosen[group, flow].value for flow in flows if flow.variable}
        return self.volume[group].value, amounts
