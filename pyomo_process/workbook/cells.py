"""The kinds of value that a cell can hold, and how each is read and written."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from pyomo_process.plant.faults import did_you_mean

from .spelling import CellError, Habits, date_in, duration_in, is_date_like, number_in, unit_in

TIME_UNITS = {"h": timedelta(hours=1), "min": timedelta(minutes=1), "d": timedelta(days=1)}
_ENDLESS = ("∞", "+∞", "inf", "infinity", "infinite")
_YES = ("yes", "y", "x", "true", "1", "✓", "✔", "ja", "wahr", "oui", "vrai", "sí", "verdadero")
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "faux", "falso")
_UNIT_WORDS = {"hour": "h", "hr": "h", "minute": "min", "min": "min", "day": "d"}
_IN_1900 = "This number shows as a date in 1900. Format the cell as a number, or type a date."
_DAY_0 = datetime(1899, 12, 30)
"""From which Excel counts its dates."""


class Padded(int):
    """A whole number that its cell shows with zeros in front, as 007. That is its name."""

    width = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


class Timed(float):
    """A number that its cell shows with a unit of time, as 90 min. That is its length."""

    unit: timedelta


def as_shown(number: float, number_format: str) -> float:
    """Most formats change only a number's looks."""
    if re.fullmatch("00+", number_format) and number == int(number):
        (padded := Padded(number)).width = len(number_format)
        return padded
    if abs(number) < 1e8 and (unit := unit_in(number_format)):
        (timed := Timed(number)).unit = unit
        return timed
    return number


@dataclass(frozen=True)
class Unreadable:
    """Stands for a filled cell that has no value to read."""

    reason: str


@dataclass(frozen=True)
class Clock:
    """Converts between dates and the plant's own times."""

    start: datetime | None = None
    unit: str = "h"
    habits: Habits = field(default_factory=Habits)
    """Those of the file that is being read."""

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
        is_exact = moment and moment.year > 1900 and not moment.microsecond
        return moment if moment and is_exact and self.time_of(moment) == time else time


@dataclass(frozen=True)
class Kind:
    description: str
    read: Callable[[Any, Clock], Any]
    write: Callable[[Any], Any] = lambda value: value
    choices: tuple[str, ...] = ()
    stand_in: Any = math.nan
    """Takes a faulty cell's place, so that the rest of its row can still be checked."""


def folded(name: str) -> str:
    """A keyword without its letter case, spaces and punctuation."""
    return re.sub(r"[\s_.:*-]+", "", name).casefold()


def shown(value: Any) -> str:
    text = str(value)
    return f"'{text if len(text) <= 40 else text[:40] + '…'}'"


def _name(value: Any, clock: Clock) -> str:
    if isinstance(value, date | time | timedelta):
        raise CellError(f"{shown(value)} is a date or a time. Format the cell as text, and retype.")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    name = unicodedata.normalize("NFC", " ".join(str(value).split()))
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", name):
        raise CellError(f"{name!a} holds a control character. Retype it.")
    return name


def _number(value: Any, clock: Clock, wanted: str = "a number, such as 2.5") -> float:
    number = value
    if isinstance(value, str):
        number = number_in(value.removesuffix("%"), clock.habits)
        number = float(f"{number / 100:.15g}") if number and value.endswith("%") else number
    if isinstance(number, Real | Decimal) and not isinstance(number, bool):
        with suppress(OverflowError):
            if abs(float(number)) < 1e300:
                return float(number)
    raise CellError(f"{shown(value)} is not a number. Type {wanted}.")


def _whole(value: Any, clock: Clock) -> int:
    if not (number := _number(value, clock, "a whole number")).is_integer():
        raise CellError(f"{shown(value)} is not a whole number. Round it.")
    return int(number)


def _as_a_length(value: Any, clock: Clock) -> timedelta | None:
    """Excel keeps 1:30 as a time of day, and 25:30 perhaps as a date in January 1900."""
    if isinstance(value, Timed):
        return float(value) * value.unit
    if isinstance(value, time):
        return datetime.combine(_DAY_0, value.replace(tzinfo=None)) - _DAY_0
    if isinstance(value, datetime) and value.year <= 1900:
        if value.time() == time():
            raise CellError(_IN_1900)
        return value.replace(tzinfo=None) - _DAY_0 - timedelta(days=value.month < 3)
    if isinstance(value, str):
        return duration_in(value, clock.habits)
    return value if isinstance(value, timedelta) else None


def _duration(
    value: Any, clock: Clock, wanted: str = "a number, or a time such as 90 min"
) -> float:
    if (length := _as_a_length(value, clock)) is not None:
        return length / TIME_UNITS[clock.unit]
    if isinstance(value, str) and value.endswith("%"):
        raise CellError(f"{shown(value)} is not a time. Type {wanted}.")
    return _number(value, clock, wanted)


def _or_endless(kind: Kind, word: str, read: Callable[[Any, Clock, str], float]) -> Kind:
    def read_either(value: Any, clock: Clock) -> float:
        if str(value).casefold() in (word, *_ENDLESS):
            return math.inf
        return read(value, clock, f"a {kind.description}, or {word}")

    return Kind(
        f"{kind.description}, or `{word}`", read_either, lambda x: word if x == math.inf else x
    )


def _date(value: Any, clock: Clock) -> datetime:
    if isinstance(value, int | float) and 20_000 < value < 80_000:
        return _DAY_0 + timedelta(seconds=round(value * 86_400))
    if not (moment := date_in(str(value), clock.habits) if isinstance(value, date | str) else None):
        raise CellError(f"{shown(value)} is not a date. Type one as 2027-03-01 06:00.")
    if moment.tzinfo:
        raise CellError(f"{shown(value)} has a time zone. Give the plant's local time.")
    return moment


def _moment(value: Any, clock: Clock) -> float:
    if isinstance(value, date) and value.year <= 1900:
        raise CellError(_IN_1900)
    is_clock_time = isinstance(value, time) or re.fullmatch(r"\d\d?:\d\d(:\d\d)?", str(value))
    if is_clock_time and clock.start and clock.start.time() != time():
        raise CellError(
            f"{shown(value)} may be a time of day, or the time since Start. Add its date."
        )
    if isinstance(value, date) or (isinstance(value, str) and is_date_like(value)):
        return clock.time_of(_date(value, clock))
    moment = _duration(value, clock, "a number, or a date as 2027-03-01 06:00")
    if _may_be_a_date(moment, clock) and _as_a_length(value, clock) is None:
        raise CellError(
            f"{shown(value)} may be a date that has lost its format. Format the cell as a date, "
            f"or type {moment:.12g} {clock.unit}."
        )
    return moment


def _may_be_a_date(number: float, clock: Clock) -> bool:
    """One near the Start: as 20270313, or as Excel counts. In minutes that is a likely time too."""
    if clock.start is None:
        return False
    is_a_count = clock.unit != "min" and -30 < number - (clock.start - _DAY_0).days < 1000
    return is_a_count or abs(number // 10_000 - clock.start.year) < 5


def _yes_or_no(value: Any, clock: Clock) -> bool:
    if (word := _name(value, clock).casefold()) not in (*_YES, *_NO):
        raise CellError(f"{shown(value)} is neither yes nor no. Type one of them.")
    return word in _YES


def one_of(*choices: str, others: Mapping[str, str] = {}) -> Kind:
    """`others` are further words for the choices."""

    def read(value: Any, clock: Clock) -> str:
        for choice in choices:
            if folded(choice) in (word := folded(str(value)), others.get(word)):
                return choice
        hint = did_you_mean(str(value), choices)
        raise CellError(f"{shown(value)} is not one of: {', '.join(choices)}.{hint}")

    description = " or ".join(f"`{choice}`" for choice in choices)
    return Kind(description, read, choices=choices, stand_in=choices[0])


NAME = Kind("name", _name, stand_in=None)
ANYTHING = Kind("any", lambda value, clock: value, stand_in=None)
NUMBER = Kind("number", _number)
WHOLE = Kind("whole number", _whole, stand_in=1)
DURATION = Kind("duration", _duration)
AMOUNT = _or_endless(NUMBER, "unlimited", _number)
LIFE = _or_endless(DURATION, "unlimited", _duration)
WAIT = _or_endless(DURATION, "forbidden", _duration)
TIME_UNIT = one_of(
    *TIME_UNITS,
    others={word + s: unit for word, unit in _UNIT_WORDS.items() for s in ("", "s")},
)
DATE = Kind("date", _date, stand_in=datetime(2000, 1, 1))
MOMENT = Kind("number, or date", _moment)
YES_OR_NO = Kind(
    "`yes` or `no`", _yes_or_no, lambda value: "yes" if value else "no", ("yes", "no"), False
)
