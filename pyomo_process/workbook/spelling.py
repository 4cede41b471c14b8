"""Numbers, durations and dates, as people type them. What could mean two things is settled by the
`Habits` that the rest of the file shows."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

_SPACED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")  # noqa: RUF001
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?", re.ASCII)
_NUMERAL = re.compile(r"\d[\d.,]*")
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "wk", "week", "weeks"), 604_800),
}
_PART = r"(\d(?:[\d.,]*\d)?)\s*([a-z]+)\.?,?\s*"
_CLOCK = r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*h?"
_DURATION = re.compile(rf"(?P<parts>(?:{_PART})*)(?:(?P<clock>{_CLOCK})|(?<=h)(?P<rest>[0-5]\d))?")
_DAY_AND_MONTH = re.compile(r"(?<![\d:])(\d\d?)([/. -]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:]|\.\d)")
_YEAR_FIRST = re.compile(r"(?<![\d:./-])\d{4}([/. -]\d|\d{4})")
_DATE_LIKE = re.compile(r"\d{4}[/.-]\d\d?[/.-]\d|\d\d?([/.-]) ?\d\d?\1 ?\d\d(\d\d)?(?!\d)")
_MONTHS = re.compile(r"(?i)(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")


class CellError(ValueError):
    """Says what is wrong with a value, and the mend."""


@dataclass(frozen=True)
class Habits:
    decimal_marks: frozenset[str] = frozenset()
    days_first: frozenset[bool] = frozenset()
    points_may_group: bool = False
    """The file is of a kind in which 1.250 is as likely to mean 1250."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Habits":
        marks, orders = set[str](), set[bool]()
        for text in texts:
            if (date := _DAY_AND_MONTH.search(text)) and is_date_like(text):
                first, second = int(date[1]), int(date[3])
                orders |= {first > 12} if max(first, second) > 12 else set()
            elif not is_date_like(text) and ":" not in text:
                marks.update(*map(_sure_marks, _NUMERAL.findall(_SPACED.sub("", text))))
        return cls(frozenset(marks), frozenset(orders))


def _readings(text: str) -> dict[str, float]:
    """By the decimal mark that each takes for granted; a whole number takes none."""
    readings = {}
    if _PLAIN.fullmatch(text):
        readings["," if "," in text else "." if "." in text else ""] = float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        plain = text.replace(grouped[1], "").replace(",", ".")
        readings["." if grouped[1] == "," else ","] = float(plain)
    return readings


def _sure_marks(text: str) -> set[str]:
    return set(readings) - {""} if len(readings := _readings(text)) == 1 else set()


def number_in(text: str, habits: Habits) -> float | None:
    if any(letter.isdigit() and not letter.isdecimal() for letter in text):
        return None  # 10³ is not 103.
    readings = _readings(
        _SPACED.sub("", unicodedata.normalize("NFKC", text).strip()).replace("−", "-")
    )
    if len(readings) < 2:
        return next(iter(readings.values()), None)
    # With no sign of a decimal comma anywhere, a point is the decimal point of the format.
    marks = habits.decimal_marks or (
        {"."} if "." in text and not habits.points_may_group else set()
    )
    if len(marks) == 1:
        return readings[min(marks)]
    small, large = sorted(readings.values(), key=abs)
    cause = "has both decimal commas and points" if marks else "has no other number to tell by"
    mend = f"Type {large:.0f}, or {small:.4f}."
    raise CellError(f"'{text}' may mean {small:g} or {large:.0f}, and the file {cause}. {mend}")


def duration_in(text: str, habits: Habits) -> timedelta | None:
    """Such as 90 min, 1 h 30 min, 1h30 or 1:30, which is hours and minutes."""
    found = _DURATION.fullmatch(text.lower().removeprefix("-")) if len(text) < 60 else None
    if not (found and found[0]):
        return None
    seconds = 60.0 * int(found["rest"] or 0)
    for numeral, word in re.findall(_PART, found["parts"]):
        if word not in _SECONDS or (number := number_in(numeral, habits)) is None:
            return None
        seconds += number * _SECONDS[word]
    if clock := re.fullmatch(_CLOCK, found["clock"] or ""):
        seconds += 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
    return timedelta(seconds=-seconds if text[0] == "-" else seconds) if seconds < 1e13 else None


def unit_in(text: str) -> timedelta | None:
    """The unit of time that a number is shown with, as in 90 min."""
    seconds = _SECONDS.get(re.sub(r'[\d\s#?.,"\\_-]', "", text).lower())
    return timedelta(seconds=seconds) if seconds else None


def is_date_like(text: str) -> bool:
    return bool(_DATE_LIKE.search(text) or _MONTHS.search(text))


def date_in(text: str, habits: Habits) -> datetime | None:
    from dateutil import parser

    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if numerals := _DAY_AND_MONTH.search(text):
        day_first = _is_day_first(numerals, habits)
    elif _MONTHS.search(text) or _YEAR_FIRST.search(text):
        day_first = False
    else:
        return None
    if re.search(r"(?i)\d\s*(?![ap]m\b)[a-z]{1,5}$", text) and ":" in text:
        return None  # A time zone by name, which the parser would drop.
    with suppress(ValueError, OverflowError):
        # The parser fills in what is missing, and two fillings show that.
        fillings = (datetime(2000, 1, 1), datetime(2004, 3, 3))
        first, second = (parser.parse(text, default=each, dayfirst=day_first) for each in fillings)
        return first if first == second else None
    return None


def _is_day_first(date: re.Match[str], habits: Habits) -> bool:
    first, second = int(date[1]), int(date[3])
    if first == second or max(first, second) > 12:
        return second <= 12
    if len(orders := habits.days_first or ({True} if date[2] == "." else set())) == 1:
        return min(orders)
    cause = "has dates in both orders" if orders else "has no other date to tell by"
    raise CellError(
        f"'{date.string}' may have the day or the month first, and the file {cause}. "
        "Type it with the year first, as 2027-03-01."
    )
