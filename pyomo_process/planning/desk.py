"""One planner's way into the store. Each change is one transaction, with rights and tokens."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from .changes import Change, name_of
from .conflicts import Effect, effect
from .items import FOLLOWERS, SETTINGS
from .plan import Plan
from .planners import Planner
from .refusals import ForbiddenError, RefusedError, StaleError
from .store import MASTER, Store, Version
from .tokens import Tokens

Accept = Literal["nothing", "shortages", "all"]
"""Which new conflicts a change may cause."""
_MOST_SCENARIOS = 200


class ConflictError(RefusedError):
    def __init__(self, plan: Plan, planner: Planner, caused: Effect, *, final: bool) -> None:
        self.plan, self.planner, self.effect, self.final = plan, planner, caused, final
        """With `final`, it cannot be accepted."""
        super().__init__(
            "That would cause a clash." if caused.blocked else "That would cause a shortage."
        )


class Outcome(NamedTuple):
    version: Version
    effect: Effect
    summary: str


class Desk:
    def __init__(self, store: Store, planner: Planner) -> None:
        self.store, self.planner, self.tokens = store, planner, Tokens(store)

    def try_out(self, id: int, operation: Callable[[Plan], Change]) -> Outcome:
        """Nothing is saved."""
        plan, revision = self.store.latest(id)
        change = operation(plan)
        self.planner.ensure_may_edit(plan, change.sites(plan))
        after = change.applied_to(plan)
        return Outcome(Version(after, revision), effect(plan, after), change.summary)

    def change(
        self,
        id: int,
        operation: Callable[[Plan], Change],
        *,
        seen: int | None = None,
        accept: Accept = "nothing",
        tokens: bool = True,
        verify: Callable[[Plan, Plan], None] | None = None,
    ) -> Outcome:
        """`seen` is the revision that the planner looked at. `verify` may refuse the result.
        Without `tokens`, as for a nightly job, it waits for none."""
        with self.store.database.transaction():
            outcome = self._make(id, operation, seen, accept, tokens=tokens, verify=verify)
        return self._committed(id, outcome)

    def undo(self, id: int, *, accept: Accept = "nothing") -> Outcome:
        """The planner's own last change. Undoing again goes further back."""
        self.planner.ensure_writes()
        with self.store.database.transaction():
            if not (change := self.store.take_back(id, self.planner.name)):
                raise RefusedError("You have nothing to undo here.")
            try:
                outcome = self._make(id, lambda _: change.undone, None, accept, undoable=False)
            except StaleError as error:
                refusal = f"'{change.summary}' stays. {error} Undo again to go further back."
            else:
                refusal = ""
        if refusal:
            raise StaleError(refusal)
        return self._committed(id, outcome)

    def roll(self, operation: Callable[[Plan], Change], *, seen: int | None = None) -> Outcome:
        """It waits for no token, and nothing before it can be undone."""
        self.planner.ensure_admin()
        with self.store.database.transaction():
            outcome = self._make(MASTER, operation, seen, "all", undoable=False, tokens=False)
            self.store.forget_undo(MASTER)
        return self._committed(MASTER, outcome)

    def copy(self, id: int, name: str) -> int:
        self.planner.ensure_writes()
        name = " ".join(name.split())
        with self.store.database.transaction():
            scenarios = self.store.scenarios()
            if not 0 < len(name) <= 80 or name in {each.name for each in scenarios}:
                raise RefusedError("Give the scenario a name of its own, of up to 80 characters.")
            if len(scenarios) > _MOST_SCENARIOS:
                raise RefusedError(f"There are {_MOST_SCENARIOS} scenarios. Delete one first.")
            return self.store.copy(id, name, self.planner.name)

    def discard(self, id: int) -> None:
        with self.store.database.transaction():
            self.store.note(self.planner.name, f"Deleted the scenario {self._own(id)}")
            self.store.delete(id)

    def publish(self, id: int, *, seen: int | None = None, accept: Accept = "nothing") -> Outcome:
        """Make a scenario's changes to the master, whatever else has changed there meanwhile."""
        with self.store.database.transaction():
            name, scenario = self._own(id), self.store.scenario(id)
            if seen is not None and seen != scenario.revision:
                raise StaleError(f"{name} has been changed since you looked. Look at it again.")
            if scenario.elapsed != self.store.latest().plan.settings.elapsed:
                raise StaleError(f"The master has been rolled forward since {name} was copied.")
            change = self.store.net_change(id, f"Published the scenario {name}")
            outcome = self._make(MASTER, lambda _: change, None, accept)
            self.store.delete(id)
        return self._committed(MASTER, outcome)

    def _own(self, id: int) -> str:
        """A scenario's name."""
        self.planner.ensure_writes()
        scenario = self.store.scenario(id)
        if id == MASTER:
            raise RefusedError("That is the master plan, not a scenario.")
        if scenario.owner != self.planner.name and self.planner.role != "admin":
            raise ForbiddenError(f"{scenario.name} belongs to {scenario.owner}. Work on a copy.")
        return scenario.name

    def ensure_may_change(self, id: int, sites: set[str]) -> None:
        """In the master, that takes the plants' tokens if they are free."""
        self.planner.ensure_may_edit(self.store.latest(id).plan, sites)
        if id == MASTER:
            self.tokens.take(self.planner.name, sites)
        else:
            self._own(id)

    def _make(
        self,
        id: int,
        operation: Callable[[Plan], Change],
        seen: int | None,
        accept: Accept,
        *,
        undoable: bool = True,
        tokens: bool = True,
        verify: Callable[[Plan, Plan], None] | None = None,
    ) -> Outcome:
        self.planner.ensure_writes()
        plan, revision = self.store.latest(id)
        if seen is not None:
            self._ensure_fresh(id, plan, [SETTINGS], seen)
        change = operation(plan)
        if tokens:
            self.ensure_may_change(id, change.sites(plan))
        if seen is not None:
            self._ensure_fresh(id, plan, [k for k in change.after if k[0] not in FOLLOWERS], seen)
        after = change.applied_to(plan)
        caused, made = effect(plan, after), Change.between(change.summary, plan, after)
        if verify:
            verify(plan, after)
        if caused.broken and accept != "all":
            # The master takes a clash only from facts: actual production, or new plant data.
            final = caused.blocked and id == MASTER
            if final or accept == "nothing":
                raise ConflictError(after, self.planner, caused, final=final)
        if made.after:
            count = len(caused.broken)
            revision = self.store.record(
                id, made, self.planner.name, undoable=undoable, conflicts=count
            )
        return Outcome(Version(after, revision), caused, change.summary)

    def _ensure_fresh(self, id: int, plan: Plan, keys: list[tuple[str, ...]], seen: int) -> None:
        for key in keys:
            if planner := self.store.changed_by(id, key, seen):
                what = name_of(plan, key, plan.items.get(key))
                raise StaleError(f"{what} has been changed by {planner} since you looked at it.")

    def _committed(self, id: int, outcome: Outcome) -> Outcome:
        with self.store.database.transaction(writing=False):
            if self.store.scenario(id).revision == outcome.version.revision:
                self.store.remember(id, outcome.version)
        return outcome
