"""How many batches of each task to run, and how large. Their timing is left open."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import Flow, InputError, Mode, Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.validation import validate

from .arguments import ensure_buildable, ensure_known
from .equal_batches import add_equal_batches
from .seal import Seal
from .sequencing import modes_by_unit
from .totals import add_totals

FORMULATIONS = ("totals", "equal-batches")

Batching: Any


class Tally:
    """Batches summed by task and unit. The terms may be numbers or expressions."""

    def __init__(self) -> None:
        self.terms: dict[tuple[str, Any], dict[str, list[Any]]] = defaultdict(
            lambda: defaultdict(list)
        )

    def add(self, mode: Mode, count: Any, volume: Any, amounts: Mapping[Flow, Any]) -> None:
        chosen = [(flow, amount) for flow, amount in amounts.items() if flow.variable]
        for measure, term in [("batches", count), ("volume", volume), *chosen]:
            self.terms[mode.task, measure][mode.unit].append(term)


@declare_custom_block(name="Batching")
class BatchingData(BlockData):
    """The batching problem of Neumann, Schwindt and Trautmann (2002).

        batches[task], volume[task], amount[task, material, direction]   in all
        min_batch * batches <= volume <= max_batch * batches, on each unit
        min_fraction * volume <= amount <= max_fraction * volume
        safety stock <= closing_stock[material] = initial + supplied + made - used - ordered
            <= capacity
        workload = sum of duration * batches

    With `totals`, the integer `unit_batches[task, unit]` counts the batches on each unit, whose
    durations must fit the plant's horizon. Every feasible schedule satisfies that block. With
    `equal-batches`, as in the paper, all batches of a task share `size[task]` and their fractions.
    Receipts and the outputs of running batches are supplied. The block has no objective of its own.
    """

    def build(
        self,
        plant: Plant,
        *,
        formulation: str = "totals",
        most_batches: int | Mapping[str, int] | None = None,
    ) -> None:
        """`equal-batches` has a binary for each batch that might run, so it needs `most_batches`:
        one number, or one for each task."""
        ensure_buildable(self)
        if not (isinstance(plant, Plant) and plant.problem == "batch"):
            raise InputError(f"plant must be a Plant of problem batch, not {plant!r}.")
        validate(plant)
        plant = with_copies(plant)
        if formulation not in FORMULATIONS:
            raise InputError(f"formulation must be one of {FORMULATIONS}, not {formulation!r}.")
        if formulation == "equal-batches" and plant.fixed:
            raise InputError("Fixed batches have sizes of their own. Use the formulation totals.")
        if formulation == "equal-batches":
            add_equal_batches(self, plant, _by_task(plant, most_batches))
        elif most_batches is None:
            add_totals(self, plant)
            self._fit_the_horizon(plant)
        else:
            raise InputError("most_batches is for equal-batches. With totals, bound unit_batches.")
        self.plant, self.by_unit, self.seal = plant, formulation == "totals", Seal(self)

    def _fit_the_horizon(self, plant: Plant) -> None:
        self.within_horizon = pyo.ConstraintList()
        for unit, modes in modes_by_unit(plant).items():
            if modes and plant.horizon is not None:
                load = sum(mode.duration * self.unit_batches[mode.task, unit] for mode in modes)
                self.within_horizon.add(load <= plant.horizon)

    def measures(self) -> Iterator[tuple[str, Any, dict[str | None, Any]]]:
        """For each task, what a `Tally` measures, with the block's terms for that: by unit or,
        where the block knows no units, under None."""
        for name, task in self.plant.tasks.items():
            yield name, "batches", self._terms(name, "batches", "unit_batches")
            yield name, "volume", self._terms(name, "volume", "group_volume")
            for flow in (flow for flow in task.flows if flow.variable):
                yield (
                    name,
                    flow,
                    self._terms(name, "amount", "chosen", flow.material, flow.direction),
                )

    def _terms(self, task: str, in_all: str, on_unit: str, *index: str) -> dict[str | None, Any]:
        if not self.by_unit:
            return {None: self.component(in_all)[(task, *index)]}
        units = self.plant.tasks[task].modes
        return {unit: self.component(on_unit)[(task, unit, *index)] for unit in units}

    def equations(self, tally: Tally) -> Iterator[Any]:
        """The constraints that make this batching the tally's."""
        for task, measure, own in self.measures():
            by_unit = tally.terms[task, measure]
            for unit, term in own.items():
                counted = (
                    by_unit[unit] if unit else [t for terms in by_unit.values() for t in terms]
                )
                yield term == sum(counted)


def _by_task(plant: Plant, most: Any) -> dict[str, int]:
    limits = dict(most) if isinstance(most, Mapping) else dict.fromkeys(plant.tasks, most)
    for task in limits:
        ensure_known("task", task, plant.tasks)
    for task in plant.tasks:
        if not (isinstance(limits.get(task), int) and limits[task] > 0):
            raise InputError(f"most_batches must give a whole number above 0 for task {task!r}.")
    return limits
