"""The checker's rules 8, 9, 11 and 12: downtime, resources, campaigns and fixed batches."""

from collections.abc import Iterator
from itertools import groupby

from pyomo_process.plant import Fixed, Plant
from pyomo_process.plant.calendar import Calendar

from .data import Batch, Schedule
from .stock import SAME_INSTANT
from .usage import Load, mode_of, resource_loads, working_spans
from .violation import Violation, figure


def site_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    for rule in (_downtime, _resources, _campaigns):
        yield from rule(plant, schedule)


def _downtime(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    if not plant.downtime:
        return
    spells = [(c.unit, c.start, c.end, c.after, "its cleaning runs") for c in schedule.cleanings]
    for batch in schedule.batches:
        if (mode := mode_of(plant, batch.task, batch.unit)) and mode.interruptible:
            spells.append((batch.unit, batch.start, batch.start + 1e-5, batch.id, "it starts"))
        else:
            spells.append((batch.unit, batch.start, batch.end, batch.id, "it runs"))
    calendars = {name: Calendar.of(plant, name) for name in plant.units}
    for unit, start, end, batch_id, what in spells:
        if unit not in calendars or end - start <= SAME_INSTANT:
            continue
        for stop in calendars[unit].stops(start + SAME_INSTANT, end - SAME_INSTANT)[:1]:
            message = (
                f"{what} while {unit} is down, from {figure(stop.start)} to {figure(stop.end)}"
            )
            time, until = max(start, stop.start), stop.end if what == "it starts" else end
            yield Violation(8, message, batch_id, time, min(until, stop.end) - time)


def _resources(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    def crowded(load: Load) -> bool:
        return load.needed > load.capacity + 1e-6

    for name, loads in resource_loads(plant, schedule).items():
        for load in (next(stretch) for too_many, stretch in groupby(loads, crowded) if too_many):
            users = ", ".join(use.batch for use in load.uses)
            message = (
                f"{figure(load.needed)} of {name} is needed, for {users}, "
                f"but there is {figure(load.capacity)}"
            )
            yield Violation(9, message, load.uses[-1].batch, load.time, load.needed - load.capacity)


def _campaigns(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    if not any(mode.campaign for mode in plant.modes()):
        return
    for unit, batches in schedule.by_unit().items():
        last_seen: dict[str, int] = {}
        for place, batch in enumerate(batches):
            if not ((mode := mode_of(plant, batch.task, unit)) and mode.campaign):
                continue
            if between := batches[last_seen.get(mode.campaign, place) + 1 : place]:
                message = f"it interrupts the campaign {mode.campaign} on {unit}, before {batch.id}"
                yield Violation(11, message, between[0].id, between[0].start, len(between))
            last_seen[mode.campaign] = place


def fixed_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    sequences = schedule.by_unit() if plant.fixed else {}
    longest = dict(sorted((c.after, c.end - c.start) for c in schedule.cleanings))
    for fixed in plant.fixed:
        on_its_unit = sequences.get(fixed.unit, [])
        there = (b for b in on_its_unit if abs(b.start - fixed.start) <= SAME_INSTANT)
        if not (batch := next((b for b in there if b.task == fixed.task), None)):
            message = f"{fixed.task} is fixed to start on {fixed.unit} at this time, but does not"
            yield Violation(12, message, fixed.id, fixed.start, fixed.size)
            continue
        if fixed.order and batch.order != fixed.order:
            message = f"it is fixed for order {fixed.order}, not {batch.order}"
            yield Violation(12, message, batch.id, batch.start, batch.size)
        for name, given, wanted in _fixed_figures(plant, fixed, batch):
            if abs(given - wanted) > 5e-6 + 1e-9 * abs(wanted):
                message = f"its {name} is {figure(given)}, but is fixed at {figure(wanted)}"
                yield Violation(12, message, batch.id, batch.start, abs(given - wanted))
        if (cleaned := longest.get(batch.id, 0.0)) < fixed.cleaning - SAME_INSTANT:
            message = (
                f"its cleaning lasts {figure(cleaned)}, but is fixed at {figure(fixed.cleaning)}"
            )
            yield Violation(12, message, batch.id, batch.end, fixed.cleaning - cleaned)


def _fixed_figures(plant: Plant, fixed: Fixed, batch: Batch) -> Iterator[tuple[str, float, float]]:
    task = plant.tasks[fixed.task]
    yield "size", batch.size, fixed.size
    if fixed.end is not None:
        yield "end", batch.end, fixed.end
    elif spans := working_spans(plant, batch, task.modes[fixed.unit]):
        yield "end", batch.end, spans[-1][1]
    for flow in task.flows:
        if flow.variable and (share := fixed.fraction(flow)) is not None:
            amounts = batch.inputs if flow.direction == "in" else batch.outputs
            yield f"amount of {flow.material}", amounts.get(flow.material, 0.0), share * batch.size
