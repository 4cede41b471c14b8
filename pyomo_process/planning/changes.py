"""A change to a plan, which can be made to a later plan too as long as nobody was in its way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pyomo_process.plant import Downtime, Fault, Fixed, Material, Mode, Order, Receipt
from pyomo_process.plant.assembly import Record
from pyomo_process.plant.validation import flaws

from .items import FOLLOWERS, SETTINGS, Edits, Issued, Item, Job, Key, Settings, differences
from .plan import Plan
from .refusals import RefusedError, StaleError
from .settling import settled


@dataclass(frozen=True)
class Change:
    summary: str
    before: Edits
    after: Edits
    """Both have the same keys."""

    @classmethod
    def of(cls, summary: str, plan: Plan, edits: Edits) -> "Change":
        edits = {key: item for key, item in edits.items() if plan.items.get(key) != item}
        return cls(summary, {key: plan.items.get(key) for key in edits}, edits)

    @classmethod
    def between(cls, summary: str, plan: Plan, other: Plan) -> "Change":
        return cls.of(summary, plan, differences(plan.items, other.items))

    @property
    def undone(self) -> "Change":
        return Change(f"Undid: {self.summary}", self.after, self.before)

    def applied_to(self, plan: Plan) -> Plan:
        """Raises a `RefusedError` if someone was in its way, or the plant would be unsound."""
        for key, item in self.before.items():
            if key[0] not in FOLLOWERS and plan.items.get(key) not in (item, self.after[key]):
                raise StaleError(f"{name_of(plan, key, item)} has been changed meanwhile.")
        # Whoever edits an order has checked it, which spares a large plant its whole validation.
        if any(isinstance(x, Record | Settings) and not isinstance(x, Order) for x in self._items):
            ensure_sound(draft := plan.with_edits(self.after))
            _ensure_placed(draft, draft.items.values())
        else:
            _ensure_placed(plan, self.after.values())
        self._ensure_not_in_the_past(plan)
        return settled(plan, self.after)

    def _ensure_not_in_the_past(self, plan: Plan) -> None:
        if not plan.now or SETTINGS in self.after:
            return
        for key, job in self.after.items():
            if not isinstance(job, Job) or job.reports or job.start >= plan.now - 1e-6:
                continue
            old = plan.items.get(key)
            if not (isinstance(old, Job) and (old.reports or old.start == job.start)):
                now = plan.when(plan.now)
                raise StaleError(f"Production is entered up to {now}, so nothing can start sooner.")

    @property
    def _items(self) -> Iterator[Item]:
        return (item for side in (self.before, self.after) for item in side.values() if item)

    def sites(self, plan: Plan) -> set[str]:
        """The plants of the network whose planners it concerns."""
        own = (item for item in self._items if type(item).__name__ not in FOLLOWERS)
        return {site for item in own for site in sites_of(plan, item)}


def sites_of(plan: Plan, item: Item) -> set[str]:
    """What belongs to no one plant concerns them all."""
    layout = plan.layout
    if isinstance(item, Issued):
        return set()
    if isinstance(item, Job | Mode | Fixed | Downtime):
        units = (item.name,) if isinstance(item, Downtime) else plan.plant.units_of(item.unit)
        if all(unit in layout.site_of for unit in units):
            return {layout.site_of[unit] for unit in units}
    name = item.name if isinstance(item, Material) else getattr(item, "material", None)
    if isinstance(item, Order | Receipt | Material) and name in layout.homes:
        return {layout.homes[name]}
    return set(layout.all_sites)


def name_of(plan: Plan, key: Key, item: Item | None) -> str:
    if key == SETTINGS:
        return "The plan's time 0, or another setting,"
    if key[0] == "Job":
        task = f" of {item.task}" if isinstance(item, Job) else ""
        return plan.label(key[1]) if key[1] in plan.jobs else f"A batch{task}"
    return f"A row of {'Tasks' if key[0] == 'Mode' else key[0]} ({key[1]})"


def ensure_sound(plan: Plan) -> None:
    records = [item for item in plan.items.values() if isinstance(item, Record)]
    if faults := [Fault(flaw.message) for flaw in flaws(plan.plant, records)]:
        raise RefusedError(faults)


def _ensure_placed(plan: Plan, items: Iterable[Item | None]) -> None:
    tasks = plan.copied.tasks
    for item in items:
        if isinstance(item, Order):
            plan.ensure_material(item.material)
        elif isinstance(item, Job) and not (
            item.task in tasks and item.unit in tasks[item.task].modes
        ):
            raise RefusedError(f"A batch of {item.task} is planned on {item.unit}. Move it first.")
