"""The echelon cuts.

Take the demands that leave from grid point k on, and that need the material by point l. What
arrives from k to l and what is in the echelon before k must cover them:

    echelon stock[k - 1] + sum over arrivals from k to l of cover * start >= demand - receipts

An arrival covers no more than the demand that it is in time for and, in the strengthened form, no
more than its batch can give. Its actual amount may stand in place of any such term.

Where the demand takes n batches, the last of them filled to a remainder r, mixed-integer rounding
gives a second cut: each cover is at most r, and the right side is n * r.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_process.solving.highs import Vector

from .echelons import Echelon

Reader = Callable[[Sequence[Any]], Vector]
"""The values of a list of variables."""

_VIOLATED = 1e-4
_LONGEST = 60
"""Grid points from k to l, in separation. Longer cuts are slow to find and to solve with."""


class Cut(NamedTuple):
    """The sum of factor * variable is at least `least`."""

    terms: list[tuple[Any, float]]
    least: float


class _Demands(NamedTuple):
    """By need. An order that may be late counts at its last point, or at its first if on time."""

    first: Any
    leaves_by: Any
    needed_by: Any
    weight: Vector
    if_on_time: Any


class _Family(NamedTuple):
    """The cuts for one l. Each row is one: its k, its right side, and the cover of each arrival."""

    end: int
    firsts: Any
    sides: Vector
    arrivals: slice
    covers: Vector


class Cutter:
    def __init__(self, echelon: Echelon, *, capacity: bool) -> None:
        self._echelon, self._capacity = echelon, capacity
        arrivals = self._arrivals = sorted(echelon.arrivals, key=lambda arrival: arrival.time)
        self._starts = [arrival.start for arrival in arrivals]
        self._amounts = [arrival.amount for arrival in arrivals]
        self._times = np.array([arrival.time for arrival in arrivals])
        self._factors = np.array([arrival.factor for arrival in arrivals])
        self._most = np.array([arrival.most if capacity else np.inf for arrival in arrivals])
        self._received = np.concatenate([[0.0], np.cumsum(echelon.receipts)])
        needs = enumerate(echelon.needs)
        self._flexible = [number for number, need in needs if need.demand.on_time is not None]
        self._on_time = [echelon.needs[number].demand.on_time for number in self._flexible]

    def all_cuts(self) -> Iterator[Cut]:
        demands = self._demands(np.zeros(len(self._echelon.needs), bool))
        for end in np.unique(demands.needed_by):
            family = self._family(demands, end, 0)
            for row in range(len(family.firsts)):
                yield self._cut(demands, family, row, np.ones(len(self._arrivals), bool))

    def violated_cuts(self, read: Reader, turn: int) -> Iterator[Cut]:
        """The deepest for each l, and for every third k in turn. Depth favours short cuts."""
        late = np.zeros(len(self._echelon.needs))
        late[self._flexible] = 1 - read(self._on_time)
        demands = self._demands(np.isin(np.arange(len(late)), self._flexible) & (late < 0.5))
        missing = demands.weight * late * demands.if_on_time
        starts, amounts = read(self._starts), self._factors * read(self._amounts)
        stock = np.concatenate([[0.0], read(self._echelon.stock)])
        deepest: dict[tuple[str, int], tuple[float, _Family, int]] = {}
        for end in np.unique(demands.needed_by):
            family = self._family(demands, end, max(0, end - _LONGEST))
            chosen, among = demands.needed_by <= end, family.arrivals
            supplied = np.minimum(family.covers * starts[among], amounts[among]).sum(axis=1)
            supplied += (stock + self._from_each_point(demands.first[chosen], missing[chosen]))[
                family.firsts
            ]
            depths = (family.sides - supplied) / (end - family.firsts + 6) ** 2
            violated = family.sides - supplied > _VIOLATED * demands.weight.mean()
            for row in np.flatnonzero(violated).tolist():
                first = family.firsts[row]
                for key in (("l", end), ("k", first)) if first % 3 == turn % 3 else (("l", end),):
                    if key not in deepest or depths[row] > deepest[key][0]:
                        deepest[key] = depths[row], family, row
        for family, row in {(f.end, row): (f, row) for _, f, row in deepest.values()}.values():
            by_start = np.zeros(len(starts), bool)
            among = family.arrivals
            by_start[among] = family.covers[row] * starts[among] <= amounts[among] + 1e-9
            yield self._cut(demands, family, row, by_start)

    def _demands(self, if_on_time: Any) -> _Demands:
        needs = self._echelon.needs
        first = np.array([need.demand.first for need in needs])
        leaves_by = np.where(if_on_time, first, [need.demand.last for need in needs])
        needed_by = np.maximum(0, leaves_by - [need.lead for need in needs])
        weights = np.array([need.weight for need in needs])
        return _Demands(first, leaves_by, needed_by, weights, if_on_time)

    def _from_each_point(self, times: Any, amounts: Vector) -> Vector:
        """For each grid point, the sum of the amounts at it or after it."""
        at_each = np.bincount(times, amounts, len(self._echelon.receipts))
        return np.cumsum(at_each[::-1])[::-1].astype(float)

    def _family(self, demands: _Demands, end: int, earliest: int) -> _Family:
        chosen, firsts = demands.needed_by <= end, np.arange(earliest, end + 1)
        weights = demands.weight[chosen]
        received = self._received[demands.leaves_by[chosen].max() + 1] - self._received[firsts]
        sides = self._from_each_point(demands.first[chosen], weights)[firsts] - received
        sides -= self._echelon.opening * (firsts == 0)
        firsts, sides = firsts[sides > 1e-6], sides[sides > 1e-6]
        among = slice(*np.searchsorted(self._times, [earliest, end + 1]))
        times = self._times[among]
        in_time_for = self._from_each_point(demands.needed_by[chosen], weights)[times]
        covers = np.minimum(np.minimum(self._most[among], in_time_for), sides[:, None])
        covers *= times >= firsts[:, None]
        if self._capacity:
            largest = covers.max(axis=1, initial=1e-9)
            count = np.ceil(sides / largest - 1e-6)
            rest = sides - (count - 1) * largest
            worth = (
                (count > 1) & (rest > 0.01 * largest) & (rest < 0.99 * largest) & (largest > 1e-6)
            )
            firsts, sides = (
                np.append(firsts, firsts[worth]),
                np.append(sides, (count * rest)[worth]),
            )
            covers = np.vstack([covers, np.minimum(covers, rest[:, None])[worth]])
        return _Family(int(end), firsts, sides, among, covers)

    def _cut(self, demands: _Demands, family: _Family, row: int, by_start: Any) -> Cut:
        echelon, first, least = self._echelon, family.firsts[row], float(family.sides[row])
        terms = [(echelon.stock[first - 1], 1.0)] if first else []
        for number, cover in enumerate(family.covers[row].tolist(), family.arrivals.start):
            if cover:
                each = self._arrivals[number]
                terms.append(
                    (each.start, cover) if by_start[number] else (each.amount, each.factor)
                )
        counted = (demands.needed_by <= family.end) & (demands.first >= first)
        for need in (echelon.needs[n] for n in np.flatnonzero(counted & demands.if_on_time)):
            terms.append((need.demand.on_time, -need.weight))
            least -= need.weight
        return Cut(terms, least)
