"""Rolling a plan forward: a later moment becomes time 0, and what is over goes into the stock."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pyomo_process.plant import Fixed, Material, Order, Plant, Receipt
from pyomo_process.plant.validation import LARGEST
from pyomo_process.schedule import Batch
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.lots import pegs
from pyomo_process.schedule.stock import SAME_INSTANT
from pyomo_process.schedule.violation import figure
from pyomo_process.workbook.cells import Clock

from .changes import Change, ensure_sound
from .items import Departure, Issued, Item, Job, keyed, moved_by, place_of, plant_items
from .numbering import numbered_for_good
from .plan import Plan
from .refusals import RefusedError
from .timing import fixed_row, resized, timed
from .unit_states import with_unit_states


def roll(plan: Plan, time: float) -> Change:
    """What was to happen before `time` has happened as planned, unless it is reported otherwise."""
    summary = f"Rolled forward by {figure(time)} {plan.plant.time_unit}"
    return Change.between(summary, plan, rolled(plan, time))


def rolled(plan: Plan, time: float) -> Plan:
    _ensure_reachable(plan, time)
    jobs, fixed, issued = _jobs_left(plan, time)
    plant = replace(_later(plan, time), fixed=tuple(fixed))
    plant = replace(plant, orders=dict(_orders_left(plan, time, jobs)))
    plant, jobs, cleanings = with_unit_states(plan, time, plant, jobs)
    departures = (
        Departure(order=name, time=max(round(leaves - time, 9), 0.0))
        for name, leaves in plan.departures.items()
        if name in plant.orders
    )
    rest: list[Item] = [*jobs, *cleanings, *departures, *issued]
    elapsed = plan.settings.elapsed + time
    draft = Plan(keyed([*plant_items(plant, elapsed), *rest]), plan.memo)
    found = Plan(keyed([*plant_items(_stocked(plan, draft), elapsed), *rest]), plan.memo)
    ensure_sound(found)
    return found


def _ensure_reachable(plan: Plan, time: float) -> None:
    plant = plan.plant
    if not 0 <= time <= LARGEST:
        raise RefusedError("A plan rolls only forward. Give a time after its time 0.")
    if time < plan.now - SAME_INSTANT:
        raise RefusedError(
            f"Production is entered up to {figure(plan.now)}. Roll at least to that."
        )
    if plant.horizon is not None and time >= plant.horizon:
        raise RefusedError(f"The Horizon is {figure(plant.horizon)}. Upload a later one first.")
    if plant.problem == "lot-sizing" and abs(math.remainder(time, plant.time_step)) > 1e-7:
        raise RefusedError(f"Roll by a multiple of the Time step, {figure(plant.time_step)}.")


def _jobs_left(plan: Plan, time: float) -> tuple[list[Job], list[Fixed], list[Issued]]:
    """Those that have begun are fixed from now on, and keep their numbers."""
    plant, begun, left = plan.copied, defaultdict(list), []
    ready = _set_up(plan, time)
    for key, job in plan.jobs.items():
        if job.started or job.start < time - SAME_INSTANT or key in ready:
            begun[job.task].append(plan.job(key))
        else:
            left.append(_from(plan, plan.job(key), time))
    rows = {row.id: row for row in plant.fixed}
    issued = {item.task: item for item in plan.items.values() if isinstance(item, Issued)}
    fixed = [
        replace(row, start=round(row.start - time, 9), end=row.end and round(row.end - time, 9))
        for job in left
        for row in (rows.get(batch.id) for batch in job.batches)
        if row
    ]
    for task, jobs in begun.items():
        jobs, issued[task] = numbered_for_good(jobs, plan.issued(task), campaigns=plan.is_network)
        for whole in (job for job in jobs if job.end > time + SAME_INSTANT):
            left.append(job := replace(_from(plan, whole, time), pinned=False, reports={}))
            set_up = plant.problem == "orders" and job.key in ready
            for batch in job.batches:
                cleaning = rows[batch.id].cleaning if batch.id in rows else 0.0
                fixed.append(replace(fixed_row(plant, batch), set_up=set_up, cleaning=cleaning))
    return left, fixed, list(issued.values())


def _set_up(plan: Plan, time: float) -> set[str]:
    """The jobs yet to start that have no time for a setup any more, as theirs is done or saved."""
    firsts = (
        next((j for j in jobs if j.end > time + SAME_INSTANT), None)
        for jobs in plan.on_unit.values()
    )
    ahead = [job for job in firsts if job and job.start >= time - SAME_INSTANT]
    if plan.is_network:
        return {j.key for j in ahead if j.start - plan.mode(j).setup < time - SAME_INSTANT}
    later = replace(plan.schedule, batches=tuple(moved_by(j.batches[0], -time) for j in ahead))
    plant = replace(_later(plan, time, copied=True), fixed=())
    short = {
        place_of(moved_by(each.batch, time))
        for each in setups_of(plant, later)
        if each.end - each.start < each.mode.setup - SAME_INSTANT
    }
    return {job.key for job in ahead if place_of(job) in short}


def _from(plan: Plan, job: Job, time: float) -> Job:
    """What is left of it. A reported job gets the plant's own figures, and keeps its end."""
    batches = [batch for batch in job.batches if batch.end > time + SAME_INSTANT]
    if job.reports:
        plant, mode = plan.copied, plan.mode(job)
        last = timed(plant, resized(plant, batches[-1], batches[-1].size), mode, batches[-1].start)
        start = job.end - (last.end - last.start)
        batches = [
            timed(plant, replace(last, id=batch.id), mode, start - n * mode.duration)
            for n, batch in reversed(list(enumerate(reversed(batches))))
        ]
    left: list[Batch] = [moved_by(b, -time) for b in batches if b.end > time + SAME_INSTANT]
    if abs(left[0].start) <= SAME_INSTANT:
        left = [moved_by(batch, -left[0].start) for batch in left]
    return replace(job, batches=tuple(left))


def _later(plan: Plan, time: float, *, copied: bool = False) -> Plant:
    """The plant, with every point in time counted from `time`."""
    plant = plan.copied if copied else plan.plant

    def earlier(record: Any, *names: str) -> Any:
        times = {name: getattr(record, name) for name in names}
        return replace(record, **{n: round(t - time, 9) for n, t in times.items() if t is not None})

    running = [job.start for job in plan.jobs.values() if job.end > time]
    since = min([time, *running])
    stops = (row for row in plant.downtime if row.repeat_every or row.to_time > since)
    receipts = [each for each in plant.receipts if each.time >= time - SAME_INSTANT]
    return replace(
        plant,
        horizon=plant.horizon and round(plant.horizon - time, 9),
        start=Clock(plant.start, plant.time_unit).date_of(time),
        materials={
            name: replace(each, frozen_until=max(round(each.frozen_until - time, 9), 0.0))
            for name, each in plant.materials.items()
        },
        receipts=tuple(earlier(each, "time") for each in [*_lots_left(plan, time), *receipts]),
        periods=tuple(earlier(row, "time") for row in plant.periods if row.time >= time - 1e-9),
        downtime=tuple(earlier(row, "from_time", "to_time") for row in stops),
    )


def _lots_left(plan: Plan, time: float) -> Iterator[Receipt]:
    """Initial stock has no age, and must fit its tank before anything leaves at time 0."""
    if plan.plant.problem in ("orders", "continuous"):
        return
    ended = {b.id for b in plan.schedule.batches if abs(b.end - time) <= SAME_INSTANT}
    for name, material in plan.plant.materials.items():
        if material.capacity < math.inf or _ages(material):
            for lot in (each for level in plan.levels(name) for each in level.movements):
                if lot.source in ended and lot.amount > 0 and lot.time >= time - SAME_INSTANT:
                    yield Receipt(material=name, quantity=lot.amount, time=time)
        lots = defaultdict[float, float](float)
        for source, use, amount in pegs(material, plan.levels(name)) if _ages(material) else ():
            gone = use is not None and use.time < time - SAME_INSTANT
            if source and source.time < time - SAME_INSTANT and not gone:
                lots[source.time] += amount
        yield from (Receipt(material=name, quantity=round(x, 9), time=t) for t, x in lots.items())


def _ages(material: Material) -> bool:
    return bool(material.quarantine) or material.shelf_life < math.inf


def _orders_left(plan: Plan, time: float, jobs: list[Job]) -> Iterator[tuple[str, Order]]:
    """One that is overdue is due at once."""
    served = {job.batches[0].order for job in jobs}
    for each in plan.schedule.deliveries:
        order = plan.plant.orders[each.order]
        due, latest = (t and max(round(t - time, 9), 0.0) for t in (order.due, order.latest))
        if each.time >= time - SAME_INSTANT:
            yield order.name, replace(order, due=due, latest=latest)
        elif order.name in served:
            yield order.name, replace(order, due=due, quantity=0.0)


def _stocked(plan: Plan, draft: Plan) -> Plant:
    """Whatever happens before or after, each material ends at the same level."""
    plant, materials, marks = draft.plant, {}, []
    supplied = {f.material for f in plant.flows() if f.direction == "out" and f.high}
    supplied |= {receipt.material for receipt in plant.receipts}
    for name, material in plant.materials.items():
        if not material.unlimited:
            moved = (m.amount for level in draft.levels(name) for m in level.movements)
            closing = levels[-1].stock if (levels := plan.levels(name)) else material.initial
            initial = round(closing - math.fsum(moved), 9) + 0.0
            if not -1e-4 <= initial <= material.capacity + 1e-4:
                raise RefusedError(
                    f"By then the stock of {name} would be {figure(initial)}. Enter the actual "
                    "production, or mend the plan up to then."
                )
            material = replace(material, initial=min(max(initial, 0.0), material.capacity))
            if material.floor > plan.plant.materials[name].floor and not _ages(material):
                material, risen = _under_its_safety_stock(material, draft)
                marks += [Receipt(material=name, quantity=risen, time=0.0)] if risen else []
            # A raw material that is used up is no slip in the workbook.
            if not (material.initial or name in supplied or plant.problem == "orders"):
                marks.append(Receipt(material=name, quantity=0.0, time=0.0))
        materials[name] = material
    return replace(plant, materials=materials, receipts=(*plant.receipts, *marks))


def _under_its_safety_stock(material: Material, draft: Plan) -> tuple[Material, float]:
    """Stock that starts under its safety level may not fall. So what the plan has yet to take of
    it comes as a receipt at time 0; this returns how much."""
    since = draft.plant.materials[material.name].initial
    lowest = material.initial + min([0.0, *(x.stock - since for x in draft.levels(material.name))])
    if not -1e-6 <= lowest < material.floor - 1e-6:
        return material, 0.0
    lowest = max(round(lowest, 9), 0.0)
    return replace(material, initial=lowest), round(material.initial - lowest, 9)
