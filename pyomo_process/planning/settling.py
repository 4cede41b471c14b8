"""What follows from an edit: the cleanings on its units, and when its orders can leave."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, zip_longest

from pyomo_process.blocks.sequencing import cleaning_between
from pyomo_process.plant import Downtime, Mode, Order
from pyomo_process.plant.assembly import Record
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Cleaning
from pyomo_process.schedule.data import LAST_TASK
from pyomo_process.schedule.stock import SAME_INSTANT

from .items import Departure, Edits, Job, Key, Settings, place_of
from .plan import Plan
from .surplus import Surplus


def settled(plan: Plan, edits: Edits) -> Plan:
    draft = plan.with_edits(edits)
    units, materials = _touched(plan, draft, edits)
    lost = (("Cleaning", key[1]) for key, item in edits.items() if key[0] == "Job" and not item)
    follow: Edits = dict.fromkeys(lost)
    follow |= _in_a_network(draft, units) if draft.is_network else _on_units(draft, units)
    follow |= {("Departure", k[1]): None for k in edits if k[0] == "Order"}
    follow |= {("Departure", each.order): each for each in _departures(draft, materials)}
    follow = {key: item for key, item in follow.items() if draft.items.get(key) != item}
    return draft.with_edits(follow) if follow else draft


def _touched(plan: Plan, draft: Plan, edits: Edits) -> tuple[set[str], set[str]]:
    units, materials, plant = set[str](), set[str](), draft.copied
    for item in (item for key in edits for item in (plan.items.get(key), edits[key])):
        if isinstance(item, Job | Cleaning):
            units.update(plant.units_of(item.unit))
        if isinstance(item, Job):
            materials |= item.materials
        elif isinstance(item, Order):
            materials.add(item.material)
        elif isinstance(item, Departure) and item.order in plant.orders:
            materials.add(plant.orders[item.order].material)
        elif isinstance(item, Mode | Downtime):
            units.update(plant.units)
        elif isinstance(item, Record | Settings):
            return set(plant.units), set(plant.materials)
    return units & plant.units.keys(), materials


def followed_by_their_like(plan: Plan) -> dict[str, str]:
    """In a network: the key of each campaign whose cleaning is saved, and that of the next."""
    saved: dict[str, str] = {}
    for units in plan.layout.units_by_area.values():
        sequences = [plan.on_unit.get(unit, []) for unit in units]
        basis, find = (plan.site, sequences), partial(_savings, plan, sequences)
        saved |= plan.memo.get(("savings", units[0]), basis, find)
    return saved


def _savings(plan: Plan, sequences: list[list[Job]]) -> dict[str, str]:
    pairs = (pair for jobs in sequences for pair in pairwise(jobs))
    shared = Counter((a.key, b.key) for a, b in pairs if (a.task, a.unit) == (b.task, b.unit))

    def is_saved(first: Job, second: Job, units: int) -> bool:
        between = first.end + SAME_INSTANT, second.start - SAME_INSTANT
        stops = Calendar.of(plan.plant, first.unit).stops(*between)
        return units == len(plan.layout.units[first.unit]) and not stops

    return {a: b for (a, b), n in shared.items() if is_saved(plan.jobs[a], plan.jobs[b], n)}


def _in_a_network(plan: Plan, units: set[str]) -> Iterator[tuple[Key, Cleaning | None]]:
    saved, least = plan.derived(followed_by_their_like), _least_cleanings(plan)
    for job in {job.key: job for unit in units for job in plan.on_unit.get(unit, ())}.values():
        length = 0.0 if job.key in saved else plan.mode(job).cleaning
        length = max(length, least.get(place_of(job.batches[-1]), 0.0))
        spell = Cleaning(
            unit=job.unit, start=job.end, end=round(job.end + length, 9), after=job.key
        )
        yield ("Cleaning", job.key), spell if length else None


def _least_cleanings(plan: Plan) -> dict[object, float]:
    return {place_of(row): row.cleaning for row in plan.plant.fixed}


def _on_units(plan: Plan, units: set[str]) -> Iterator[tuple[Key, Cleaning | None]]:
    """A cleaning that still fits stays: a solver may have timed it to suit the resources."""
    plant, least = plan.copied, _least_cleanings(plan)
    for unit in units:
        jobs = plan.on_unit.get(unit, [])
        ends = [(job.key, plan.mode(job), job.end, least.get(place_of(job), 0.0)) for job in jobs]
        if last_task := plant.units[unit].last_task:
            ends.insert(0, (LAST_TASK, plant.tasks[last_task].modes[unit], 0.0, 0.0))
        for (after, mode, end, length), following in zip_longest(ends, jobs[not last_task :]):
            key = "Cleaning", f"on {unit}" if after == LAST_TASK else after
            if following:
                gap = following.start - end
                length = max(length, cleaning_between(plant, mode, plan.mode(following), gap))
            elif after != LAST_TASK:
                length = max(length, mode.cleaning)
            until = following.start if following else math.inf
            if not 0 < length < math.inf:
                yield key, None
            elif not _fits(plan, plan.items.get(key), unit, (end, until), length):
                start = Calendar.of(plant, unit).opening(end, length)
                start = start if start < math.inf else end
                yield (
                    key,
                    Cleaning(unit=unit, start=start, end=round(start + length, 9), after=after),
                )


def _fits(plan: Plan, spell: object, unit: str, gap: tuple[float, float], length: float) -> bool:
    return (
        isinstance(spell, Cleaning)
        and spell.unit == unit
        and abs(spell.end - spell.start - length) <= SAME_INSTANT
        and gap[0] - SAME_INSTANT <= spell.start
        and spell.end <= gap[1] + SAME_INSTANT
        and (spell.start <= gap[0] + SAME_INSTANT or bool(plan.plant.needs))
        and not Calendar.of(plan.copied, unit).stops(spell.start + 1e-6, spell.end - 1e-6)
    )


def _departures(plan: Plan, materials: set[str]) -> Iterator[Departure]:
    """Orders that may be late keep their turn, and each leaves as soon as it can."""
    plant, waiting = plan.plant, dict[str, list[tuple[float, float, Order]]]()
    for order in plant.orders.values():
        if order.due is None or order.material not in materials:
            continue
        if plant.prices_tardiness or order.may_be_late:
            time = max(plan.departures.get(order.name, order.due), order.due)
            waiting.setdefault(order.material, []).append((time, order.due, order))
        else:
            yield Departure(order=order.name, time=order.due)
    for material, orders in waiting.items():
        surplus = Surplus(plan, material, without={order.name for *_, order in orders})
        for time, due, order in sorted(orders, key=lambda each: each[:2]):
            if plant.problem == "orders":
                own = (j for j in plan.using.get(material, ()) if j.batches[0].order == order.name)
                time = max([due, *(job.end for job in own if material in job.batches[0].outputs)])
            else:
                soonest = surplus.earliest(order.quantity, due)
                time = time if soonest is None or abs(soonest - time) < SAME_INSTANT else soonest
                surplus.take(order.quantity, time)
            yield Departure(order=order.name, time=time)
