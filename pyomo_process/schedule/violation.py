"""One way in which a schedule breaks a rule."""

from dataclasses import dataclass

RULE_NAMES = {
    1: "batch and recipe",
    2: "timing",
    3: "stock",
    4: "orders",
    5: "unit",
    6: "cleaning when idle",
    7: "last cleaning and horizon",
    8: "downtime",
    9: "resources",
    10: "quarantine and shelf life",
    11: "campaigns",
    12: "fixed batches",
    13: "orders and setups",
    14: "campaigns in a network",
}


@dataclass(frozen=True)
class Violation:
    """``batch`` is None where no batch is to blame, as for an order that is never delivered."""

    rule: int
    message: str
    batch: str | None
    time: float
    amount: float
    """By how much the rule is missed, in time or in quantity."""

    def __str__(self) -> str:
        culprit = f", batch {self.batch}" if self.batch else ""
        heading = f"Rule {self.rule} ({RULE_NAMES[self.rule]}){culprit}"
        return f"{heading}, at {figure(self.time)}: {self.message} (off by {figure(self.amount)})"


def figure(value: float) -> str:
    """A number as a person would write it."""
    return f"{round(value, 6) + 0.0:.12g}"
