"""The kinds of value that a cell can hold, and how each is read and written."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from pyomo_process.plant.faults import did_you_mean

TIME_UNITS = {"h": timedelta(hours=1), "min": timedelta(minutes=1), "d": timedelta(days=1)}
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class CellError(ValueError):
    """Says what is wrong with a value, and the mend."""


@dataclass(frozen=True)
class Unreadable:
    """Stands for a filled cell that has no value to read."""

    reason: str


@dataclass(frozen=True)
class Clock:
    """Converts between dates and the plant's own times."""

    start: datetime | None = None
    unit: str = "h"

    def time_of(self, moment: datetime) -> float:
        if self.start is None:
            raise CellError("A date needs the setting Start. Set it, or give a number.")
        return (moment - self.start) / TIME_UNITS[self.unit]

    def date_of(self, time: float) -> datetime | None:
        """None without a Start, or beyond the calendar."""
        try:
            return self.start + time * TIME_UNITS[self.unit] if self.start else None
        except OverflowError:
            return None

    def cell(self, time: float) -> datetime | float:
        """Excel rounds a date, so one serves only if it is a whole second."""
        moment = self.date_of(time)
        return moment if moment and not moment.microsecond else time


@dataclass(frozen=True)
class Kind:
    description: str
    read: Callable[[Any, Clock], Any]
    write: Callable[[Any], Any] = lambda value: value
    choices: tuple[str, ...] = ()
    stand_in: Any = math.nan
    """Takes a faulty cell's place, so that the rest of its row can still be checked."""


def folded(name: str) -> str:
    """A keyword without its letter case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", name).casefold()


def shown(value: Any) -> str:
    text = str(value)
    return f"'{text if len(text) <= 40 else text[:40] + '…'}'"


def _name(value: Any, clock: Clock) -> str:
    if isinstance(value, date | time | timedelta):
        raise CellError(f"{shown(value)} is a date or a time. Format the cell as text, and retype.")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    name = " ".join(str(value).split())
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", name):
        raise CellError(f"{name!a} holds a control character. Retype it.")
    return name


def _number(value: Any, clock: Clock, wanted: str = "a number, such as 2.5") -> float:
    if isinstance(value, str) and _DECIMAL.fullmatch(value):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise CellError(f"{shown(value)} is not a number. Type {wanted}.")
    return float(value)


def _whole(value: Any, clock: Clock) -> int:
    if not (number := _number(value, clock, "a whole number")).is_integer():
        raise CellError(f"{shown(value)} is not a whole number. Round it.")
    return int(number)


def _number_or(word: str) -> Kind:
    def read(value: Any, clock: Clock) -> float:
        if value == math.inf or folded(str(value)) == word:
            return math.inf
        return _number(value, clock, f"a number, or {word}")

    return Kind(f"number, or `{word}`", read, lambda value: word if value == math.inf else value)


def _date(value: Any, clock: Clock) -> datetime:
    if isinstance(value, date | str):
        try:
            moment = datetime.fromisoformat(str(value))
        except ValueError:
            pass
        else:
            if moment.tzinfo is None:
                return moment
            raise CellError(f"{shown(value)} has a time zone. Give the plant's local time.")
    raise CellError(f"{shown(value)} is not a date. Type one as 2027-03-01 06:00.")


def _moment(value: Any, clock: Clock) -> float:
    if isinstance(value, date) or re.match(r"\d{4}-\d\d-", str(value)):
        return clock.time_of(_date(value, clock))
    return _number(value, clock, "a number, or a date as 2027-03-01 06:00")


def _yes_or_no(value: Any, clock: Clock) -> bool:
    word = folded(_name(value, clock))
    if word not in ("yes", "true", "1", "no", "false", "0"):
        raise CellError(f"{shown(value)} is neither yes nor no. Type one of them.")
    return word in ("yes", "true", "1")


def one_of(*choices: str, stand_in: str | None = None) -> Kind:
    def read(value: Any, clock: Clock) -> str:
        for choice in choices:
            if folded(str(value)) == folded(choice):
                return choice
        hint = did_you_mean(str(value), choices)
        raise CellError(f"{shown(value)} is not one of: {', '.join(choices)}.{hint}")

    description = " or ".join(f"`{choice}`" for choice in choices)
    return Kind(description, read, choices=choices, stand_in=stand_in or choices[0])


NAME = Kind("name", _name, stand_in=None)
ANYTHING = Kind("any", lambda value, clock: value, stand_in=None)
NUMBER = Kind("number", _number)
WHOLE = Kind("whole number", _whole, stand_in=1)
AMOUNT = _number_or("unlimited")
WAIT = _number_or("forbidden")
DATE = Kind("date", _date, stand_in=datetime(2000, 1, 1))
MOMENT = Kind("number, or date", _moment)
YES_OR_NO = Kind(
    "`yes` or `no`", _yes_or_no, lambda value: "yes" if value else "no", ("yes", "no"), False
)
