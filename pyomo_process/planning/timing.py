"""The batches that a job has, wherever it is put."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pyomo_process.plant import Fixed, Flow, Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Batch

from .items import Job


def placed(plant: Plant, job: Job, mode: Mode, start: float) -> Job:
    """A campaign makes no less than before, and a run keeps its rate as far as the unit allows."""
    first = replace(job.batches[0], id="", campaign=mode.campaign)
    if plant.problem != "campaigns":
        return replace(job, batches=(timed(plant, resized(plant, first, first.size), mode, start),))
    volume = sum(batch.size for batch in job.batches)
    count = max(math.ceil(volume / mode.max_batch - 1e-9), int(mode.min_campaign))
    full = resized(plant, first, mode.max_batch)
    batches = (timed(plant, full, mode, start + n * mode.duration) for n in range(count))
    return replace(job, batches=tuple(batches))


def timed(plant: Plant, batch: Batch, mode: Mode, start: float) -> Batch:
    length = batch.end - batch.start
    if mode.max_rate:
        longest = batch.size / mode.min_rate if mode.min_rate else math.inf
        end = start + max(min(length, longest), mode.time_for(batch.size), mode.min_run)
    else:
        pauses = Calendar.of(plant, mode.unit) if mode.interruptible else Calendar(())
        end = pauses.finish(start, mode.length)
        if mode.max_wait and mode.unit == batch.unit:
            waited = batch.end - pauses.finish(batch.start, mode.length)
            end += min(max(waited, 0.0), mode.max_wait)
    return replace(batch, unit=mode.unit, start=round(start, 9), end=round(end, 9))


def resized(plant: Plant, batch: Batch, size: float) -> Batch:
    """By the plant's present recipe, with the fractions that were chosen."""

    def amounts(flows: tuple[Flow, ...], before: Mapping[str, float]) -> dict[str, float]:
        shares = (_share(flow, before, batch.size) for flow in flows)
        return {f.material: round(x * size, 9) for f, x in zip(flows, shares, strict=True)}

    task = plant.tasks[batch.task]
    inputs, outputs = amounts(task.inputs, batch.inputs), amounts(task.outputs, batch.outputs)
    return replace(batch, size=size, inputs=inputs, outputs=outputs)


def _share(flow: Flow, amounts: Mapping[str, float], size: float) -> float:
    return amounts.get(flow.material, 0.0) / size if flow.variable and size else flow.high


def fixed_row(plant: Plant, batch: Batch) -> Fixed:
    task = plant.tasks[batch.task]
    inputs, outputs = (
        {f.material: _share(f, amounts, batch.size) for f in flows if f.variable and batch.size}
        for flows, amounts in ((task.inputs, batch.inputs), (task.outputs, batch.outputs))
    )
    return Fixed(
        id=batch.id,
        task=batch.task,
        unit=batch.unit,
        start=batch.start,
        end=batch.end,
        size=batch.size,
        order=batch.order,
        campaign=batch.campaign if plant.problem == "campaigns" else None,
        input_fractions=inputs,
        output_fractions=outputs,
    )
