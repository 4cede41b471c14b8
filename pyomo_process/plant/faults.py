"""Faults in what a user gave us, each with its place and its mend."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    message: str
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Input that cannot be used. ``faults`` lists everything that is wrong with it."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    """The known name that `name` most resembles, if any does."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


class Speller:
    """Stops suggesting after a while, or many slips among many names would take for ever."""

    def __init__(self) -> None:
        self._comparisons = 100_000
        self._known: dict[tuple[str, int], str | None] = {}

    def nearest(self, name: str, known: Collection[str]) -> str | None:
        if (key := (name, id(known))) not in self._known and self._comparisons > 0:
            self._comparisons -= len(known)
            self._known[key] = nearest(name, known)
        return self._known.get(key)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    match = nearest(name, known)
    return f" Did you mean '{match}'?" if match else ""
