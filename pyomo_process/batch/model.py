"""The model that `build_model` hands to a modeller, and what they have made of it since."""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks import Batching
from pyomo_process.blocks.batching import BatchingData
from pyomo_process.plant import InputError, Plant
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.matrix import (
    active_objective,
    blocks_of,
    linear_terms,
    minimise,
    minimises,
)


def build_model(plant: Plant, formulation: str | None = None, most_batches: Any = None) -> Any:
    formulation = "totals" if formulation is None else formulation
    if formulation == "equal-batches" and most_batches is None:
        most_batches = _room_for_batches(plant)
    model = pyo.ConcreteModel(name=plant.name)
    model.batching = Batching()
    model.batching.build(plant, formulation=formulation, most_batches=most_batches)
    model.objective = pyo.Objective(expr=model.batching.workload)
    return model


def _room_for_batches(plant: Plant) -> dict[str, int]:
    model = build_model(plant)
    minimise(model, Budget(), mip_max_nodes=1000)
    return {task: 2 * round(pyo.value(count)) + 4 for task, count in model.batching.batches.items()}


def batching_of(model: Any) -> Any:
    blocks = blocks_of(model, BatchingData)
    if len(blocks) != 1:
        raise InputError(
            "Expected a Pyomo model with one Batching block that has been built, as build_model "
            f"returns, but this {type(model).__name__} has {len(blocks) or 'none'}."
        )
    return blocks[0]


def ensure_whole(batching: Any) -> None:
    if batching.seal.loosened(batching):
        raise InputError(
            f"A constraint or bound of {batching.name} was lifted or replaced, but a schedule must "
            "keep the plant's rules. Change the plant instead, and build its model again."
        )


def is_plain(model: Any) -> bool:
    """Whether the model asks nothing more than its plant does."""
    batching = batching_of(model)
    changes = (
        batching.seal.narrowed(batching)
        or next(batching.seal.additions(batching), None) is not None
    )
    return batching.by_unit and minimises(model, batching.workload) and not changes


def for_least_workload(model: Any) -> Any:
    """A clone with the modeller's constraints, but not their objective."""
    objective = active_objective(clone := model.clone())
    objective.expr, objective.sense = batching_of(clone).workload, pyo.minimize
    return clone


def tasks_with_chosen_units(model: Any) -> set[str]:
    """The tasks whose units the modeller's constraints or objective tell apart."""
    batching = batching_of(model)
    rows = list(_modellers_rows(model, batching))
    return {
        task
        for task, _, terms in batching.measures()
        if any(len({row.get(id(term), 0) for term in terms.values()}) > 1 for row in rows)
    }


def _modellers_rows(model: Any, batching: Any) -> Iterator[dict[int, float]]:
    yield from ({id(variable): 1.0} for variable in batching.seal.narrowed(batching))
    expressions = [(rule.body, rule) for rule in batching.seal.additions(batching)]
    if not minimises(model, batching.workload):
        expressions.append((active_objective(model).expr, "The objective"))
    for expression, owner in expressions:
        linear = linear_terms(expression, owner)
        yield dict(zip(map(id, linear.linear_vars), linear.linear_coefs, strict=True))
