"""The material balance of units on a time grid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import Flow, InputError, Material, Mode, Period, Plant
from pyomo_process.plant.assembly import Record
from pyomo_process.plant.periods import Periods
from pyomo_process.schedule import Schedule

from .arguments import (
    ensure_buildable,
    ensure_known,
    is_numeric,
    listed,
    part_of_a_plant,
    whole_steps,
)
from .recipes import add_fractions, amount_of
from .runs import Run, ValueOf
from .stn_unit import STNUnitData

STNBalance: Any


@declare_custom_block(name="STNBalance")
class STNBalanceData(BlockData):
    """The stock of a state-task network (Kondili, Pantelides and Sargent, 1993).

        stock[material, t] = stock[material, t - 1] + movements[material, t]
                             + what batches give at t - what batches take at t
        min(initial, safety_stock) <= stock[material, t] <= capacity
        safety_stock <= stock[material, last]
        holding_cost = sum of holding cost * step * stock
        closing_value = sum of price * stock[last]

    A batch takes its inputs at its start, and gives each output at its end or after its delay. The
    amount is fraction * size or, where the fraction has a range, the variable
    `chosen[task, unit, t, material, direction]`; the amounts on such a side add up to the size.
    A material with unlimited initial stock has no balance.
    """

    def build(
        self,
        units: Any,
        *,
        flows: Iterable[Flow],
        materials: Iterable[Material],
        movements: Mapping[tuple[str, int], Any] | None = None,
        periods: Iterable[Period] = (),
    ) -> None:
        """`units` is an indexed `STNUnit` or a list of them, built on one grid.

        `movements` adds a number or an expression to a material at a grid point: a purchase or,
        if negative, a sale. `periods` change the holding costs.
        """
        ensure_buildable(self)
        units = _built_units(units)
        plant = _plant(
            units, [*listed("flows", flows, Flow), *listed("materials", materials, Material)]
        )
        step, last = units[0].step, units[0].last
        for flow in plant.flows():
            whole_steps(f"The delay of {flow.material} from {flow.task}", flow.delay or 0, step)
        movements = {} if movements is None else movements
        _check_movements(movements, plant, last)
        periods = listed("periods", periods, Period)

        self.plant, self.step, self.last = plant, step, last
        self.movements = dict(movements)
        self.fed_by = units
        groups = {
            (mode.task, mode.unit, time): (plant.tasks[mode.task], size)
            for mode, time, _, size in self.batches()
        }
        add_fractions(self, groups)
        self._add_stock(movements)
        self._add_costs(Periods(periods))

    def batches(self) -> Iterator[tuple[Mode, int, Any, Any]]:
        """The mode, grid point, start variable and size variable of each batch that might run."""
        for unit in self.fed_by:
            for (task, time), start in unit.start.items():
                yield unit.modes[task], time, start, unit.size[task, time]

    def amounts(self, mode: Mode, time: int, size: Any) -> dict[Flow, Any]:
        key, flows = (mode.task, mode.unit, time), self.plant.tasks[mode.task].flows
        return {flow: amount_of(self, key, size, flow) for flow in flows}

    def runs(self, value_of: ValueOf) -> list[Run]:
        runs = []
        for mode, time, start, size in self.batches():
            if value_of(start) > 0.5:
                amounts = self.amounts(mode, time, size).items()
                chosen = {flow: value_of(amount) for flow, amount in amounts if flow.variable}
                runs.append(Run(mode, time * self.step, value_of(size), chosen))
        return runs

    def starts_of(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        """The values of all start variables. None if a batch has no variable."""
        started = {(b.task, b.unit, round(b.start / self.step, 5)) for b in schedule.batches}
        values = [
            (start, float((mode.task, mode.unit, time) in started))
            for mode, time, start, _ in self.batches()
        ]
        return values if sum(value for _, value in values) == len(started) else None

    def _add_costs(self, periods: Periods) -> None:
        tanks = self.plant.materials
        costs = (
            (periods.holding_cost(tanks[n], t * self.step), x) for (n, t), x in self.stock.items()
        )
        self.holding_cost = pyo.Expression(
            expr=sum(self.step * cost * x for cost, x in costs if cost)
        )
        priced = [tank for tank in tanks.values() if tank.price and not tank.unlimited]
        self.closing_value = pyo.Expression(
            expr=sum(t.price * self.stock[t.name, self.last] for t in priced)
        )

    def _add_stock(self, movements: Mapping[tuple[str, int], Any]) -> None:
        changes = defaultdict(list, {key: [term] for key, term in movements.items()})
        for mode, time, _, size in self.batches():
            for flow, amount in self.amounts(mode, time, size).items():
                arrival = time + round(flow.offset(mode) / self.step)
                changes[flow.material, arrival].append(flow.sign * amount)
        tanks = {name: tank for name, tank in self.plant.materials.items() if not tank.unlimited}
        points = range(self.last + 1)
        self.stock = pyo.Var(list(tanks), points)
        self.balance = pyo.Constraint(list(tanks), points)
        for name, tank in tanks.items():
            level: Any = tank.initial
            for time in points:
                before, level = level, self.stock[name, time]
                level.bounds = tank.floor, tank.capacity
                self.balance[name, time] = level == before + sum(changes[name, time])
            level.setlb(tank.safety_stock)


def _built_units(given: Any) -> list[STNUnitData]:
    if isinstance(given, pyo.Block):
        given = given.values()
    units = listed("units", given, STNUnitData)
    if not units or not all(hasattr(unit, "start") for unit in units):
        raise InputError("units must be one or more STNUnit blocks that have been built.")
    if len({(unit.step, unit.last) for unit in units}) > 1:
        raise InputError("units must all have the same step and horizon.")
    return units


def _plant(units: list[STNUnitData], records: list[Record]) -> Plant:
    clean_when_idle = []
    for unit in units:
        (only,) = unit.plant.units.values()
        clean_when_idle += [only.name] if only.clean_when_idle else []
        # A row for all units holds only for the one that it was given to.
        rows = {key[1:]: row for key, row in unit.plant.changeovers.items() if not row.unit}
        for key, row in (item for item in unit.plant.changeovers.items() if item[1].unit):
            shared = rows.get(key[1:], row)
            rows[key[1:]] = replace(row, time=shared.time if row.time is None else row.time)
        records += [*unit.modes.values(), *(replace(row, unit=only.name) for row in rows.values())]
    periods = tuple(row for unit in units for row in unit.plant.periods)
    return replace(part_of_a_plant(records, clean_when_idle), periods=periods)


def _check_movements(movements: Any, plant: Plant, last: int) -> None:
    expected = f"movements must map (material, grid point from 0 to {last}) to an amount"
    if not isinstance(movements, Mapping):
        raise InputError(f"{expected}, not be {movements!r}.")
    for key, amount in movements.items():
        if not (isinstance(key, tuple) and len(key) == 2 and key[1] in range(last + 1)):
            raise InputError(f"{expected}, but has the key {key!r}.")
        ensure_known("material", key[0], plant.materials)
        if not is_numeric(amount):
            raise InputError(f"{expected}, but maps {key!r} to {amount!r}.")
