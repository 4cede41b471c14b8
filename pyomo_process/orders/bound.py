"""A lower bound that holds for any batching: the least setups, and one-machine relaxations.

The units that share a task count as one machine that is as many times faster.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent

from .needs import Needs, Work

_TINY = 1e-6
_MOST_SUBSETS = 25

Machine = frozenset[str]


class Load(NamedTuple):
    """One order's work on a machine."""

    head: float
    time: float
    tail: float
    order: str


def prove_bound(plant: Plant, budget: Budget, incumbent: Incumbent) -> None:
    needs = Needs(plant)
    if shortage := needs.shortage():
        incumbent.prove_infeasible(shortage)
        return
    setups = _Setups(plant)
    loads = _loads(needs, setups)
    earliest = {name: _earliest_end(plant, needs, name) for name in plant.orders}
    for load in (load for own in loads.values() for load in own):
        earliest[load.order] = max(earliest[load.order], load.head + load.time + load.tail)
    spans = [(_makespan(own), " and ".join(sorted(machine))) for machine, own in loads.items()]
    spans += [(time, f"order {name}") for name, time in earliest.items()]
    spans += [(end_of(plant, batch), f"the fixed batch {batch.id}") for batch in plant.fixed]
    least, bottleneck = max(spans, default=(0.0, ""))
    incumbent.raise_makespan(math.ceil(least - _TINY) if _is_whole(plant) else least, bottleneck)
    dues = {name: o.due for name, o in plant.orders.items() if o.due is not None}
    if plant.objective == "makespan":
        if reason := next(_missed_deadlines(plant, dues, earliest, loads), None):
            incumbent.prove_infeasible(reason)
        return
    cost = sum(w.cost for work in needs.work.values() for w in work)
    cost += sum(setups.cost(name, work) for name, work in needs.work.items())
    cost += sum(plant.orders[n].weight * max(earliest[n] - due, 0) for n, due in dues.items())
    dues = {name: max(due, earliest[name]) for name, due in dues.items()}
    weights = {name: plant.orders[name].weight for name in dues}
    incumbent.raise_bound(round(cost + _crowding(loads.values(), dues, weights, budget), 6))


class _Setups:
    """A batch of any task sets a unit up for its order, even a needless one."""

    def __init__(self, plant: Plant) -> None:
        self._running = {(batch.order, batch.unit) for batch in plant.fixed if batch.needs_no_setup}
        self._times: dict[str, float] = defaultdict(lambda: math.inf)
        self._costs: dict[str, float] = defaultdict(lambda: math.inf)
        for m in plant.modes():
            self._times[m.unit] = min(self._times[m.unit], m.setup + m.duration)
            needless = m.setup_cost + m.fixed_cost + m.variable_cost * m.min_batch
            self._costs[m.unit] = min(self._costs[m.unit], needless)

    def time(self, order: str, work: Iterable[Work]) -> float:
        modes = (mode for each in work for mode in each.task.modes.values())
        return min(
            min(m.setup, self._times[m.unit]) * ((order, m.unit) not in self._running)
            for m in modes
        )

    def cost(self, order: str, work: Sequence[Work]) -> float:
        """One setup on each of some machines that share no unit."""
        by_unit = dict(self._costs) | {unit: 0.0 for o, unit in self._running if o == order}
        for mode in (mode for each in work for mode in each.task.modes.values()):
            by_unit[mode.unit] = min(by_unit[mode.unit], mode.setup_cost)
        total, taken = 0.0, set[str]()
        for units in sorted((each.task.modes.keys() for each in work), key=len):
            if taken.isdisjoint(units):
                total += min(by_unit[unit] for unit in units)
                taken.update(units)
        return total


def _loads(needs: Needs, setups: _Setups) -> dict[Machine, list[Load]]:
    machines = {frozenset(w.task.modes) for work in needs.work.values() for w in work}
    with_unit = defaultdict(list)
    for machine in sorted(machines, key=sorted):
        for unit in machine:
            with_unit[unit].append(machine)
    loads = defaultdict(list)
    for order, work in needs.work.items():
        by_machine = defaultdict(list)
        for each in work:
            for machine in with_unit[next(iter(each.task.modes))]:
                if each.task.modes.keys() <= machine:
                    by_machine[machine].append(each)
        for machine, own in by_machine.items():
            setup = setups.time(order, own)
            time = (setup + sum(each.time for each in own)) / len(machine)
            head = max(min(each.head for each in own) - setup, 0.0)
            loads[machine].append(Load(head, time, min(each.tail for each in own), order))
    return loads


def _earliest_end(plant: Plant, needs: Needs, name: str) -> float:
    order = plant.orders[name]
    ends = [needs.first_arrival(order.material) if order.quantity else 0.0]
    for work in needs.work[name]:
        if len(work.task.modes) == 1:
            calendar = Calendar.of(plant, next(iter(work.task.modes)))
            ends.append(calendar.finish(work.head, work.time) + work.tail)
    return max(ends)


def _makespan(loads: Sequence[Load]) -> float:
    ends = _preemptive_ends(loads, by_remaining_time=False)
    return max(end + load.tail for load, end in ends)


def _preemptive_ends(
    loads: Sequence[Load], *, by_remaining_time: bool
) -> Iterator[tuple[Load, float]]:
    """Always running the load with the least time left, or else the one with the longest tail."""
    ahead, time = sorted(loads, reverse=True), 0.0
    ready: list[tuple[float, float, Load]] = []
    while ahead or ready:
        time = time if ready else max(time, ahead[-1].head)
        while ahead and ahead[-1].head <= time:
            load = ahead.pop()
            heapq.heappush(ready, (load.time if by_remaining_time else -load.tail, load.time, load))
        rank, left, load = heapq.heappop(ready)
        if ahead and time + left > ahead[-1].head:
            left, time = left - (ahead[-1].head - time), ahead[-1].head
            heapq.heappush(ready, (left if by_remaining_time else rank, left, load))
        else:
            time += left
            yield load, time


def _tardiness(loads: Sequence[Load], dues: dict[str, float]) -> float:
    """No schedule has its k-th end sooner, and the ends do best on the dues in their order."""
    ends = (end for _, end in _preemptive_ends(loads, by_remaining_time=True))
    latest = sorted(dues[load.order] - load.tail for load in loads)
    return sum(max(end - due, 0.0) for end, due in zip(ends, latest, strict=True))


def _crowding(
    machines: Iterable[list[Load]],
    dues: dict[str, float],
    weights: dict[str, float],
    budget: Budget,
) -> float:
    """Each order's weight is spent on the machines where it adds most to the bound."""

    def worst(loads: list[Load]) -> tuple[float, list[Load]]:
        open_ = [load for load in loads if weights.get(load.order, 0) > 0]
        open_.sort(key=lambda load: dues[load.order] - load.tail)
        counts = range(len(open_), 1, -1 - len(open_) // _MOST_SUBSETS)
        found = ((_tardiness(open_[:count], dues), -count) for count in counts)
        tardiness, count = max(found, default=(0.0, 0))
        return tardiness, open_[:-count]

    queue = [(-math.inf, number, loads) for number, loads in enumerate(machines)]
    total = 0.0
    while queue and not budget.spent:
        _, number, loads = heapq.heappop(queue)
        tardiness, crowd = worst(loads)
        if tardiness <= _TINY:
            continue
        if not queue or -tardiness <= queue[0][0]:
            level = min(weights[load.order] for load in crowd)
            total += level * tardiness
            for load in crowd:
                weights[load.order] -= level
        heapq.heappush(queue, (-tardiness, number, loads))
    return total


def _missed_deadlines(
    plant: Plant,
    dues: dict[str, float],
    earliest: dict[str, float],
    loads: dict[Machine, list[Load]],
) -> Iterator[str]:
    mend = "Move a Due, or set Objective to cost."
    for name, due in dues.items():
        if earliest[name] > due + _TINY:
            yield (
                f"Order {name} needs at least {earliest[name]:g} {plant.time_unit}, but is due at "
                f"{due:g}. {mend}"
            )
    for machine, own in loads.items():
        dated = [x._replace(tail=x.tail - dues[x.order]) for x in own if x.order in dues]
        if dated and _makespan(dated) > _TINY:
            yield f"{' and '.join(sorted(machine))} cannot meet every Due. {mend}"


def _is_whole(plant: Plant) -> bool:
    times = [time for mode in plant.modes() for time in (mode.duration, mode.setup)]
    times += [
        t for row in plant.downtime for t in (row.from_time, row.to_time, row.repeat_every or 0)
    ]
    return all(float(time).is_integer() for time in [*times, *(b.start for b in plant.fixed)])
