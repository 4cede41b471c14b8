"""The model that `build_model` hands to a modeller."""

import math
from typing import Any

import numpy as np

from pyomo_process.blocks.whole_plant import ensure_no_shape, model_with
from pyomo_process.plant import InputError, Plant
from pyomo_process.plant.time_step import time_step
from pyomo_process.schedule import Schedule

from .encoding import Encoding
from .grid import CampaignGrid
from .walker import Walker, due_date_genome, schedule_in

MOST_STARTS = 30_000


def build_model(plant: Plant, formulation: str | None = None, most_batches: Any = None) -> Any:
    ensure_no_shape(formulation, most_batches)
    return model_of(plant, None)


def model_of(plant: Plant, known: Schedule | None) -> Any:
    """Without a Horizon, it ends a quarter after a `known` schedule, or a quickly found one."""
    if (step := time_step(plant)) is None:
        raise InputError("The network's times have no common step. Round them, to get a model.")
    _ensure_small(plant, plant.outlook / step)
    end = plant.outlook
    if plant.horizon is None:
        known = known or _quick_schedule(plant)
        end = 1.25 * max([known.makespan, *(each.time for each in known.deliveries)]) + step
    # An order may leave after the Horizon.
    end = max(
        [end, *(o.due or 0 for o in plant.orders.values()), *(r.time for r in plant.receipts)]
    )
    _ensure_small(plant, points := math.ceil(end / step - 1e-9))
    return model_with(CampaignGrid(), plant, plant, step, max(points, 1))


def _ensure_small(plant: Plant, points: float) -> None:
    if (starts := points * sum(1 for _ in plant.modes())) > MOST_STARTS:
        raise InputError(
            f"The model would have {starts:,.0f} possible starts; the most is {MOST_STARTS:,}. "
            "Use fewer routings or coarser times, or solve(plant), which needs no model."
        )


def _quick_schedule(plant: Plant) -> Schedule:
    walker = Walker(encoding := Encoding(plant), np.random.default_rng(0))
    walker.decode(due_date_genome(encoding))
    return schedule_in(encoding, walker.solution.plan)
