"""The schedule that a solved model holds."""

import math
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunction

from pyomo_process.blocks.batching import BatchingData, Tally
from pyomo_process.blocks.runs import batch_amounts, schedule_of
from pyomo_process.blocks.stn_balance import STNBalanceData
from pyomo_process.blocks.whole_plant import WholePlantData
from pyomo_process.plant import InputError, Plant
from pyomo_process.schedule import Schedule, check

from .matrix import blocks_of


def schedule_from(model: Any) -> Schedule:
    schedule: Schedule
    if blocks := [block for block in blocks_of(model, object) if hasattr(block, "decisions")]:
        plant, schedule = blocks[0].plant, blocks[0].schedule(_value_of)
    elif blocks := blocks_of(model, STNBalanceData):
        plant = _as_far_as_known(blocks[0])
        schedule = schedule_of(plant, blocks[0].runs(_value_of))
    elif blocks := blocks_of(model, BatchingData):
        plant, schedule = blocks[0].plant, _schedule_of_the_batching(blocks[0])
    elif blocks := blocks_of(model, WholePlantData):
        if blocks[0].kept_schedule is None:
            raise InputError(
                "A plan has no start times. Solve the model with SolverFactory('process'), or "
                "apply process.decompose before you solve it."
            )
        plant, schedule = blocks[0].plant, blocks[0].kept_schedule
    else:
        raise InputError("Expected a model from build_model, or one with an STNBalance block.")
    if len(blocks) > 1:
        raise InputError(f"The model holds {len(blocks)} plants. Pass the block that holds one.")
    if violations := check(plant, schedule):
        open_disjunctions = any(
            True for _ in model.component_data_objects(Disjunction, active=True)
        )
        mend = (
            _TRANSFORM_FIRST if open_disjunctions else "Was it solved, with all its rules active?"
        )
        raise InputError(f"The model's values are no sound schedule. {violations[0]}. {mend}")
    return schedule


_TRANSFORM_FIRST = (
    "Most solvers ignore disjunctions: apply gdp.bigm or gdp.hull first, or solve with "
    "SolverFactory('process')."
)


def tally_of(plant: Plant, schedule: Schedule) -> Tally:
    tally = Tally()
    for batch in (batch for batch in schedule.batches if batch.start >= 0):
        task = plant.tasks[batch.task]
        tally.add(task.modes[batch.unit], 1, batch.size, batch_amounts(task, batch))
    return tally


def same_totals(batching: Any, schedule: Schedule) -> Any:
    """A model to solve beside the batching's, which makes it the schedule's."""
    totals = pyo.ConcreteModel()
    totals.rules = pyo.ConstraintList()
    for equation in batching.equations(tally_of(batching.plant, schedule)):
        totals.rules.add(equation)
    return totals


def _value_of(variable: Any) -> float:
    if variable.value is None:
        raise InputError(f"Solve the model first: {variable.name} has no value.")
    return float(variable.value)


def _as_far_as_known(balance: Any) -> Plant:
    """The checker cannot follow a stock that the modeller's own movements change."""
    materials = dict(balance.plant.materials)
    for name in {name for name, _ in balance.movements}:
        materials[name] = replace(materials[name], initial=math.inf, capacity=math.inf)
    plant: Plant = replace(balance.plant, materials=materials)
    return plant


def _schedule_of_the_batching(batching: Any) -> Schedule:
    """Our solvers leave their schedule on the block. It holds while the block has its totals."""
    schedule: Schedule | None = getattr(batching, "schedule", None)
    if schedule is not None:
        sides = (
            equation.args for equation in batching.equations(tally_of(batching.plant, schedule))
        )
        values = [[pyo.value(side, exception=False) for side in pair] for pair in sides]
        if all(None not in pair and math.isclose(*pair, abs_tol=1e-5) for pair in values):
            return schedule
    raise InputError(
        "A batching has no start times. Solve the model with SolverFactory('process'), or apply "
        "process.decompose or process.discretize before you solve it."
    )
