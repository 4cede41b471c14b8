"""What the solvers look for in a model."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from pyomo_process.plant import InputError, Plant
from pyomo_process.schedule import Schedule

from .seal import Seal


class WholePlantData(BlockData):
    """A block that stands for its `plant`. One that has no times of its own keeps the schedule that
    our solvers found for it."""

    kept_schedule: Schedule | None = None

    plant: Plant
    seal: Seal


def model_with(block: Any, plant: Plant, *arguments: Any) -> Any:
    """A model that holds the block as `scheduling`, and minimises the plant's objective."""
    model = pyo.ConcreteModel(name=plant.name)
    model.scheduling = block
    block.build_for(*arguments)
    model.objective = pyo.Objective(expr=block.component(plant.objective))
    return model


def ensure_no_shape(formulation: Any, most_batches: Any) -> None:
    for name, value in (("formulation", formulation), ("most_batches", most_batches)):
        if value is not None:
            raise InputError(f"This plant's problem has no {name} to choose. Leave it out.")
