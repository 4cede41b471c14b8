"""What a plan is made of. Each item has a key, so that changes can be kept, undone and merged."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any, TypeVar

from pyomo_process.plant import Changeover, Fixed, Flow, Mode, Need, Plant
from pyomo_process.plant.assembly import Record, records_of
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import LAST_TASK


@dataclass(frozen=True, kw_only=True)
class Settings:
    values: Mapping[str, Any]
    elapsed: float = 0.0
    """By how much the plan has been rolled forward."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """What moves as one: a batch or, in a network, a campaign."""

    key: str
    batches: tuple[Batch, ...]
    """They have no id until they start, unless the workbook gives one."""
    pinned: bool = False
    reports: Mapping[str, float] = field(default_factory=dict)
    """By batch: up to when its actual production is entered."""

    @property
    def task(self) -> str:
        return self.batches[0].task

    @property
    def unit(self) -> str:
        return self.batches[0].unit

    @property
    def start(self) -> float:
        return self.batches[0].start

    @property
    def end(self) -> float:
        return self.batches[-1].end

    @property
    def started(self) -> bool:
        return bool(self.reports) or self.start < 0

    @property
    def materials(self) -> set[str]:
        return {*self.batches[0].inputs, *self.batches[0].outputs}


@dataclass(frozen=True, kw_only=True)
class Departure:
    """When an order with a Due leaves."""

    order: str
    time: float


@dataclass(frozen=True, kw_only=True)
class Issued:
    """The highest number that a batch of the task has started with."""

    task: str
    number: int


Item = Settings | Record | Job | Cleaning | Departure | Issued
"""A `Cleaning` is `after` the key of its job."""
Key = tuple[str, ...]
Items = dict[Key, Item]
Edits = dict[Key, Item | None]
"""None removes an item."""
Place = tuple[str, str, float]
_Span = TypeVar("_Span", Batch, Cleaning)

SETTINGS: Key = ("Settings",)
FOLLOWERS = ("Cleaning", "Departure")
"""The kinds that follow from the others, and so never clash in a merge."""
_IDENTITY: dict[type, tuple[str, ...]] = {
    Settings: (),
    Mode: ("task", "unit"),
    Flow: ("task", "material", "direction"),
    Changeover: ("unit", "from_task", "to_task"),
    Need: ("task", "unit", "resource", "during"),
    Fixed: ("id",),
    Job: ("key",),
    Departure: ("order",),
    Issued: ("task",),
}
_NAMELESS = ("Receipt", "Period", "Downtime")
_RECORDS = {"materials", "units", "tasks", "orders", "changeovers", "receipts", "periods"}
_RECORDS |= {"resources", "needs", "downtime", "fixed", "origins"}


def batches_of(jobs: Iterable[Job]) -> tuple[Batch, ...]:
    return tuple(chain.from_iterable(job.batches for job in jobs))


def new_key() -> str:
    return uuid.uuid4().hex[:12]


def key_of(item: Item) -> Key:
    kind = type(item).__name__
    if isinstance(item, Cleaning):
        whose = f"on {item.unit}" if item.after == LAST_TASK else item.after
        return (kind, whose) if item.end > item.start else (kind,)
    if kind in _NAMELESS:
        figures = (float(x) if isinstance(x, int) else x for x in vars(item).values())
        return kind, *map(str, figures)
    return kind, *(getattr(item, name) or "" for name in _IDENTITY.get(type(item), ("name",)))


def keyed(items: Iterable[Item]) -> Items:
    """Two receipts may be alike in everything."""
    found, seen = {}, Counter[Key]()
    for item in items:
        seen[key := key_of(item)] += 1
        found[key if seen[key] == 1 else (*key, str(seen[key]))] = item
    return found


def differences(before: Mapping[Key, Item], after: Mapping[Key, Item]) -> Edits:
    gone: Edits = dict.fromkeys(key for key in before if key not in after)
    others = ((key, item) for key, item in after.items() if before.get(key) is not item)
    return gone | {key: item for key, item in others if before.get(key) != item}


def place_of(work: Job | Batch | Fixed) -> Place:
    return work.task, work.unit, round(work.start, 5)


def plant_items(plant: Plant, elapsed: float = 0.0) -> list[Item]:
    values = {f.name: getattr(plant, f.name) for f in fields(plant) if f.name not in _RECORDS}
    return [Settings(values=values, elapsed=elapsed), *records_of(plant)]


def schedule_items(
    plant: Plant, schedule: Schedule, keys: Mapping[Place, str] = {}
) -> Iterator[Job | Cleaning | Departure]:
    """A job at a place in `keys` gets that key."""
    groups, owners = defaultdict(list), {LAST_TASK: LAST_TASK}
    fixed, is_network = {place_of(row): row for row in plant.fixed}, plant.problem == "campaigns"
    for batch in sorted(schedule.batches, key=lambda batch: batch.start):
        groups[(is_network and batch.campaign) or batch.id].append(batch)
    for batches in groups.values():
        key, first = keys.get(place_of(batches[0])) or new_key(), fixed.get(place_of(batches[0]))
        owners |= dict.fromkeys((batch.id for batch in batches), key)
        campaign = (first.campaign if first else None) if is_network else batches[0].campaign
        ids = (row.id if (row := fixed.get(place_of(batch))) else "" for batch in batches)
        own = (replace(b, id=id, campaign=campaign) for b, id in zip(batches, ids, strict=True))
        yield Job(key=key, batches=tuple(own))
    yield from (replace(c, after=owners[c.after]) for c in schedule.cleanings if c.after in owners)
    for each in schedule.deliveries:
        if (order := plant.orders.get(each.order)) and order.due is not None:
            yield Departure(order=each.order, time=each.time)


def moved_by(span: _Span, time: float) -> _Span:
    return replace(span, start=round(span.start + time, 9), end=round(span.end + time, 9))


def shifted(item: Job | Cleaning | Departure, time: float) -> Job | Cleaning | Departure:
    if isinstance(item, Job):
        return replace(item, batches=tuple(moved_by(batch, time) for batch in item.batches))
    if isinstance(item, Departure):
        return replace(item, time=round(item.time + time, 9))
    return moved_by(item, time)
