"""Actual production. It overrides the plan, and whatever it upsets shows as a conflict."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile

from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.validation import LARGEST
from pyomo_process.schedule import Batch
from pyomo_process.schedule.violation import figure

from .changes import Change
from .items import Item, key_of, moved_by
from .numbering import numbered_for_good
from .plan import Plan
from .refusals import RefusedError


def report(
    plan: Plan,
    batch_id: str,
    *,
    start: float | None = None,
    end: float | None = None,
    made: Mapping[str, float] | None = None,
) -> Change:
    """The batch has started. With `made`, its actual outputs, it has ended too; without, `end` is
    when it is expected to. The rest of its campaign moves along with its end."""
    job = plan.job(batch_id)
    ids = [batch.id for batch in plan.jobs[job.key].batches]
    place = ids.index(batch_id) if batch_id in ids else 0
    planned = job.batches[place]
    actual = _as_reported(planned, ids[place], start, end, made)
    if actual.end - planned.end > 2 * max(plan.schedule.makespan, 1.0):
        raise RefusedError(f"{plan.when(actual.end)} is far beyond the whole plan. Check the time.")
    rest = job.batches[place + 1 :]
    free = len(list(takewhile(lambda batch: batch.id not in job.reports, rest)))
    later = (moved_by(batch, actual.end - planned.end) for batch in rest[:free])
    job = replace(job, batches=(*job.batches[:place], actual, *later, *rest[free:]), pinned=False)
    # Those of its task that were to start sooner count as started too, and keep their numbers.
    sooner = [
        plan.job(key)
        for key, other in plan.jobs.items()
        if other.task == job.task
        and (other.start, other.unit) < (job.start, job.unit)
        and key != job.key
    ]
    jobs, issued = numbered_for_good(
        [*sooner, job], plan.issued(job.task), campaigns=plan.is_network
    )
    job = next(each for each in jobs if each.key == job.key)
    id, until = job.batches[place].id, actual.start if made is None else actual.end
    items: list[Item] = [*jobs, issued, replace(job, reports={**job.reports, id: until})]
    summary = f"{id} started at {plan.when(actual.start)}"
    if made is not None:
        amounts = "".join(f", gave {figure(x)} of {name}" for name, x in actual.outputs.items())
        summary += f"{amounts}, and ended at {plan.when(actual.end)}"
    return Change.of(summary, plan, {key_of(item): item for item in items})


def _as_reported(
    batch: Batch, id: str, start: float | None, end: float | None, made: Mapping[str, float] | None
) -> Batch:
    if start is not None and abs(start - batch.start) > 1e-6:
        if batch.start < 0:
            raise RefusedError(f"{id} has run since before time 0. Enter only its end.")
        if not 0 <= start <= LARGEST:
            raise RefusedError(f"{id} had not started by time 0. Give a start from then on.")
        batch = moved_by(batch, start - batch.start)
    if end is not None and not max(batch.start, 0) < end <= LARGEST:
        raise RefusedError(f"The end of {id} must be after its start, and after time 0.")
    for name, amount in (made or {}).items():
        if name not in batch.outputs:
            raise RefusedError(f"{id} gives no '{name}'.{did_you_mean(name, batch.outputs)}")
        if not 0 <= amount <= LARGEST:
            raise RefusedError(f"The amount of {name} must be a number from 0 up.")
    return replace(
        batch, end=batch.end if end is None else end, outputs={**batch.outputs, **(made or {})}
    )
