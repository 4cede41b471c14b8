"""From a solver's bare decisions to a whole schedule, with ids, cleanings and deliveries."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from pyomo_process.plant import Flow, Mode, Plant, Task
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Batch, Cleaning, Schedule, check
from pyomo_process.schedule.data import LAST_TASK, with_deliveries
from pyomo_process.schedule.names import Names

from .sequencing import cleaning_between

ValueOf = Callable[[Any], float]
"""A variable's value in some solution."""


class Place(NamedTuple):
    mode: Mode
    start: float
    end: float | None = None
    """By default, as soon as it is done."""
    cleaning: float | None = None
    """When any cleaning after it starts. By default, as soon as the unit's calendar allows."""


class Run(NamedTuple):
    """One batch, with its `Place`. `amounts` needs only the flows whose fraction is variable."""

    mode: Mode
    start: float
    size: float
    amounts: Mapping[Flow, float]
    id: str | None = None
    """By default the task, and the batch's number among that task's by start."""
    end: float | None = None
    cleaning: float | None = None
    order: str | None = None

    @classmethod
    def at(
        cls, place: Place, size: float, amounts: Mapping[Flow, float], id: str | None = None
    ) -> "Run":
        return cls(place.mode, place.start, size, amounts, id, place.end, place.cleaning)


class Frame(NamedTuple):
    """The decisions that belong to no batch."""

    deliveries: Mapping[str, float] = {}
    """By default, an order leaves at its Due."""
    first_cleanings: Mapping[str, float] = {}
    """When each unit's cleaning after its Last task starts."""
    ending: float = 0.0
    """When the undated orders can leave, if they wait for a release or a receipt."""


def schedule_of(plant: Plant, runs: Iterable[Run], frame: Frame = Frame()) -> Schedule:  # noqa: B008
    fixed = {(each.task, each.unit, round(each.start, 5)): each for each in plant.fixed}
    names = Names(row.id for row in plant.fixed)
    batches, starts = [], {}
    for run in sorted(runs, key=lambda run: (_clean(run.start), run.mode.unit)):
        if pinned := fixed.get((run.mode.task, run.mode.unit, round(run.start, 5))):
            run = run._replace(id=pinned.id, size=pinned.size)
        batches.append(batch := _batch(plant, run, run.id or names.next(run.mode.task)))
        starts[batch.unit, batch.id] = run.cleaning
    starts |= {(unit, LAST_TASK): start for unit, start in frame.first_cleanings.items()}
    schedule = Schedule(batches=tuple(batches))
    schedule = replace(schedule, cleanings=tuple(_cleanings(plant, schedule, starts)))
    deliveries = {order: _clean(time) for order, time in frame.deliveries.items()}
    return with_deliveries(plant, _lengthened(plant, schedule, _clean(frame.ending)), deliveries)


def ending_soonest(plant: Plant, runs: Sequence[Run], frame: Frame) -> Schedule:
    """A model's makespan may be later than its last cleaning for no reason."""
    schedule = schedule_of(plant, runs, frame._replace(ending=0.0))
    needless = frame.ending <= schedule.makespan + 1e-6 or not check(plant, schedule)
    return schedule if needless else schedule_of(plant, runs, frame)


def batch_amounts(task: Task, batch: Batch) -> dict[Flow, float]:
    sides = {"in": batch.inputs, "out": batch.outputs}
    return {flow: sides[flow.direction].get(flow.material, 0.0) for flow in task.flows}


def runs_in(plant: Plant, schedule: Schedule) -> tuple[list[Run], Frame]:
    """The decisions that give a sound schedule again."""
    spells = [spell for spell in schedule.cleanings if spell.end > spell.start]
    starts = {spell.after: spell.start for spell in spells}
    runs = [
        Run(
            task.modes[b.unit],
            b.start,
            b.size,
            batch_amounts(task, b),
            None,
            b.end,
            starts.get(b.id),
        )
        for b in schedule.batches
        for task in [plant.tasks[b.task]]
    ]
    dated = (each for each in schedule.deliveries if plant.orders[each.order].due is not None)
    return runs, Frame(
        {each.order: each.time for each in dated},
        {spell.unit: spell.start for spell in spells if spell.after == LAST_TASK},
        schedule.makespan if len(spells) < len(schedule.cleanings) else 0.0,
    )


def _clean(value: float) -> float:
    """Without the noise of floating point, such as 6.999999999999999."""
    return round(float(value), 9) + 0.0


def _batch(plant: Plant, run: Run, name: str) -> Batch:
    task, end = plant.tasks[run.mode.task], run.end
    if end is None:
        pauses = Calendar.of(plant, run.mode.unit) if run.mode.interruptible else Calendar(())
        end = pauses.finish(run.start, task.modes[run.mode.unit].duration)
    return Batch(
        id=name,
        task=task.name,
        unit=run.mode.unit,
        start=_clean(run.start),
        end=_clean(end),
        size=_clean(run.size),
        inputs=_amounts(run, task.inputs),
        outputs=_amounts(run, task.outputs),
        order=run.order,
        campaign=run.mode.campaign,
    )


def _amounts(run: Run, flows: Iterable[Flow]) -> dict[str, float]:
    return {
        flow.material: _clean(run.amounts[flow] if flow.variable else flow.high * run.size)
        for flow in flows
    }


def _cleanings(
    plant: Plant, schedule: Schedule, starts: Mapping[tuple[str, str], float | None]
) -> Iterator[Cleaning]:
    least = {batch.id: batch.cleaning for batch in plant.fixed}
    for unit, batches in schedule.by_unit().items():
        calendar, last_task = Calendar.of(plant, unit), plant.units[unit].last_task
        if last_task:
            batches.insert(0, replace(batches[0], id=LAST_TASK, task=last_task, end=0.0))
        for batch, following in zip_longest(batches, batches[1:]):
            mode = plant.tasks[batch.task].modes[unit]
            length = mode.cleaning
            if following:
                next_mode = plant.tasks[following.task].modes[unit]
                length = cleaning_between(plant, mode, next_mode, following.start - batch.end)
            length = max(length, least.get(batch.id, 0.0))
            if 0 < length < float("inf"):
                start = starts.get((unit, batch.id))
                start = _clean(calendar.opening(batch.end, length) if start is None else start)
                yield Cleaning(unit=unit, start=start, end=_clean(start + length), after=batch.id)


def _lengthened(plant: Plant, schedule: Schedule, ending: float) -> Schedule:
    """The makespan is the end of the last batch or cleaning, so a cleaning of no length marks a
    later one."""
    if ending <= schedule.makespan + 1e-6 or all(o.due is not None for o in plant.orders.values()):
        return schedule
    cleaned = {spell.after for spell in schedule.cleanings}
    lasts = [(batches[-1].id, unit) for unit, batches in schedule.by_unit().items()]
    after, unit = min(
        lasts, key=lambda last: last[0] in cleaned, default=(LAST_TASK, next(iter(plant.units)))
    )
    mark = Cleaning(unit=unit, start=ending, end=ending, after=after)
    return replace(schedule, cleanings=(*schedule.cleanings, mark))
