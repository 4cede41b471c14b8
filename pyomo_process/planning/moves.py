"""What a planner does with one batch or campaign."""

import math
from dataclasses import replace

from pyomo_process.plant import Mode
from pyomo_process.plant.validation import LARGEST

from .changes import Change
from .items import Job, key_of
from .plan import Plan
from .refusals import RefusedError
from .timing import placed


def move(plan: Plan, name: str, start: float | None = None, unit: str | None = None) -> Change:
    """In a network, `unit` may be a routing, or any one unit of it."""
    job = _free_job(plan, name)
    if job.pinned:
        raise RefusedError(f"{plan.label(job.key)} is pinned. Unpin it first.")
    mode, start = _mode_for(plan, job, unit or job.unit), job.start if start is None else start
    if not 0 <= start <= LARGEST:
        raise RefusedError(f"A batch starts from time 0 up to {LARGEST:,.0f}, not at {start:g}.")
    if plan.plant.problem == "lot-sizing":
        start = plan.plant.time_step * math.floor(start / plan.plant.time_step + 0.5)
    summary = f"Moved {plan.label(job.key)} from {plan.when(job.start)} to {plan.when(start)}"
    summary += "" if mode.unit == job.unit else f", and to {_kind_of_place(plan)}"
    return _replacing(summary, job, placed(plan.copied, job, mode, start))


def pin(plan: Plan, name: str, pinned: bool = True) -> Change:
    """A pinned job stays where it is when the plan is optimised."""
    job = _free_job(plan, name)
    summary = f"{'Pinned' if pinned else 'Unpinned'} {plan.label(job.key)}"
    return _replacing(summary, job, replace(job, pinned=pinned))


def _replacing(summary: str, job: Job, new: Job) -> Change:
    """Even where the two are equal, so that a planner learns that another was first."""
    return Change(summary, {key_of(job): job}, {key_of(job): new})


def _kind_of_place(plan: Plan) -> str:
    """A summary names no unit, as the planners of other plants read it too."""
    return "another routing" if plan.is_network else "another unit"


def _free_job(plan: Plan, name: str) -> Job:
    job = plan.job(name)
    if job.started or job.key in plan.fixed_keys:
        state = "has started" if job.started else "is on the sheet Fixed"
        raise RefusedError(f"{plan.label(job.key)} {state}, so it stays where it is.")
    return job


def _mode_for(plan: Plan, job: Job, unit: str) -> Mode:
    modes, units = plan.copied.tasks[job.task].modes, plan.layout.units
    if unit in modes:
        return modes[unit]
    if not (options := [mode for mode in modes.values() if unit in units[mode.unit]]):
        raise RefusedError(f"{job.task} does not run on {unit}.")
    held = set(units[job.unit])
    return min(
        options, key=lambda m: (m.unit != job.unit, -len(held & {*units[m.unit]}), m.priority)
    )
