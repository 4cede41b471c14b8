"""The stock that nothing in a plan needs: what is available to promise."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from itertools import accumulate

from pyomo_process.schedule.lots import pegs
from pyomo_process.schedule.stock import SAME_INSTANT, owners

from .plan import Plan

_TRACE = 1e-6


class Surplus:
    """`free[n]` can leave at `times[n]` or later, and no later use runs short."""

    def __init__(self, plan: Plan, name: str, without: Collection[str] = ()) -> None:
        """`without` are orders that are taken to need nothing."""
        material, self.fresh_until = plan.plant.materials[name], math.inf
        if plan.plant.problem == "orders" and not material.unlimited:
            self.times, self.free = [0.0], [_undrawn(plan, name)]
            return
        stocked, released = (defaultdict(float, {0.0: 0.0}) for _ in range(2))
        for time, amount, source in (m for level in plan.levels(name) for m in level.movements):
            if amount > 0 or source not in without:
                stocked[max(round(time, 6), 0.0)] += amount
                released[max(round(time + material.quarantine * (amount > 0), 6), 0.0)] += amount
        self.times = sorted({*stocked, *released})
        levels, usable = (
            list(accumulate((changes[time] for time in self.times), initial=material.initial))[1:]
            for changes in (stocked, released)
        )
        spare = [min(x - material.floor, most) for x, most in zip(levels, usable, strict=True)]
        spare[-1] = levels[-1] - material.safety_stock
        self.free = list(accumulate(reversed(spare), min))[::-1]
        if material.shelf_life < math.inf:
            left = (lot for lot, use, _ in pegs(material, plan.levels(name)) if lot and not use)
            self.fresh_until = min((x.time for x in left), default=math.inf) + material.shelf_life

    def by(self, time: float) -> float:
        if time > self.fresh_until + SAME_INSTANT:
            return 0.0
        place = max(bisect_right(self.times, time + SAME_INSTANT) - 1, 0)
        return max(round(self.free[place], 6), 0.0)

    def earliest(self, quantity: float, since: float = 0.0) -> float | None:
        enough = (t for t, x in zip(self.times, self.free, strict=True) if x >= quantity - _TRACE)
        time = max(next(enough, math.inf), since)
        return time if time < math.inf and time <= self.fresh_until + SAME_INSTANT else None

    def take(self, quantity: float, time: float) -> None:
        place = bisect_right(self.times, time)
        self.times.insert(place, time)
        later = [free - quantity for free in self.free[place - 1 :]]
        self.free = [*(min(free, later[0]) for free in self.free[:place]), *later]


def _undrawn(plan: Plan, name: str) -> float:
    """In a book, what a batch makes serves only its order. So only initial stock can be spare."""
    owner = owners(plan.schedule)
    own, drawn = defaultdict[str | None, float](float), defaultdict[str | None, float](float)
    for level in plan.levels(name):
        for _, amount, source in level.movements:
            own[owner.get(source)] += amount
        for order in (owner.get(each.source) for each in level.movements):
            drawn[order] = max(drawn[order], -own[order])
    return plan.plant.materials[name].initial - sum(drawn.values())
