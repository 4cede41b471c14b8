"""The first half of the paper's method: settle the batching, and make sure it can be scheduled."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_process.plant import InputError, Plant
from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job, Options
from pyomo_process.solving.matrix import Matrix, active_objective, minimises
from pyomo_process.solving.reading import same_totals

from .branching.beam import Beam
from .cautions import Caution
from .cover import Cover
from .features import has_site_rules
from .lead_times import earliest_starts
from .model import batching_of, tasks_with_chosen_units
from .operations import Operations
from .search.recognition import operations_in
from .search.rounds import Search
from .search.spaces import FixedBatching, FreeBatching
from .trains import Train, find_trains

_CAUTIONS = (
    Caution(),
    Caution(reserve=1),
    Caution(reserve=2),
    Caution(fit_tanks=True, reserve=2),
    Caution(fit_tanks=True),
    Caution(fit_tanks=True, reserve=4),
)
MOST_OPERATIONS = 2000
UNBOUNDED = "The objective has no limit. Give the plant a Horizon, or bound the batches or stocks."
_NODES = 500
_MOVES_PER_OPERATION = 500


@dataclass(frozen=True)
class Decomposition:
    operations: Operations
    solution: Sequence[tuple[Any, float]]
    """The values of the model's variables."""
    schedule: Schedule | None = None
    """One that shows the batching can be scheduled."""


def decompose(model: Any, budget: Budget) -> Decomposition | None:
    """The best batching for which a schedule is found quickly or, failing that, the best of all."""
    best, on_a_site = None, has_site_rules(batching_of(model).plant)
    for candidate in batchings(model, budget.part(0.7) if on_a_site else budget):
        best = best or candidate
        if schedule := _first_schedule(candidate.operations, budget.part(0.5)):
            return Decomposition(candidate.operations, candidate.solution, schedule)
    return (_from_the_search(model, budget) if on_a_site else None) or best


def _from_the_search(model: Any, budget: Budget) -> Decomposition | None:
    """Totals know nothing of calendars and ages. The search does, and its batching may suit."""
    batching = batching_of(model)
    job = _short_job(plant := batching.plant, 100, budget.part(0.8))
    Search(job, FreeBatching(job, job.budget), job.budget).run()
    if not (batching.by_unit and (schedule := job.incumbent.schedule)):
        return None
    matrix = Matrix(model, same_totals(batching, schedule), cost=batching.workload)
    outcome = matrix.program.minimise(budget, mip_max_nodes=_NODES)
    if outcome.found and (operations := operations_in(plant, schedule, budget)):
        return Decomposition(operations, matrix.paired(outcome.values), schedule)
    return None


def _short_job(plant: Plant, operations: int, budget: Budget) -> Job:
    moves = _MOVES_PER_OPERATION * (operations + 10)
    options = Options(method="anneal", seed=0, workers=1, iterations=moves)
    return Job(plant, options, budget, Incumbent(plant))


def _first_schedule(operations: Operations, budget: Budget) -> Schedule | None:
    if not has_site_rules(plant := operations.plant):
        return Beam(operations, seed=0).first_schedule(budget)
    job = _short_job(plant, len(operations.by_name), budget)
    Search(job, FixedBatching(operations), budget).run()
    return job.incumbent.schedule


def batchings(model: Any, budget: Budget) -> Iterator[Decomposition]:
    """Batchings that keep the model's constraints, each the best for its objective under a caution.

    The first are the least cautious. The model itself is left as it is.
    """
    batching, pinned, seen = batching_of(model), tasks_with_chosen_units(model), set()
    for trains in _choices_of_trains(batching.plant, budget):
        for caution in _CAUTIONS:
            cover = Cover(batching, trains, caution)
            if not (solved := _solve(model, cover, budget.part(0.5))):
                if caution == Caution():
                    break
                continue
            matrix, values = solved
            counts = sum(
                values[n] for v in cover.model.count.values() if (n := matrix.column(v)) is not None
            )
            operations = counts <= MOST_OPERATIONS and cover.operations(
                matrix.reader(values), pinned
            )
            if operations and (signature := _signature(operations)) not in seen:
                seen.add(signature)
                own = [pair for pair in matrix.paired(values) if pair[0].model() is not cover.model]
                yield Decomposition(operations, own)


def _choices_of_trains(plant: Plant, budget: Budget) -> Iterator[list[Train]]:
    """As in the paper, a batch hands an unstorable material to one other batch, if that will do."""
    heads, known = earliest_starts(plant), -1
    for spare in (0, 1):
        trains = find_trains(plant, budget.part(0.3), spare)
        trains = [
            train for train in trains if all(heads.get(m, 0) < math.inf for m, _ in train.members)
        ]
        if len(trains) > known:
            yield trains
        known = len(trains)


def _solve(model: Any, cover: Cover, budget: Budget) -> tuple[Matrix, Sequence[float]] | None:
    """The model's objective first. Ties go to the least workload, and then to the least volume."""
    batching, objective = batching_of(model), active_objective(model)
    cost = int(objective.sense) * objective.expr
    matrix = Matrix(model, cover.model, cost=cost)
    outcome = matrix.program.minimise(budget, mip_max_nodes=_NODES)
    if not (outcome.found or outcome.infeasible or outcome.unbounded):
        outcome = matrix.program.minimise(budget, mip_max_improving_sols=1)
    if outcome.unbounded:
        raise InputError(UNBOUNDED)
    if not outcome.found:
        return None
    values = outcome.values
    if not minimises(model, batching.workload):
        matrix.limit_cost(matrix.cost(values))
        matrix.set_cost(batching.workload)
        values = matrix.program.minimise(budget, mip_max_nodes=_NODES).values or values
    fixed = matrix.whole_part(values)
    matrix.set_cost(sum(batching.volume.values()))
    return matrix, matrix.program.minimise(budget, fixed=fixed).values or values


def _signature(operations: Operations) -> tuple[Any, ...]:
    each = operations.by_name.values()
    return tuple((one.name, *(round(x, 6) for x in one.amounts.values())) for one in each)
