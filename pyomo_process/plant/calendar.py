"""Downtime, with its repeats written out."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from .data import Downtime, Plant

_TINY = 1e-9
_MOST_STOPS = 20_000
"""For one question. Only a calendar that is never open, or a time that is a slip, has more."""


class Stop(NamedTuple):
    start: float
    end: float
    capacity: float = 0.0


class Calendar:
    def __init__(self, rows: Iterable[Downtime]) -> None:
        self.rows = list(rows)

    @classmethod
    def of(cls, plant: Plant, name: str) -> "Calendar":
        """Of a resource, a unit or a routing."""
        names = plant.units_of(name) if plant.downtime else ()
        return cls(row for row in plant.downtime if row.name in names)

    def stops(self, start: float, end: float) -> list[Stop]:
        """Those that reach into the span, whole and in order. They may overlap."""
        found = []
        for row in self.rows:
            stop = _first_after(row, start)
            for _ in range(_MOST_STOPS):
                if stop.start >= end - _TINY:
                    break
                found.append(stop)
                stop = _first_after(row, stop.end + 1e-7)
        return sorted(found)

    def open_spans(self, start: float, end: float) -> list[tuple[float, float]]:
        spans = []
        for stop in [*self.stops(start, end), Stop(end, end)]:
            if stop.start > start + _TINY:
                spans.append((start, stop.start))
            start = max(start, stop.end)
        return spans

    def closed_time(self, start: float, end: float) -> float:
        return max(end - start, 0.0) - sum(b - a for a, b in self.open_spans(start, end))

    def capacities(self, full: float, end: float) -> list[tuple[float, float]]:
        """A resource's capacity from time 0 and from each change, up to `end`."""
        stops, steps = self.stops(0.0, end), []
        times = {0.0, *(time for stop in stops for time in stop[:2] if 0 < time < end)}
        ahead, active = stops[::-1], []
        for time in sorted(times):
            while ahead and ahead[-1].start <= time + _TINY:
                active.append(ahead.pop())
            active = [stop for stop in active if stop.end > time + _TINY]
            steps.append((time, min((stop.capacity for stop in active), default=full)))
        return steps

    def opening(self, time: float, length: float = 0.0) -> float:
        """The first start from `time` on of an open span of this length; infinite if none comes."""
        never = None
        for _ in range(_MOST_STOPS):
            stop = self._next(time)
            if stop.start == math.inf or stop.start > max(time + length - _TINY, time + _TINY):
                break
            never = never or self.all_seen_by(time)
            if (time := stop.end) > never:
                return math.inf
        return time

    def finish(self, start: float, work: float) -> float:
        """When work ends that pauses for every stop."""
        for _ in range(_MOST_STOPS):
            if start + work <= (stop := self._next(start)).start + _TINY:
                break
            work, start = work - max(0.0, stop.start - start), stop.end
        return start + work

    def _next(self, time: float) -> Stop:
        return min((_first_after(row, time) for row in self.rows), default=_NO_STOP)

    def all_seen_by(self, time: float) -> float:
        """After this, the calendar only repeats what it has shown since `time`."""
        periods = [Fraction(row.repeat_every or 1).limit_denominator(10**6) for row in self.rows]
        cycle = Fraction(
            math.lcm(*(period.numerator for period in periods)),
            math.gcd(*(period.denominator for period in periods)),
        )
        return max(time, *(row.to_time for row in self.rows)) + 2 * float(
            min(cycle, Fraction(10**15))
        )


_NO_STOP = Stop(math.inf, math.inf)


def _first_after(row: Downtime, time: float) -> Stop:
    """The row's first stop that is not over at `time`."""
    shift = 0.0
    if (since := time + _TINY - row.to_time) >= 0:
        if not row.repeat_every or since == math.inf:
            return _NO_STOP
        shift = (math.floor(since / row.repeat_every) + 1) * row.repeat_every
    return Stop(row.from_time + shift, row.to_time + shift, row.capacity)
