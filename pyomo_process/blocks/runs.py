"""From a solver's bare decisions to a whole schedule, with ids, cleanings and deliveries."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

from pyomo_process.plant import Flow, Mode, Plant, Task
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import with_deliveries

from .sequencing import cleaning_between

ValueOf = Callable[[Any], float]
"""A variable's value in some solution."""


class Run(NamedTuple):
    """One batch. `amounts` needs to hold only the flows whose fraction is variable."""

    mode: Mode
    start: float
    size: float
    amounts: Mapping[Flow, float]
    id: str | None = None
    """By default the task, and the batch's number among that task's by start."""


def schedule_of(
    plant: Plant, runs: Iterable[Run], deliveries: Mapping[str, float] = {}
) -> Schedule:
    numbers: Counter[str] = Counter()
    batches = []
    for run in sorted(runs, key=lambda run: (_clean(run.start), run.mode.unit)):
        task = plant.tasks[run.mode.task]
        numbers[task.name] += 1
        batch = Batch(
            id=run.id or f"{task.name}-{numbers[task.name]}",
            task=task.name,
            unit=run.mode.unit,
            start=_clean(run.start),
            end=_clean(run.start + run.mode.duration),
            size=_clean(run.size),
            inputs=_amounts(run, task.inputs),
            outputs=_amounts(run, task.outputs),
        )
        batches.append(batch)
    cleanings = tuple(_cleanings(plant, Schedule(batches=tuple(batches))))
    return with_deliveries(plant, Schedule(batches=tuple(batches), cleanings=cleanings), deliveries)


def batch_amounts(task: Task, batch: Batch) -> dict[Flow, float]:
    sides = {"in": batch.inputs, "out": batch.outputs}
    return {flow: sides[flow.direction][flow.material] for flow in task.flows}


def _clean(value: float) -> float:
    """Without the noise of floating point, such as 6.999999999999999."""
    return round(float(value), 9) + 0.0


def _amounts(run: Run, flows: Iterable[Flow]) -> dict[str, float]:
    return {
        flow.material: _clean(run.amounts[flow] if flow.variable else flow.high * run.size)
        for flow in flows
    }


def _cleanings(plant: Plant, schedule: Schedule) -> Iterator[Cleaning]:
    for unit, batches in schedule.by_unit().items():
        for batch, following in zip_longest(batches, batches[1:]):
            mode = plant.tasks[batch.task].modes[unit]
            length = mode.cleaning
            if following:
                next_mode = plant.tasks[following.task].modes[unit]
                length = cleaning_between(plant, mode, next_mode, following.start - batch.end)
            if length > 0:
                end = _clean(batch.end + length)
                yield Cleaning(unit=unit, start=batch.end, end=end, after=batch.id)
