"""Multistage lot sizing."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import InputError, Order, Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.validation import validate
from pyomo_process.schedule import Schedule

from .arguments import ensure_buildable
from .grids import add_ending, add_units, fix_fractions
from .runs import Frame, ValueOf, schedule_of
from .stn_balance import STNBalance

MPSP: Any


@declare_custom_block(name="MPSP")
class MPSPData(BlockData):
    """The multitask, multistage production planning and scheduling problem of Gaglioppa, Miller
    and Benjaafar: an `STNUnit` in `units` for each unit, and their `balance`.

        leaves[order, t]   binary, for an order that may be late; it adds up to 1 over its window
        the quantity that is past its Due and has not left <= max_backlog
        cost = the units' batch_cost and changeover_cost + holding_cost + backorder_cost
        profit = closing_value - cost

    Other orders leave at their Due or, without one, where the binary `done[t]` rises: at the end of
    the last batch or cleaning. The block has no objective of its own.
    """

    def build(self, plant: Plant) -> None:
        ensure_buildable(self)
        if not (isinstance(plant, Plant) and plant.problem == "lot-sizing" and plant.tasks):
            raise InputError(
                f"plant must be a Plant of problem lot-sizing with tasks, not {plant!r}."
            )
        validate(plant)
        plant = with_copies(plant)
        self.plant, self.step = plant, plant.time_step
        self.last = self.point(plant.horizon or 0)
        add_units(self, plant, self.step, self.last * self.step, {})
        self._add_backorders()
        movements: dict[tuple[str, int], Any] = defaultdict(float)
        for receipt in plant.receipts:
            movements[receipt.material, self.point(receipt.time)] += receipt.quantity
        self.departures = list(self._departures())
        for order, time, share in self.departures:
            movements[order.material, time] -= order.quantity * share
        self.balance = STNBalance()
        self.balance.build(
            self.units,
            flows=plant.flows(),
            materials=plant.materials,
            movements=movements,
            periods=plant.periods,
        )
        fix_fractions(self)
        on_units = sum(unit.batch_cost + unit.changeover_cost for unit in self.units.values())
        self.cost = pyo.Expression(expr=on_units + self.balance.holding_cost + self.backorder_cost)
        self.profit = pyo.Expression(expr=self.balance.closing_value - self.cost)

    def point(self, time: float) -> int:
        point: int = round(time / self.step)
        return point

    def window(self, order: Order) -> range:
        """The grid points at which the order may leave."""
        if order.due is None:
            return range(self.last + 1)
        latest = order.latest if order.may_be_late else order.due
        return range(
            self.point(order.due), 1 + (self.last if latest is None else self.point(latest))
        )

    def _add_backorders(self) -> None:
        orders = [order for order in self.plant.orders.values() if order.may_be_late]
        index = [(order.name, time) for order in orders for time in self.window(order)]
        self.leaves = pyo.Var(index, domain=pyo.Binary)
        self.backorders = pyo.ConstraintList()
        overdue, costs = defaultdict(list), []
        for order in orders:
            window, tank = self.window(order), self.plant.materials[order.material]
            leaves = [self.leaves[order.name, time] for time in window]
            self.backorders.add(sum(leaves) == 1)
            price = (order.backorder_cost or 0) * order.quantity * self.step
            costs += [
                price * delay * chosen for delay, chosen in enumerate(leaves) if price * delay
            ]
            for delay in range(1, len(window)) if tank.max_backlog < float("inf") else ():
                overdue[tank, window[delay - 1]].append(order.quantity * sum(leaves[delay:]))
        for (tank, _), quantities in overdue.items():
            self.backorders.add(pyo.quicksum(quantities) <= tank.max_backlog)
        self.backorder_cost = pyo.Expression(expr=sum(costs))

    def _departures(self) -> Iterator[tuple[Order, int, Any]]:
        undated = any(order.due is None for order in self.plant.orders.values())
        rises = self._add_exact_ending() if undated else []
        for order in self.plant.orders.values():
            for time in self.window(order):
                if order.may_be_late:
                    yield order, time, self.leaves[order.name, time]
                else:
                    yield order, time, rises[time] if order.due is None else 1

    def _add_exact_ending(self) -> list[Any]:
        """An order must not wait past the makespan, as it would for a receipt."""
        rises = add_ending(self, self.last)
        for period, rise in enumerate(rises[1:]):
            at_work = sum(
                unit.running[period] + unit.cleaning[period] for unit in self.units.values()
            )
            self.ending.add(rise <= at_work)
        return rises

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        times = {delivery.order: self.point(delivery.time) for delivery in schedule.deliveries}
        leaves = [(each, float(times[name] == time)) for (name, time), each in self.leaves.items()]
        starts = self.balance.starts_of(schedule)
        return None if starts is None else starts + leaves

    def schedule(self, value_of: ValueOf) -> Schedule:
        times = {
            n: time * self.step for (n, time), each in self.leaves.items() if value_of(each) > 0.5
        }
        return schedule_of(self.plant, self.balance.runs(value_of), Frame(times))
