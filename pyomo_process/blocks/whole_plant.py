"""What the solvers look for in a model."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from pyomo_process.plant import InputError, Plant

from .seal import Seal


class WholePlantData(BlockData):
    """A block whose solutions are schedules of its `plant`. It has an expression or a variable that
    is named after the plant's objective."""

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
