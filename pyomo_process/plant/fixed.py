"""Fixed batches: when they end, and what they contradict before anything is planned."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from .calendar import Calendar
from .copies import copy_names, with_copies
from .data import Fixed, Flow, Mode, Plant
from .faults import did_you_mean
from .flaw import Flaw, fraction_heading
from .periods import Periods

_SAME = 2e-6


def work_ends(plant: Plant, batch: Fixed) -> float:
    """Here and below, `plant` has its copies."""
    mode = plant.tasks[batch.task].modes[batch.unit]
    if mode.max_rate:
        return batch.start + mode.time_for(batch.size) if batch.end is None else batch.end
    if mode.interruptible:
        return Calendar.of(plant, batch.unit).finish(batch.start, mode.duration)
    return batch.start + mode.length


def end_of(plant: Plant, batch: Fixed) -> float:
    finish = work_ends(plant, batch)
    return batch.end if batch.end is not None and batch.end > finish + _SAME else finish


def fixed_flaws(plant: Plant) -> Iterator[Flaw]:
    """For a plant that is sound in all else."""
    copied, sound = with_copies(plant), []
    for batch in plant.fixed:
        yield from (found := own_flaws(batch, plant, copied))
        sound += [] if found else [batch]
    sound.sort(key=lambda batch: batch.start)
    yield from _overlaps(sound, copied)
    yield from _crowding(sound, copied)


def own_flaws(batch: Fixed, plant: Plant, copied: Plant) -> list[Flaw]:
    found = list(_placeless(batch, plant, copied))
    return found or [*_quantities(batch, copied), *_times(batch, copied)]


def _placeless(batch: Fixed, plant: Plant, copied: Plant) -> Iterator[Flaw]:
    if batch.unit in plant.units and batch.unit not in copied.units:
        first, *_, last = copy_names(plant.units[batch.unit])
        yield Flaw(batch, "unit", f"There are several {batch.unit}. Name one: {first} to {last}.")
    elif batch.unit not in (units := copied.tasks[batch.task].modes):
        mend = did_you_mean(batch.unit, units) or " Name one of them."
        yield Flaw(batch, "unit", f"{batch.task} runs on {' or '.join(units)}.{mend}")


def _quantities(batch: Fixed, plant: Plant) -> Iterator[Flaw]:
    task = plant.tasks[batch.task]
    mode = Periods(plant.periods).mode_at(task.modes[batch.unit], batch.start)
    if not mode.min_batch - _SAME <= batch.size <= mode.max_batch + _SAME:
        span = f"{mode.min_batch:g} to {mode.max_batch:g}"
        yield Flaw(
            batch, "size", f"Size is {batch.size:g}, but {batch.unit} takes {span}. Mend it."
        )
    free = {fraction_heading(flow) for flow in task.flows if flow.variable}
    given = [f"Fraction in: {material}" for material in batch.input_fractions]
    given += [f"Fraction out: {material}" for material in batch.output_fractions]
    for heading in (heading for heading in given if heading not in free):
        yield Flaw(batch, heading, f"{task.name} has no choice of this fraction. Clear the cell.")
    for side in task.variable_sides:
        yield from _fractions(batch, side)


def _fractions(batch: Fixed, side: tuple[Flow, ...]) -> Iterator[Flaw]:
    least = most = 0.0
    for flow in side:
        share, heading = batch.fraction(flow), fraction_heading(flow)
        if share is None and batch.start < 0:
            yield Flaw(batch, heading, f"A batch that is running needs '{heading}'. Fill it in.")
            return
        if share is not None and not flow.low - _SAME <= share <= flow.high + _SAME:
            yield Flaw(batch, heading, f"{heading} must be from {flow.low:g} to {flow.high:g}.")
            return
        least += flow.low if share is None else share
        most += flow.high if share is None else share
    if least > 1 + _SAME or most < 1 - _SAME:
        flow = next(flow for flow in side if flow.variable and batch.fraction(flow) is not None)
        message = f"The fractions {flow.direction} must add up to 1. Mend them, or clear one."
        yield Flaw(batch, fraction_heading(flow), message)


def _times(batch: Fixed, plant: Plant) -> Iterator[Flaw]:
    mode, finish = plant.tasks[batch.task].modes[batch.unit], work_ends(plant, batch)
    end, calendar = end_of(plant, batch), Calendar.of(plant, batch.unit)
    kept_open = batch.start + 2 * _SAME if mode.interruptible else end - _SAME
    if batch.end is not None and not -_SAME <= batch.end - finish <= mode.max_wait + _SAME:
        wait = f", and may wait {mode.max_wait:g}" if mode.max_wait else ""
        message = f"End is {batch.end:g}, but {batch.task} is done at {finish:g}{wait}."
        yield Flaw(batch, "end", f"{message} Mend it, or clear it.")
    elif mode.max_rate and not _suits_the_rates(mode, batch.size, end - batch.start):
        least = f", for at least {mode.min_run:g}" if mode.min_run else ""
        message = f"{batch.unit} runs at a rate from {mode.min_rate:g} to {mode.max_rate:g}{least}."
        yield Flaw(batch, "end", f"{message} Mend End or Size.")
    elif end <= _SAME:
        message = "This batch is over by time 0. Remove it; it may be its unit's Last task."
        yield Flaw(batch, "start", message)
    elif stops := calendar.stops(batch.start + _SAME, kept_open):
        message = f"{batch.unit} is down from {stops[0].start:g} to {stops[0].end:g}."
        yield Flaw(batch, "start", f"{message} Move the batch, or the Downtime.")
    elif plant.horizon is not None and end + batch.cleaning > plant.horizon + _SAME:
        message = f"This batch ends after the Horizon ({plant.horizon:g}). Move it, or the Horizon."
        yield Flaw(batch, "start", message)
    elif batch.start < 0 and any(plant.units[u].last_task for u in plant.units_of(batch.unit)):
        message = f"{batch.unit} is running this batch, so it has no Last task. Clear that."
        yield Flaw(batch, "start", message)


def _suits_the_rates(mode: Mode, size: float, length: float) -> bool:
    least, most = mode.min_rate * (length - _SAME), mode.max_rate * (length + _SAME)
    return length > max(0, mode.min_run - _SAME) and least - _SAME <= size <= most + _SAME


def _overlaps(batches: list[Fixed], plant: Plant) -> Iterator[Flaw]:
    by_unit = defaultdict(list)
    for batch in batches:
        by_unit[batch.unit].append(batch)
    for first, second in (pair for on_it in by_unit.values() for pair in pairwise(on_it)):
        if second.start < (free := end_of(plant, first) + first.cleaning) - _SAME:
            message = (
                f"{second.id} starts at {second.start:g}, but overlaps {first.id}, which holds "
                f"{first.unit} until {free:g}. Move or remove one."
            )
            yield Flaw(second, "start", message, first)


def _crowding(batches: list[Fixed], plant: Plant) -> Iterator[Flaw]:
    for resource in plant.resources.values():
        uses = [
            (max(start, 0.0), end, amount, batch)
            for batch in batches
            for mode in [plant.tasks[batch.task].modes[batch.unit]]
            if (amount := plant.needs_of(mode, "run").get(resource.name))
            for start, end in Calendar.of(plant, batch.unit).open_spans(
                batch.start, work_ends(plant, batch)
            )
        ]
        calendar = Calendar.of(plant, resource.name)
        for start, end, _, batch in uses:
            for time, _, most in [(start, end, resource.capacity), *calendar.stops(start, end)]:
                time = max(time, start)
                needed = sum(use[2] for use in uses if use[0] - _SAME <= time < use[1] - _SAME)
                if needed > most + _SAME:
                    message = (
                        f"At {time:g} the fixed batches need {needed:g} of {resource.name}, "
                        f"which has {most:g}. Move or remove one."
                    )
                    yield Flaw(batch, "start", message)
                    break
