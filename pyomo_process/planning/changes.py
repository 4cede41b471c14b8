"""A change to a plan, which can be made to a later plan too as long as nobody was in its way."""

from collections.abc import Iterator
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
        if any(isinstance(x, Record | Settings) for x in self._items) and not self._is_an_order:
            ensure_sound(plan.with_edits(self.after))
        _ensure_placed(plan.with_edits(self.after))
        return settled(plan, self.after)

    @property
    def _items(self) -> Iterator[Item]:
        return (item for side in (self.before, self.after) for item in side.values() if item)

    @property
    def _is_an_order(self) -> bool:
        """Those who make orders check them, which spares a large plant its whole validation."""
        return all(isinstance(x, Order) for x in self._items if isinstance(x, Record | Settings))

    def sites(self, plan: Plan) -> set[str]:
        """The plants of the network whose planners it concerns."""
        plant, layout, found = plan.copied, plan.layout, set[str]()
        for item in (x for x in self._items if type(x).__name__ not in FOLLOWERS):
            if isinstance(item, Job | Mode | Fixed):
                found |= {layout.site_of.get(unit, "") for unit in plant.units_of(item.unit)}
            elif isinstance(item, Downtime):
                found.add(layout.site_of.get(item.name, ""))
            elif isinstance(item, Order | Receipt | Material):
                name = item.name if isinstance(item, Material) else item.material
                found |= {layout.homes[name]} if name in layout.homes else set(layout.all_sites)
            elif not isinstance(item, Issued):
                return set(layout.all_sites)
        return found & set(layout.all_sites) or (set(layout.all_sites) if found else found)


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


def _ensure_placed(plan: Plan) -> None:
    tasks = plan.copied.tasks
    for job in (item for key, item in plan.items.items() if key[0] == "Job"):
        assert isinstance(job, Job)
        if job.task not in tasks or job.unit not in tasks[job.task].modes:
            raise RefusedError(f"A batch of {job.task} is planned on {job.unit}. Move it first.")
