"""A plant with its schedule, as planners work on it. An edit makes a new plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from pyomo_process.plant import InputError, Mode, Plant
from pyomo_process.plant.assembly import Record, assemble
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.schedule import Cleaning, Schedule, check
from pyomo_process.schedule.data import LAST_TASK, with_deliveries
from pyomo_process.schedule.stock import Level, stock_profiles
from pyomo_process.schedule.violation import figure
from pyomo_process.workbook.cells import Clock

from .items import (
    Edits,
    Item,
    Items,
    Job,
    Key,
    Settings,
    batches_of,
    keyed,
    place_of,
    plant_items,
    schedule_items,
)
from .layout import Layout
from .memo import Memo
from .numbering import highest_number, numbered
from .refusals import StaleError

_Value = TypeVar("_Value")
_NO_RECORDS = {"Settings", "Job", "Cleaning", "Departure", "Issued"}


class Plan:
    def __init__(self, items: Items, memo: Memo | None = None) -> None:
        self.items, self.memo = items, memo or Memo()
        self._kinds: dict[str, list[Any]] = defaultdict(list)
        for key, item in items.items():
            self._kinds[key[0] if key[0] in _NO_RECORDS or key[0] == "Order" else ""].append(item)
        self.settings: Settings = self._kinds["Settings"][0]
        self.site_records: list[Record] = self._kinds[""]
        """All records but the orders."""
        self._derived: dict[Callable[..., Any], Any] = {}

    @classmethod
    def of(cls, plant: Plant, schedule: Schedule | None = None) -> "Plan":
        """Raises an `InputError` if the schedule is not one for this plant."""
        if schedule and (faults := check(plant, schedule)):
            raise InputError(f"The schedule does not fit the plant. {faults[0]}")
        return cls(keyed([*plant_items(plant), *schedule_items(plant, schedule or Schedule())]))

    def with_edits(self, edits: Mapping[Key, Item | None]) -> "Plan":
        merged: Edits = {**self.items, **edits}
        return Plan({key: item for key, item in merged.items() if item is not None}, self.memo)

    def derived(self, compute: Callable[["Plan"], _Value]) -> _Value:
        """Worked out once for this plan."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        value: _Value = self._derived[compute]
        return value

    @cached_property
    def plant(self) -> Plant:
        records = [*self.site_records, *self._kinds["Order"]]
        build = partial(assemble, records, **self.settings.values)
        return self.memo.get("plant", (self.settings, records), build)

    @cached_property
    def copied(self) -> Plant:
        """With each copy of a unit as one of its own, as the jobs name them."""
        return with_copies(self.plant)

    @cached_property
    def layout(self) -> Layout:
        return self.memo.get("layout", self.site, lambda: Layout(self.copied))

    @property
    def is_network(self) -> bool:
        return self.plant.problem == "campaigns"

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """By key, in the order of their starts, and with their batch numbers."""
        found: list[Job] = []
        for task, jobs in grouped(self._kinds["Job"], lambda job: [job.task]).items():
            basis = jobs, self._issued.get(task, 0), self.is_network
            found += self.memo.get(("numbers", task), basis, partial(self._numbered, *basis))
        return {job.key: job for job in sorted(found, key=lambda job: job.batches[0].start)}

    @staticmethod
    def _numbered(jobs: list[Job], issued: int, campaigns: bool) -> list[Job]:
        return list(numbered(jobs, issued, campaigns=campaigns))

    @cached_property
    def _issued(self) -> dict[str, int]:
        return {each.task: each.number for each in self._kinds["Issued"]}

    def issued(self, task: str) -> int:
        started = (job for job in self._kinds["Job"] if job.task == task and job.started)
        return highest_number(started, self._issued.get(task, 0))

    def job(self, name: str) -> Job:
        """By its key or the id of a batch, as it is kept: without a number that may change."""
        if name not in self.jobs:
            keys = {batch.id: job.key for job in self.jobs.values() for batch in job.batches}
            if name not in keys:
                raise StaleError("That batch is no longer in the plan. Look at the latest one.")
            name = keys[name]
        job = self.items["Job", name]
        assert isinstance(job, Job)
        return job

    def label(self, key: str) -> str:
        first = self.jobs[key].batches[0]
        return (self.is_network and first.campaign) or first.id

    def when(self, time: float) -> str:
        """For the trail, in which a date outlasts a roll."""
        date = Clock(self.plant.start, self.plant.time_unit).date_of(time)
        return f"{date:%Y-%m-%d %H:%M}" if date else figure(time)

    def mode(self, job: Job) -> Mode:
        return self.copied.tasks[job.task].modes[job.unit]

    def ensure_material(self, name: str) -> None:
        if name not in (known := self.plant.materials):
            raise InputError(f"There is no material '{name}'.{did_you_mean(name, known)}")

    @cached_property
    def fixed_keys(self) -> set[str]:
        """Of the jobs that the sheet Fixed holds."""
        places = set(map(place_of, self.plant.fixed))
        return {key for key, job in self.jobs.items() if places and place_of(job) in places}

    @cached_property
    def now(self) -> float:
        """Up to when actual production is entered."""
        return float(max([0.0, *(t for job in self._kinds["Job"] for t in job.reports.values())]))

    @cached_property
    def on_unit(self) -> dict[str, list[Job]]:
        units = self.layout.units
        return grouped(self.jobs.values(), lambda job: units[job.unit])

    @cached_property
    def using(self) -> dict[str, list[Job]]:
        """The jobs that take or give each material."""
        return grouped(self.jobs.values(), lambda job: job.materials)

    @property
    def cleanings(self) -> list[Cleaning]:
        """As they are kept: each is after the key of its job."""
        return self._kinds["Cleaning"]

    @cached_property
    def departures(self) -> dict[str, float]:
        orders = self.plant.orders
        return {each.order: each.time for each in self._kinds["Departure"] if each.order in orders}

    @cached_property
    def schedule(self) -> Schedule:
        lasts = {key: job.batches[-1].id for key, job in self.jobs.items()}
        cleanings = (
            Cleaning(unit=c.unit, start=c.start, end=c.end, after=lasts.get(c.after, LAST_TASK))
            for c in self.cleanings
        )
        schedule = Schedule(batches=batches_of(self.jobs.values()), cleanings=tuple(cleanings))
        return with_deliveries(self.plant, schedule, self.departures)

    @cached_property
    def _outside(self) -> tuple[dict[str, list[Any]], ...]:
        deliveries, receipts = self.schedule.deliveries, self.plant.receipts
        return tuple(grouped(rows, lambda row: [row.material]) for rows in (deliveries, receipts))

    def about(self, material: str, compute: Callable[[Plant, Schedule], _Value]) -> _Value:
        """Worked out from what moves one material, and only when that has changed."""
        plant, jobs = self.copied, self.using.get(material, [])
        deliveries, receipts = (rows.get(material, []) for rows in self._outside)

        def on_the_part() -> _Value:
            part = replace(
                plant,
                materials={material: plant.materials[material]},
                tasks={job.task: plant.tasks[job.task] for job in jobs},
                receipts=tuple(receipts),
            )
            return compute(part, Schedule(batches=batches_of(jobs), deliveries=tuple(deliveries)))

        return self.memo.get((compute, material), (self.site, jobs, deliveries), on_the_part)

    @cached_property
    def site(self) -> object:
        """The same object for as long as nothing but orders and jobs changes."""
        return self.memo.get("site", (self.settings, self.site_records), object)

    def levels(self, material: str) -> list[Level]:
        return self.about(material, stock_profiles).get(material, [])


def grouped(
    things: Iterable[_Value], groups: Callable[[_Value], Iterable[str]]
) -> dict[str, list[_Value]]:
    found = defaultdict(list)
    for thing in things:
        for group in groups(thing):
            found[group].append(thing)
    return dict(found)
