"""The grid model's stock: orders and receipts, also after the grid's end, and the age of lots."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks import STNBalance
from pyomo_process.plant import Material

_Terms = dict[tuple[str, int], Any]


def add_stock(grid: Any, rises: list[Any]) -> None:
    """`rises` says at which grid point the schedule ends."""
    plant, received = grid.plant, defaultdict[tuple[str, int], Any](float)
    for receipt in plant.receipts:
        received[receipt.material, round(receipt.time / grid.step)] += receipt.quantity
    leaving = _add_orders(grid, rises)
    net = defaultdict[tuple[str, int], Any](float)
    for key in dict.fromkeys((*received, *leaving)):
        net[key[0], max(key[1], 0)] += received.get(key, 0) - leaving.get(key, 0)
    grid.balance = STNBalance()
    grid.balance.build(
        grid.units,
        flows=plant.flows(),
        materials=[
            replace(m, quarantine=0.0, shelf_life=math.inf) for m in plant.materials.values()
        ],
        movements={key: term for key, term in net.items() if key[1] <= grid.last},
    )
    grid.later_stock = pyo.VarList()
    grid.age = pyo.VarList(domain=pyo.Binary)
    grid.stock_rules = pyo.ConstraintList()
    for tank in (tank for tank in plant.materials.values() if not tank.unlimited):
        ledger = _Ledger(grid, tank, received, leaving)
        if tank.quarantine:
            ledger.keep_in_quarantine()
        if tank.shelf_life < math.inf:
            ledger.keep_fresh()


def _add_orders(grid: Any, rises: list[Any]) -> _Terms:
    plant, leaving = grid.plant, defaultdict[tuple[str, int], Any](float)
    windows = {
        order.name: _window(grid, plant.materials[order.material], round(order.due / grid.step))
        for order in plant.orders.values()
        if order.due is not None and plant.objective == "tardiness"
    }
    grid.leaves = pyo.Var(
        [(n, t) for n, window in windows.items() for t in window], domain=pyo.Binary
    )
    grid.leaves_once = pyo.ConstraintList()
    lateness = []
    for name, order in plant.orders.items():
        if name in windows:
            shares = {time: grid.leaves[name, time] for time in windows[name]}
            grid.leaves_once.add(sum(shares.values()) == 1)
            lateness += [order.weight * (t * grid.step - order.due) * x for t, x in shares.items()]
        else:
            shares = (
                dict(enumerate(rises)) if order.due is None else {round(order.due / grid.step): 1}
            )
        for time, share in shares.items():
            leaving[order.material, time] += order.quantity * share
    if plant.objective == "tardiness":
        grid.tardiness = pyo.Expression(expr=sum(lateness))
    return leaving


def _window(grid: Any, tank: Material, due: int) -> list[int]:
    """After the grid's end, an order has only a receipt or a release to wait for."""
    rest = round(tank.quarantine / grid.step)
    arrivals = [round(r.time / grid.step) for r in grid.plant.receipts if r.material == tank.name]
    times = {due, *range(due, grid.last + rest + 1), *arrivals, *(t + rest for t in arrivals)}
    return sorted(time for time in times if time >= due)


class _Ledger:
    """One material, at the grid's points and at the earlier and later ones where it moves."""

    def __init__(self, grid: Any, tank: Material, received: _Terms, leaving: _Terms) -> None:
        self._grid, self._tank, self._rules = grid, tank, grid.stock_rules
        name, balance, points = tank.name, grid.balance, range(grid.last + 1)
        moving = sorted({t for material, t in (*received, *leaving) if material == name})
        earlier, later = [t for t in moving if t < 0], [t for t in moving if t > grid.last]
        self._points = [*earlier, *points, *later]
        self._received = {t: received.get((name, t), 0) for t in self._points}
        self._made: dict[int, list[Any]] = {
            t: balance.given.get((name, t), []) if t in points else [] for t in self._points
        }
        self._used = {
            t: sum(balance.taken.get((name, t), ())) + leaving.get((name, t), 0) if t >= 0 else 0
            for t in self._points
        }
        self._stock = [grid.later_stock.add() for _ in earlier]
        for before, level, time in zip(
            [tank.initial, *self._stock], self._stock, earlier, strict=False
        ):
            self._rules.add(level == before + self._received[time])
        self._stock += [balance.stock[name, time] for time in points]
        for time in later:
            before, level = self._stock[-1], grid.later_stock.add()
            before.setlb(tank.floor)
            level.bounds = tank.safety_stock, tank.capacity
            self._rules.add(level == before + self._received[time] - self._used[time])
            self._stock.append(level)

    def _older_than(self, time: int, steps: int) -> Any:
        """What is in stock after `time`, less all that arrived in the last `steps`."""
        first, end = (bisect_right(self._points, t) for t in (time - steps, time))
        recent = (self._received[t] + sum(self._made[t]) for t in self._points[first:end])
        return self._stock[end - 1] - sum(recent)

    def keep_in_quarantine(self) -> None:
        steps = round(self._tank.quarantine / self._grid.step)
        for time in self._points:
            self._rules.add(self._older_than(time, steps) >= 0)

    def keep_fresh(self) -> None:
        """Once a lot has expired in stock, nothing more is taken. If it was made, all is over."""
        grid, steps = self._grid, round(self._tank.shelf_life / self._grid.step)
        most, expiries = (
            self._most(),
            {t + steps for t in self._points if self._made[t] or self._received[t]},
        )
        spoilt: dict[int, Any] = {}
        before = 0
        for time in sorted(expiries | set(self._points)):
            if (
                not (isinstance(used := self._used.get(time, 0), int | float) and used == 0)
                and spoilt
            ):
                self._rules.add(used <= most * (1 - before))
            if time in expiries:
                spoilt[time] = grid.age.add()
                self._rules.add(spoilt[time] >= before)
                before = spoilt[time]
        for time in self._points:
            expiry, no_lot = time + steps, 0
            if self._received[time]:
                self._rules.add(self._older_than(expiry, steps) <= most * spoilt[expiry])
            if not self._made[time]:
                continue
            if self._tank.initial or any(self._received.values()):
                # Older stock may stay, so long as no lot is made behind it.
                no_lot = grid.age.add()
                self._rules.add(sum(self._made[time]) <= most * (1 - no_lot))
            stale = self._older_than(expiry, steps)
            self._rules.add(stale <= most * (spoilt[expiry] + no_lot))
            if expiry < grid.last:
                self._rules.add(stale - self._received[time] <= most * (grid.done[expiry] + no_lot))

    def _most(self) -> float:
        """No more than this can ever be in stock, or move at one instant."""
        grid, tank = self._grid, self._tank
        makers = [
            (flow.high * mode.max_batch, mode.duration)
            for mode in grid.plant.modes()
            for flow in grid.plant.tasks[mode.task].outputs
            if flow.material == tank.name
        ]
        ever = sum(amount * (grid.last * grid.step // time + 1) for amount, time in makers)
        at_once = sum(amount for amount, _ in makers)
        most: float = min(tank.initial + ever, tank.capacity + at_once)
        return most + float(sum(self._received.values()))
