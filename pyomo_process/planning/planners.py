"""Who may see and change which plants."""

from collections.abc import Iterable
from dataclasses import dataclass

from .plan import Plan
from .refusals import ForbiddenError

ROLES = ("admin", "chain", "planner", "viewer")
"""A planner has one plant and a chain planner several. An admin has all, and a viewer none."""


@dataclass(frozen=True)
class Planner:
    name: str
    role: str = "admin"
    sites: tuple[str, ...] = ()

    def editable(self, plan: Plan) -> set[str]:
        """Units that stand in no named plant belong to every planner."""
        known = set(plan.layout.all_sites)
        if self.role == "viewer":
            return set()
        return known if self.role == "admin" else known & {"", *self.sites}

    def visible(self, plan: Plan) -> set[str]:
        """The plants whose units are shown."""
        return self.editable(plan) | ({""} & set(plan.layout.all_sites))

    def ensure_may_edit(self, plan: Plan, sites: Iterable[str]) -> None:
        self.ensure_writes()
        if others := sorted(set(sites) - self.editable(plan)):
            raise ForbiddenError(
                f"This changes {', '.join(others)} too. Ask a planner who has all these plants."
            )

    def ensure_writes(self) -> None:
        if self.role == "viewer":
            raise ForbiddenError("A viewer cannot change anything.")

    def ensure_admin(self) -> None:
        if self.role != "admin":
            raise ForbiddenError("Only an admin can do this.")
