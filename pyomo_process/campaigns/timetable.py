"""From campaigns to a schedule of batches, and back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pyomo_process.plant import Fixed, Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.networks import fixed_campaigns
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import LAST_TASK, with_deliveries
from pyomo_process.schedule.names import Names

_DIGITS = 9


class Run(NamedTuple):
    """A campaign."""

    mode: Mode
    start: float
    batches: int
    rows: Sequence[Fixed] = ()

    @property
    def end(self) -> float:
        return self.start + self.mode.flow_time + self.batches * self.mode.duration


def fixed_runs(plant: Plant) -> list[Run]:
    return [Run(each.mode, each.start, each.batches, each.rows) for each in fixed_campaigns(plant)]


def runs_of(plant: Plant, schedule: Schedule) -> list[Run]:
    """Without the fixed ones, and those that the plant has no routing for."""
    starts = defaultdict(list)
    for batch in schedule.batches:
        starts[batch.campaign or batch.id, batch.task, batch.unit].append(batch.start)
    fixed = {(row.task, row.unit, round(row.start, 5)) for row in plant.fixed}
    return [
        Run(mode, min(own), len(own))
        for (_, task, unit), own in starts.items()
        if task in plant.tasks
        and (mode := plant.tasks[task].modes.get(unit))
        and (task, unit, round(min(own), 5)) not in fixed
    ]


def schedule_of(plant: Plant, runs: Sequence[Run], times: Mapping[str, float]) -> Schedule:
    """`runs` include the fixed ones. An order without a Due leaves no sooner than its time."""
    runs = sorted(runs, key=lambda run: run.start)
    batches: list[Batch] = []
    cleanings, saved = [], set(_followed_by_their_like(plant, runs))
    batch_names = Names({row.id for row in plant.fixed})
    campaign_names = Names({row.campaign for row in plant.fixed}, "-C")
    for number, run in enumerate(runs):
        name = (run.rows and run.rows[0].campaign) or campaign_names.next(run.mode.task)
        batches += _batches(plant, run, name, batch_names)
        length = 0.0 if number in saved else run.mode.cleaning
        if length := max(length, run.rows[-1].cleaning if run.rows else 0.0):
            last = batches[-1]
            end = round(last.end + length, _DIGITS)
            cleanings.append(Cleaning(unit=last.unit, start=last.end, end=end, after=last.id))
    schedule = Schedule(batches=tuple(batches), cleanings=tuple(cleanings))
    dated = {name: time for name, time in times.items() if plant.orders[name].due is not None}
    end = max((time for name, time in times.items() if name not in dated), default=0.0)
    if end > schedule.makespan + 1e-6:
        after = batches[-1].id if batches else LAST_TASK
        mark = Cleaning(unit=next(iter(plant.units)), start=end, end=end, after=after)
        schedule = Schedule(batches=schedule.batches, cleanings=(*cleanings, mark))
    return with_deliveries(plant, schedule, dated)


def _batches(plant: Plant, run: Run, campaign: str, names: Names) -> Iterator[Batch]:
    mode, task = run.mode, plant.tasks[run.mode.task]
    inputs = {flow.material: flow.high * mode.max_batch for flow in task.inputs}
    outputs = {flow.material: flow.high * mode.max_batch for flow in task.outputs}
    for number in range(run.batches):
        start = run.start + number * mode.duration
        yield Batch(
            id=run.rows[number].id if number < len(run.rows) else names.next(task.name),
            task=task.name,
            unit=mode.unit,
            start=round(start, _DIGITS),
            end=round(start + mode.length, _DIGITS),
            size=mode.max_batch,
            inputs=inputs,
            outputs=outputs,
            campaign=campaign,
        )


def _followed_by_their_like(plant: Plant, runs: Sequence[Run]) -> Iterator[int]:
    """The numbers of the runs whose cleaning is saved."""
    sequences, next_ones = defaultdict(list), defaultdict(set)
    for number, run in enumerate(runs):
        for unit in plant.units_of(run.mode.unit):
            sequences[unit].append(number)
    for sequence in sequences.values():
        for number, following in pairwise([*sequence, -1]):
            next_ones[number].add(following)
    for number, (following, *others) in next_ones.items():
        run, second = runs[number], runs[following]
        if following >= 0 and not others and second.mode == run.mode:
            calendar = Calendar.of(plant, run.mode.unit)
            if not calendar.stops(run.end + 1e-6, second.start - 1e-6):
                yield number
