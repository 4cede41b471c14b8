"""The model that `build_model` hands to a modeller."""

from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks import MPSP
from pyomo_process.blocks.whole_plant import ensure_no_shape
from pyomo_process.plant import Plant


def build_model(plant: Plant, formulation: str | None = None, most_batches: Any = None) -> Any:
    ensure_no_shape(formulation, most_batches)
    model = pyo.ConcreteModel(name=plant.name)
    model.plan = MPSP()
    model.plan.build(plant)
    if plant.objective == "profit":
        model.objective = pyo.Objective(expr=model.plan.profit, sense=pyo.maximize)
    else:
        model.objective = pyo.Objective(expr=model.plan.cost)
    return model
