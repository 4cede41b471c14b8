"""Operations planning, as a Pyomo block."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks.recipes import add_fractions, amount_of
from pyomo_process.blocks.seal import Seal
from pyomo_process.blocks.whole_plant import WholePlantData
from pyomo_process.plant import Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.demand import ordered

from .given import given_streams, totals
from .trains import Train

OperationsPlanning: Any

MOST_REPLICATIONS = 5000
_LONG, _MOST_OF_THE_SHORTEST = 1e7, 1e5


class _Share(NamedTuple):
    """What one train does to one material."""

    train: Train
    amount: Any
    top_rate: float


@declare_custom_block(name="OperationsPlanning")
class OperationsPlanningData(WholePlantData):
    """The totals of a continuous plant (after Herrmann and Schwindt). For each train r, which runs
    replications[r] equal operations, and each of its units u:

        min_rate * time[r] <= volume[r, u] <= max_rate * time[r]
        closing[m] = initial + receipts - orders + made - taken, from safety stock to capacity
        made = taken within r, for an unstorable material
        time[r] / replications[r] lies between Min run and the longest span between two stops

    A tank between one maker and one taker on different units has both run equally often, and must
    hold what the faster gets ahead. Any other tank must hold a whole operation:

        rate of the slower * |time[maker] - time[taker]| <= room * replications
        amount <= room * replications
    """

    def build_for(self, plant: Plant, trains: Sequence[Train], *, coupled: bool = True) -> None:
        """Without `coupled`, an unstorable material need only balance in all."""
        self.plant, self.trains = plant, {train.name: train for train in trains}
        groups = {(name, m.unit): m for name, train in self.trains.items() for m in train.modes}
        self.time = pyo.Var(list(self.trains), domain=pyo.NonNegativeReals)
        self.volume = pyo.Var(list(groups), domain=pyo.NonNegativeReals)
        add_fractions(self, {k: (plant.tasks[m.task], self.volume[k]) for k, m in groups.items()})
        self.rates = pyo.ConstraintList()
        loads, volumes = defaultdict(list), defaultdict(list)
        for (name, unit), mode in groups.items():
            self.rates.add(self.volume[name, unit] >= mode.min_rate * self.time[name])
            self.rates.add(self.volume[name, unit] <= mode.max_rate * self.time[name])
            loads[unit].append(self.time[name])
            volumes[mode.task].append(self.volume[name, unit])
        self.load_of = pyo.Expression(
            list(plant.units), rule={u: sum(loads[u]) for u in plant.units}
        )
        self.size_of = pyo.Expression(
            list(plant.tasks), rule={t: sum(volumes[t]) for t in plant.tasks}
        )
        self.workload = pyo.Expression(expr=sum(self.load_of.values()))
        self._add_balances(coupled)

    def _shares(self) -> dict[tuple[str, int], list[_Share]]:
        shares = defaultdict(list)
        for name, train in self.trains.items():
            amounts, rates = defaultdict[Any, Any](int), defaultdict[Any, float](float)
            for mode, rate in zip(*train, strict=True):
                key = name, mode.unit
                for flow in (flow for flow in self.plant.tasks[mode.task].flows if flow.high):
                    amounts[flow.material, flow.sign] += amount_of(
                        self, key, self.volume[key], flow
                    )
                    rates[flow.material, flow.sign] += rate * flow.high
            for side, amount in amounts.items():
                shares[side].append(_Share(train, amount, rates[side]))
        return shares

    def _add_balances(self, coupled: bool) -> None:
        plant, shares = self.plant, self._shares()
        given, leaving = totals(given_streams(plant)), ordered(plant, dated=False)
        limited = {name: each for name, each in plant.materials.items() if not each.unlimited}
        self.closing = pyo.Var(list(limited))
        self.balance = pyo.Constraint(list(limited))
        self.coupling = pyo.ConstraintList()
        for name, material in limited.items():
            nets = defaultdict[str, Any](int)
            for sign in (1, -1):
                for share in shares[name, sign]:
                    nets[share.train.name] += sign * share.amount
            opening = material.initial + given[name] - leaving[name]
            self.balance[name] = self.closing[name] == opening + sum(nets.values())
            # The tank holds an undated order until it leaves, in one piece.
            late = any(o.material == name and o.due is not None for o in plant.orders.values())
            late |= any(receipt.material == name for receipt in plant.receipts)
            most = material.capacity - (0 if late else leaving[name])
            self.closing[name].bounds = material.safety_stock, None if most == math.inf else most
            for net in nets.values() if coupled and not material.capacity else ():
                self.coupling.add(net == 0)

    def add_replications(self, *, fit_tanks: bool = True) -> None:
        bounds = 0, MOST_REPLICATIONS
        self.replications = pyo.Var(list(self.trains), domain=pyo.Integers, bounds=bounds)
        self.run_length = pyo.ConstraintList()
        for name, train in self.trains.items():
            count, time = self.replications[name], self.time[name]
            # Against a much longer run, a count near enough to 0 to pass for it would evade these.
            shortest = max(max(m.min_run, m.min_batch / m.max_rate) for m in train.modes)
            longest = min(longest_run(self.plant, train), _MOST_OF_THE_SHORTEST * shortest or _LONG)
            self.run_length.add(time <= longest * count)
            for mode in train.modes:
                volume = self.volume[name, mode.unit]
                for surplus in (time - mode.min_run * count, volume - mode.min_batch * count):
                    self.run_length.add(surplus >= 0)
                if mode.max_batch < math.inf:
                    self.run_length.add(volume <= mode.max_batch * count)
        self.tank_limit = pyo.ConstraintList()
        shares = self._shares()
        for name, room in _rooms(self.plant, shares).items() if fit_tanks else ():
            for rule in self._tank_limits(room, shares[name, 1], shares[name, -1]):
                self.tank_limit.add(rule)
        self.seal = Seal(self)

    def _tank_limits(
        self, room: float, makers: list[_Share], takers: list[_Share]
    ) -> Iterator[Any]:
        counts = [self.replications[share.train.name] for share in (*makers, *takers)]
        paired = len(counts) == 2
        if paired:
            yield counts[0] == counts[1]
        units = [mode.unit for share in (*makers, *takers) for mode in share.train.modes]
        if paired and len(set(units)) == len(units):
            lead = self.time[makers[0].train.name] - self.time[takers[0].train.name]
            yield makers[0].top_rate * lead <= room * counts[0]
            yield -takers[0].top_rate * lead <= room * counts[0]
            return
        for share, count in zip((*makers, *takers), counts, strict=True):
            yield share.amount <= (room if paired else room / 2) * count


def longest_run(plant: Plant, train: Train) -> float:
    """Between stops that repeat. Any others will be over some time."""
    rows = [row for mode in train.modes for row in Calendar.of(plant, mode.unit).rows]
    if not (rows := [row for row in rows if row.repeat_every]):
        return _LONG
    since, period = max(row.to_time for row in rows), max(row.repeat_every or 0 for row in rows)
    spans = Calendar(rows).open_spans(since, since + 3 * period)
    return max((end - start for start, end in spans), default=0.0)


def _rooms(plant: Plant, shares: dict[tuple[str, int], list[_Share]]) -> dict[str, float]:
    """Of the tanks between two trains. A recycle is also limited by the stock that it starts on."""
    rooms = {
        name: material.capacity - material.floor
        for name, material in plant.materials.items()
        if material.capacity and not material.unlimited and shares[name, 1] and shares[name, -1]
        if len({share.train for sign in (1, -1) for share in shares[name, sign]}) > 1
    }
    made_by, following = defaultdict(list), {}
    for name in rooms:
        for share in shares[name, 1]:
            made_by[share.train].append(name)
    for name in rooms:
        following[name] = [
            n for share in shares[name, -1] for n in made_by[share.train] if n != name
        ]
    reach = {name: _reached(following, name) for name in rooms}
    for name in (name for name in rooms if name in reach[name]):
        cycle = [plant.materials[other] for other in reach[name] if name in reach[other]]
        seed = sum(each.initial - each.floor for each in cycle)
        fed = any(
            all(name not in reach[other] for other in rooms if _takes(shares, share.train, other))
            for each in cycle
            for share in shares[each.name, 1]
        )
        rooms[name] = rooms[name] if fed else min(rooms[name], seed / len(cycle))
    return {name: room for name, room in rooms.items() if room < math.inf}


def _takes(shares: dict[tuple[str, int], list[_Share]], train: Train, material: str) -> bool:
    return any(share.train == train for share in shares[material, -1])


def _reached(following: dict[str, list[str]], origin: str) -> set[str]:
    reached, ahead = set[str](), [origin]
    while ahead:
        new = set(following[ahead.pop()]) - reached
        reached |= new
        ahead += new
    return reached
