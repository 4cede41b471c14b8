"""Solving a plan's plant anew, around what must stay."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from pyomo_process import api
from pyomo_process.plant import Plant
from pyomo_process.schedule import Cleaning, Result, Schedule
from pyomo_process.schedule.data import LAST_TASK

from .changes import Change
from .items import Edits, Job, key_of, place_of, schedule_items, shifted
from .plan import Plan
from .present import possible, present, present_time
from .refusals import RefusedError
from .timing import fixed_row


def optimise(
    plan: Plan, *, sites: Collection[str] | None = None, **options: Any
) -> tuple[Change, Result]:
    """What has started or is pinned stays, and so does all outside the plants `sites`. The options
    are those of `solve`. Raises a `RefusedError` if no schedule is found."""
    now = present(plan)
    staying = {
        key
        for key, job in now.jobs.items()
        if job.pinned or (sites is not None and not now.layout.sites[job.unit] <= set(sites))
    }
    plant = with_fixed(now, staying)
    if sites is not None:
        plant = _within(now, plant, sites)
    result = api.solve(plant, start_from=now.schedule if now.jobs else None, **options)
    if not result.schedule:
        raise RefusedError(f"No schedule was found. {result.reason}")
    return Change.of("Optimised", plan, adopting(plan, result.schedule, staying)), result


def with_fixed(plan: Plan, keys: Collection[str]) -> Plant:
    """The plant, with these jobs on its sheet Fixed."""
    jobs = (plan.jobs[key] for key in plan.jobs if key in keys and key not in plan.fixed_keys)
    rows = (fixed_row(plan.copied, batch) for job in jobs for batch in job.batches)
    return replace(plan.plant, fixed=(*plan.plant.fixed, *rows))


def _within(plan: Plan, plant: Plant, sites: Collection[str]) -> Plant:
    """Nothing new runs in the other plants: whatever only they can make is frozen for good."""
    if not plan.is_network:
        return plant
    far = 1000 * max(plan.schedule.makespan, plant.outlook, 1.0)
    tasks, materials = dict(plant.tasks), dict(plant.materials)
    in_use = {(row.task, row.unit) for row in plant.fixed}
    for name, task in plant.tasks.items():
        own = {u: m for u, m in task.modes.items() if plan.layout.sites[u] <= set(sites)}
        if own:
            used = {u: m for u, m in task.modes.items() if (name, u) in in_use}
            tasks[name] = replace(task, modes=own | used)
        for material in () if own else (flow.material for flow in task.outputs):
            materials[material] = replace(materials[material], frozen_until=min(far, 1e9))
    return replace(plant, tasks=tasks, materials=materials)


def adopting(plan: Plan, schedule: Schedule, staying: Collection[str]) -> Edits:
    """The edits that put a schedule of the plan's present in place of what it has."""
    now, time = present(plan), present_time(plan)
    gone = [key for key in now.jobs if not (key in staying or key in now.fixed_keys)]
    gone += plan.jobs.keys() - possible(plan).jobs.keys()
    edits: Edits = dict.fromkeys((kind, key) for key in gone for kind in ("Job", "Cleaning"))
    edits |= dict.fromkeys(key_of(c) for c in plan.cleanings if now is plan or c.start == c.end)
    keys = {place_of(job): key for key, job in now.jobs.items()}
    for item in schedule_items(now.plant, schedule, keys):
        if isinstance(item, Job) and item.key in now.jobs:
            if ("Job", item.key) not in edits:
                continue
        elif isinstance(item, Cleaning) and item.after == LAST_TASK and item.end > item.start:
            past = [j for j in plan.on_unit.get(item.unit, ()) if j.key not in now.jobs]
            item = replace(item, after=past[-1].key) if past else item
        edits[key_of(item)] = shifted(item, time) if time else item
    return edits
