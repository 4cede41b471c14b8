"""The model that `build_model` hands to a modeller."""

from typing import Any

import pyomo.environ as pyo

from pyomo_process.plant import InputError, Plant
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.models import minimise

from .equal_batches import add_equal_batches
from .totals import add_totals

FORMULATIONS = ("totals", "equal-batches")


def build_model(plant: Plant, formulation: str = "totals") -> Any:
    model = pyo.ConcreteModel(name=plant.name)
    model.batching = pyo.Block()
    if formulation == "totals":
        add_totals(model.batching, plant)
    elif formulation == "equal-batches":
        add_equal_batches(model.batching, plant, _room_for_batches(plant))
    else:
        raise InputError(f"formulation must be one of {FORMULATIONS}, not {formulation!r}.")
    model.objective = pyo.Objective(expr=model.batching.workload)
    return model


def _room_for_batches(plant: Plant) -> dict[str, int]:
    """The paper's model needs a binary for each batch that might run."""
    model = build_model(plant)
    minimise(model, Budget(), mip_max_nodes=1000)
    return {task: 2 * round(pyo.value(count)) + 4 for task, count in model.batching.batches.items()}
