"""The model that `build_model` hands to a modeller."""

from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks import MPSP
from pyomo_process.plant import InputError, Plant


def build_model(plant: Plant, formulation: str = "totals", most_batches: Any = None) -> Any:
    if (formulation, most_batches) != ("totals", None):
        raise InputError("formulation and most_batches are for problem batch. Leave them out.")
    model = pyo.ConcreteModel(name=plant.name)
    model.plan = MPSP()
    model.plan.build(plant)
    if plant.objective == "profit":
        model.objective = pyo.Objective(expr=model.plan.profit, sense=pyo.maximize)
    else:
        model.objective = pyo.Objective(expr=model.plan.cost)
    return model
