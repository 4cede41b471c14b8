"""The echelon cuts.

Take the demands that leave from grid point k on, and that need the material by point l. What
arrives from k to l and what is in the echelon before k must cover them:

    echelon stock[k - 1] + sum over arrivals from k to l of cover * start >= demand - receipts

An arrival covers no more than the demand that it is in time for and, in the strengthened form, no
more than its batch can give. Its actual amount may stand in place of any such term.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_process.solving.highs import Vector

from .echelons import Echelon

Reader = Callable[[Sequence[Any]], Vector]
"""The values of a list of variables."""

_VIOLATED = 1e-4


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


class Cutter:
    def __init__(self, echelon: Echelon, *, capacity: bool) -> None:
        self._echelon = echelon
        arrivals = self._arrivals = sorted(echelon.arrivals, key=lambda arrival: arrival.time)
        self._starts = [arrival.start for arrival in arrivals]
        self._amounts = [arrival.amount for arrival in arrivals]
        self._times = np.array([arrival.time for arrival in arrivals])
        self._factors = np.array([arrival.factor for arrival in arrivals])
        self._most = np.array([arrival.most if capacity else np.inf for arrival in arrivals])
        self._points = len(echelon.receipts)
        self._received = np.concatenate([[0.0], np.cumsum(echelon.receipts)])
        self._flexible = [
            n for n, need in enumerate(echelon.needs) if need.demand.on_time is not None
        ]
        self._on_time = [echelon.needs[n].demand.on_time for n in self._flexible]

    def all_cuts(self) -> Iterator[Cut]:
        demands = self._demands(np.zeros(len(self._echelon.needs), bool))
        for end in np.unique(demands.needed_by):
            cover = self._cover(demands, end)
            for first in range(end + 1):
                if cut := self._cut(demands, first, end, cover, np.ones(len(cover), bool)):
                    yield cut

    def violated_cuts(self, read: Reader) -> Iterator[Cut]:
        """For each l, the most violated."""
        shares = np.zeros(len(self._echelon.needs))
        shares[self._flexible] = read(self._on_time)
        demands = self._demands(shares > 0.5)
        counted = demands.weight * np.where(demands.if_on_time, shares, 1.0)
        starts, amounts = read(self._starts), self._factors * read(self._amounts)
        stock = np.concatenate([[self._echelon.opening], read(self._echelon.stock)])
        for end in np.unique(demands.needed_by):
            chosen, cover = demands.needed_by <= end, self._cover(demands, end)
            wanted = self._from_each_point(demands.first[chosen], counted[chosen])
            wanted -= np.maximum(
                0, self._received[demands.leaves_by[chosen].max() + 1] - self._received[:-1]
            )
            lack = (
                wanted
                - stock
                - self._from_each_point(self._times, np.minimum(cover * starts, amounts))
            )
            # Before point 0 the stock is known, so no arrival need cover more than the rest.
            rest = demands.weight[chosen].sum() - stock[0]
            from_the_start = np.minimum(cover, max(rest, 0))
            lack[0] = wanted[0] - stock[0] - np.minimum(from_the_start * starts, amounts).sum()
            scale = demands.weight[chosen].max()
            # Of cuts that are as good, the latest has the fewest terms.
            first = int(np.argmax(lack[: end + 1] + 1e-7 * scale * np.arange(end + 1)))
            if lack[first] > _VIOLATED * scale:
                cover = cover if first else from_the_start
                if cut := self._cut(demands, first, end, cover, cover * starts <= amounts + 1e-9):
                    yield cut

    def _demands(self, if_on_time: Any) -> _Demands:
        needs = self._echelon.needs
        first = np.array([need.demand.first for need in needs])
        leaves_by = np.where(if_on_time, first, [need.demand.last for need in needs])
        needed_by = np.maximum(0, leaves_by - [need.lead for need in needs])
        return _Demands(
            first, leaves_by, needed_by, np.array([n.weight for n in needs]), if_on_time
        )

    def _from_each_point(self, times: Any, amounts: Vector) -> Vector:
        """For each grid point, the sum of the amounts at it or after it."""
        return np.cumsum(np.bincount(times, amounts, self._points)[::-1])[::-1].astype(float)

    def _cover(self, demands: _Demands, end: int) -> Vector:
        chosen = demands.needed_by <= end
        in_time_for = self._from_each_point(demands.needed_by[chosen], demands.weight[chosen])
        return np.asarray(np.minimum(self._most, in_time_for[self._times]))

    def _cut(
        self, demands: _Demands, first: int, end: int, cover: Vector, by_start: Any
    ) -> Cut | None:
        echelon = self._echelon
        if not (chosen := (demands.needed_by <= end) & (demands.first >= first)).any():
            return None
        received = self._received[demands.leaves_by[chosen].max() + 1] - self._received[first]
        most = float(demands.weight[chosen].sum() - received - (0 if first else echelon.opening))
        if most <= 1e-9:
            return None
        terms, least = [(echelon.stock[first - 1], 1.0)] if first else [], most
        for n in np.flatnonzero((self._times >= first) & (cover > 0)):
            arrival = self._arrivals[n]
            terms.append(
                (arrival.start, min(float(cover[n]), most))
                if by_start[n]
                else (arrival.amount, arrival.factor)
            )
        for n in np.flatnonzero(chosen & demands.if_on_time):
            terms.append((echelon.needs[n].demand.on_time, -echelon.needs[n].weight))
            least -= echelon.needs[n].weight
        return Cut(terms, least)
