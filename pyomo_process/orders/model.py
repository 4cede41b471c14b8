"""The model that `build_model` hands to a modeller."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo_process.blocks.whole_plant import ensure_no_shape, model_with
from pyomo_process.plant import InputError, Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.copies import with_copies

from .book import Book, Planner, UnplannableError
from .conversion import Key, jobs_in_order
from .disjunctive import Shop, count_pairs
from .graphs import Graph, general_shop, patterns_for, time_lag_model
from .priority import by_priority

FORMULATIONS = "general-shop", "time-lag"
_FEW_PAIRS, MOST_PAIRS = 3000, 100_000


def build_model(plant: Plant, formulation: str | None = None, most_batches: Any = None) -> Any:
    ensure_no_shape(None, most_batches)
    if formulation not in (None, *FORMULATIONS):
        raise InputError(f"formulation must be {' or '.join(FORMULATIONS)}, not {formulation!r}.")
    try:
        book = Planner(plant := with_copies(plant)).plan()
    except UnplannableError as error:
        raise InputError(str(error)) from None
    return model_of(graph_of(book, formulation))


def model_of(graph: Graph) -> Any:
    if (pairs := count_pairs(graph)) > MOST_PAIRS:
        raise InputError(
            f"The model would have {pairs:,} pairs to put in order; the most is {MOST_PAIRS:,}. "
            "Use fewer orders, the formulation time-lag, or a method that needs no model."
        )
    return model_with(Shop(), graph.book.plant, graph)


def graph_of(book: Book, formulation: str | None, jobs: Mapping[Key, Mode] | None = None) -> Graph:
    """In the general shop, each job is split as its unit in `jobs` or by the priority rule asks."""
    coarse = time_lag_model(book)
    fine = general_shop(
        book, patterns_for(book, jobs or jobs_in_order(coarse, by_priority(coarse)))
    )
    if formulation == "general-shop" or (not formulation and count_pairs(fine) <= _FEW_PAIRS):
        return fine
    for job in book.jobs:
        options = coarse.nodes[coarse.places[job][0]].options
        calendars = ((Calendar.of(book.plant, o.mode.unit), o.duration) for o in options)
        if all(calendar.opening(0, length) == math.inf for calendar, length in calendars):
            if formulation:
                raise InputError(
                    f"Task {job.task.name} of order {job.order.name} is too long to run between "
                    "two stops without a break. Use the formulation general-shop."
                )
            return fine
    return coarse
