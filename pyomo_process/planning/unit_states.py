"""How the units stand when a plan is rolled forward: clean, being cleaned, or dirty."""

from collections.abc import Iterator
from dataclasses import replace

from pyomo_process.plant import Downtime, Period, Plant, Unit
from pyomo_process.plant.copies import with_copies
from pyomo_process.schedule import Cleaning
from pyomo_process.schedule.data import LAST_TASK
from pyomo_process.schedule.stock import SAME_INSTANT

from .items import Job, moved_by
from .plan import Plan


def with_unit_states(
    plan: Plan, time: float, plant: Plant, jobs: list[Job]
) -> tuple[Plant, list[Job], list[Cleaning]]:
    """`plant` and `jobs` count from `time`. What is left of a cleaning becomes a stop."""
    keys, last_tasks = {job.key for job in jobs}, dict[str, str]()
    spells = [moved_by(spell, -time) for spell in plan.cleanings]
    cleanings = [c for c in spells if c.after in keys and c.end > c.start]
    ending = round(plan.schedule.makespan - time, 9)
    undated = any(order.due is None for order in plant.orders.values())
    if (
        undated
        and ending
        > max([0, *(job.end for job in jobs), *(c.end for c in cleanings)]) + SAME_INSTANT
    ):
        # Those orders leave at the makespan, which a cleaning of no length keeps where it was.
        last = max(spells, key=lambda spell: spell.end)
        cleanings.append(replace(last, start=ending, end=ending, after=LAST_TASK))
    after = {(c.after, u): c for c in spells if c.end > c.start for u in plant.units_of(c.unit)}
    stops, pins = [], set()
    for unit in plan.copied.units.values():
        past = [job for job in plan.on_unit.get(unit.name, ()) if job.key not in keys]
        ahead = [job for job in plan.on_unit.get(unit.name, ()) if job.key in keys]
        task, key = (past[-1].task, past[-1].key) if past else (unit.last_task, LAST_TASK)
        spell = after.get((key, unit.name))
        if not task or (ahead and ahead[0].start < time - SAME_INSTANT):
            continue
        if plant.problem == "batch" and not (spell and spell.start < -SAME_INSTANT):
            last_tasks[unit.name] = task
            cleanings += [replace(spell, after=LAST_TASK)] if spell else []
        elif spell and spell.end > SAME_INSTANT:
            stops.append(Downtime(name=unit.name, from_time=max(spell.start, 0), to_time=spell.end))
        elif past and ahead and not spell and (length := plan.mode(past[-1]).cleaning):
            # Its cleaning was saved. With no time for one, only the next job may follow.
            if ahead[0].start - plan.mode(ahead[0]).setup - time >= length:
                stops.append(Downtime(name=unit.name, from_time=0.0, to_time=length))
            else:
                pins.add(ahead[0].key)
    fixed = {row.id for row in plant.fixed}
    jobs = [
        replace(job, pinned=True) if job.key in pins and job.batches[0].id not in fixed else job
        for job in jobs
    ]
    return _stopped(_with_last_tasks(plant, last_tasks), stops), jobs, cleanings


def _with_last_tasks(plant: Plant, tasks: dict[str, str]) -> Plant:
    """Identical units that were left in different states are units of their own from now on."""
    if tasks.keys() - plant.units.keys():
        plant = with_copies(plant)
    units = {
        name: Unit(
            name=name,
            count=unit.count,
            clean_when_idle=unit.clean_when_idle,
            plant=unit.plant,
            last_task=tasks.get(name),
        )
        for name, unit in plant.units.items()
    }
    return replace(plant, units=units)


def _stopped(plant: Plant, stops: list[Downtime]) -> Plant:
    if plant.problem != "lot-sizing":
        return replace(plant, downtime=(*plant.downtime, *stops))
    if any(stop.name not in plant.units for stop in stops):
        plant = _with_last_tasks(with_copies(plant), {})
    closed = set(_closed_starts(plant, stops))
    rows = [
        replace(row, max_batch=0.0) if (row.time, row.task, row.unit) in closed else row
        for row in plant.periods
    ]
    closed -= {(row.time, row.task, row.unit) for row in rows}
    rows += [
        Period(time=t, task=task, unit=unit, max_batch=0.0) for t, task, unit in sorted(closed)
    ]
    return replace(plant, periods=tuple(rows))


def _closed_starts(plant: Plant, stops: list[Downtime]) -> Iterator[tuple[float, str, str]]:
    for stop in stops:
        for point in range(round(stop.to_time / plant.time_step)):
            time = round(point * plant.time_step, 9)
            yield from ((time, m.task, m.unit) for m in plant.modes() if m.unit == stop.name)
