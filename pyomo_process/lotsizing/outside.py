"""What a balance is sure to give to the outside, and the most that it can get from there."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr.numvalue import as_numeric

from pyomo_process.blocks.mpsp import MPSPData


class Demand(NamedTuple):
    """It leaves between two grid points. `on_time` is 1 if it leaves at the first."""

    material: str
    quantity: float
    first: int
    last: int
    on_time: Any = None


class Outside:
    """Read from the model as it stands, so that a modeller's changes to bounds count."""

    def __init__(self, balance: Any) -> None:
        self.floors: dict[str, float] = {}
        """Only for materials whose stock has a limit. The others are as good as unlimited."""
        self.receipts: dict[str, dict[int, float]] = defaultdict(dict)
        self.demands: list[Demand] = []
        for name, tank in balance.plant.materials.items():
            if not tank.unlimited:
                self._add_limits(balance, name, tank.initial)
        for (name, time), movement in balance.movements.items():
            most = compute_bounds_on_expr(as_numeric(movement), ignore_fixed=True)[1]
            if most is None:
                self.floors.pop(name, None)
            elif most > 0:
                self.receipts[name][time] = most
            elif most < 0:
                self.demands.append(Demand(name, -most, time, time))
        for mode, time, _, size in balance.batches():
            for flow in balance.plant.tasks[mode.task].outputs if time < 0 else ():
                # A running batch took its inputs before time 0, so what it holds is a gift.
                gifts = self.receipts[flow.material]
                gifts[0] = gifts.get(0, 0.0) + flow.high * size.ub
        if isinstance(plan := balance.parent_block(), MPSPData):
            self._add_flexible_orders(plan)

    def _add_limits(self, balance: Any, name: str, initial: float) -> None:
        points = range(balance.last + 1)
        stocks = [balance.stock[name, time] for time in points]
        lows = [stock.value if stock.fixed else stock.lb for stock in stocks]
        balanced = all(
            (name, t) in balance.balance and balance.balance[name, t].active for t in points
        )
        if balanced and None not in lows and (floor := min(initial, *lows)) > -math.inf:
            self.floors[name] = floor
            if lows[-1] > floor:
                self.demands.append(Demand(name, lows[-1] - floor, balance.last, balance.last))

    def _add_flexible_orders(self, plan: Any) -> None:
        for order in plan.plant.orders.values():
            window = plan.window(order)
            if order.may_be_late and all(rule.active for rule in plan.backorders.values()):
                on_time = plan.leaves[order.name, window[0]]
                self.demands.append(
                    Demand(order.material, order.quantity, window[0], window[-1], on_time)
                )
            elif order.due is None:
                self.demands.append(Demand(order.material, order.quantity, 0, plan.last))
