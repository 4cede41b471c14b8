"""The rules that a plan breaks. In a network, only the parts that have changed are checked anew."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from pyomo_process.plant import Plant
from pyomo_process.schedule import Cleaning, Schedule, Violation
from pyomo_process.schedule.checker import (
    batch_violations,
    order_violations,
    stock_violations,
    work_violations,
)
from pyomo_process.schedule.stock import SAME_INSTANT

from .items import Job, batches_of
from .plan import Plan, grouped

_OWN_FIGURES = (1, 2, 8, 12, 14)
"""The rules that actual production overrides: what has happened is no conflict."""


@dataclass(frozen=True)
class Conflict:
    violation: Violation
    blocking: bool
    """A clash on the units. The others are shortages, which may be left for others to mend."""
    job: str | None = None
    material: str | None = None

    def __str__(self) -> str:
        batch, message = self.violation.batch, self.violation.message
        names_its_own = message.startswith(("campaign ", "the setup ", "the cleaning ", "batch "))
        return (
            f"{batch}: {message}"
            if batch and not names_its_own
            else message[0].upper() + message[1:]
        )


@dataclass(frozen=True)
class Effect:
    """What a change does."""

    broken: list[Conflict]
    mended: int
    delays: dict[str, float]
    """How much later each order leaves than before; negative if sooner."""

    @property
    def blocked(self) -> bool:
        return any(conflict.blocking for conflict in self.broken)


def conflicts(plan: Plan) -> list[Conflict]:
    """Earliest first."""
    return plan.derived(_conflicts)


def _conflicts(plan: Plan) -> list[Conflict]:
    found = [*_on_the_units(plan), *_in_stock(plan)]
    found += [Conflict(each, False) for each in order_violations(plan.copied, plan.schedule)]
    if found:
        jobs = {batch.id: job for job in plan.jobs.values() for batch in job.batches}
        blamed = ((each, jobs.get(each.violation.batch or "")) for each in found)
        found = [
            replace(each, job=job.key) if job else each
            for each, job in blamed
            if not (job and job.reports and each.violation.rule in _OWN_FIGURES)
        ]
    return sorted(found, key=lambda each: (each.violation.time, each.violation.rule))


def _on_the_units(plan: Plan) -> Iterator[Conflict]:
    layout, plant = plan.layout, plan.copied
    areas = {routing: layout.area[units[0]] for routing, units in layout.units.items()}
    parts: dict[str, tuple[list[Job], list[Cleaning]]] = defaultdict(lambda: ([], []))
    for job in plan.jobs.values():
        parts[areas[job.unit]][0].append(job)
    for spell in plan.schedule.cleanings:
        parts[areas.get(spell.unit) or layout.area.get(spell.unit, "")][1].append(spell)
    for area in layout.units_by_area:
        part = replace(plant, fixed=tuple(row for row in plant.fixed if areas[row.unit] == area))
        # In a book, a batch must belong to an order.
        basis = plan.site, parts[area], plan.is_network or plant.orders
        yield from plan.memo.get(("area", area), basis, partial(_clashes, plan, part, *parts[area]))


def _clashes(plan: Plan, part: Plant, jobs: list[Job], cleanings: list[Cleaning]) -> list[Conflict]:
    found: list[Violation] = []
    for routing, own in grouped(jobs, lambda job: [job.unit]).items():
        alone = partial(_of_each_batch, part, own)
        found += plan.memo.get(("batches", routing), (plan.site, own), alone)
    found += work_violations(part, Schedule(batches=batches_of(jobs), cleanings=tuple(cleanings)))
    return [Conflict(each, True) for each in found]


def _of_each_batch(plant: Plant, jobs: list[Job]) -> list[Violation]:
    return list(batch_violations(plant, Schedule(batches=batches_of(jobs))))


def _in_stock(plan: Plan) -> Iterator[Conflict]:
    if not plan.is_network:
        yield from (Conflict(each, False) for each in stock_violations(plan.copied, plan.schedule))
        return
    for name in (name for name, each in plan.plant.materials.items() if not each.unlimited):
        yield from (Conflict(each, False, material=name) for each in plan.about(name, _shortages))


def _shortages(plant: Plant, schedule: Schedule) -> list[Violation]:
    return list(stock_violations(plant, schedule))


def effect(before: Plan, after: Plan) -> Effect:
    def mark(conflict: Conflict, plan: Plan) -> tuple[object, ...]:
        """Not its words, whose batch numbers may have changed."""
        each, time = conflict.violation, plan.settings.elapsed + conflict.violation.time
        return each.rule, conflict.material, round(time, 5), round(each.amount, 5)

    known, broken = Counter(mark(each, before) for each in conflicts(before)), []
    for conflict in conflicts(after):
        known[key := mark(conflict, after)] -= 1
        broken += [conflict] if known[key] < 0 else []
    rolled, earlier = after.settings.elapsed - before.settings.elapsed, before.departures
    delays = {
        n: round(rolled + t - earlier[n], 9) for n, t in after.departures.items() if n in earlier
    }
    return Effect(
        broken, (+known).total(), {n: x for n, x in delays.items() if abs(x) > SAME_INSTANT}
    )
