"""The material balance of units on a time grid."""

import math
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
from .runs import Place, Run, ValueOf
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
    A batch that may wait keeps its outputs in `held` until its unit's `release`. A material with
    unlimited initial stock has no balance.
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
        for tank in plant.materials.values():
            if tank.quarantine or tank.shelf_life < math.inf:
                raise InputError(
                    f"A balance does not know the age of {tank.name}. For a quarantine or a shelf "
                    "life, apply process.discretize to the model of a whole plant."
                )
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
        for unit in self.fed_by:
            releases = [key for key, chosen in unit.release.items() if value_of(chosen) > 0.5]
            cleanings = sorted(t for t, chosen in unit.chosen_cleanings if value_of(chosen) > 0.5)
            for task, time in (key for key, start in unit.start.items() if value_of(start) > 0.5):
                mode, size, end = unit.modes[task], unit.size[task, time], unit.done_at[task, time]
                if unit.may_wait(task, time):
                    end = min((t for name, t in releases if name == task and t >= end), default=end)
                timed = cleanings if unit.plant.needs_of(mode, "cleaning") else ()
                cleaning = next((t * self.step for t in timed if t >= end), None)
                amounts = self.amounts(mode, time, size).items()
                chosen = {flow: value_of(amount) for flow, amount in amounts if flow.variable}
                place = Place(mode, time * self.step, end * self.step, cleaning)
                runs.append(Run.at(place, value_of(size), chosen))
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
        self.given: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.taken: dict[tuple[str, int], list[Any]] = defaultdict(list)
        self.held = pyo.VarList(domain=pyo.NonNegativeReals)
        self.holding = pyo.ConstraintList()
        for unit in self.fed_by:
            self._add_flows(unit)
        tanks = {name: tank for name, tank in self.plant.materials.items() if not tank.unlimited}
        points = range(self.last + 1)
        self.stock = pyo.Var(list(tanks), points)
        self.balance = pyo.Constraint(list(tanks), points)
        for name, tank in tanks.items():
            level: Any = tank.initial
            for time in points:
                before, level = level, self.stock[name, time]
                level.bounds = tank.floor, tank.capacity
                net = sum(self.given.get((name, time), ())) - sum(self.taken.get((name, time), ()))
                self.balance[name, time] = level == before + movements.get((name, time), 0) + net
            level.setlb(tank.safety_stock)

    def _add_flows(self, unit: Any) -> None:
        finished: dict[Flow, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for (task, time), size in unit.size.items():
            for flow, amount in self.amounts(unit.modes[task], time, size).items():
                if flow.direction == "in":
                    self.taken[flow.material, time].append(amount)
                elif flow.delay is not None:
                    self.given[flow.material, time + unit.steps(flow.delay)].append(amount)
                elif unit.may_wait(task, time):
                    finished[flow][unit.done_at[task, time]].append(amount)
                else:
                    self.given[flow.material, unit.done_at[task, time]].append(amount)
        for flow, amounts in finished.items():
            most, held = flow.high * unit.modes[flow.task].max_batch, 0
            for time in range(min(amounts), self.last + 1):
                before, held, given = held, self.held.add(), self.held.add()
                waiting = unit.waiting[flow.task, time] if time < self.last else 0
                self.holding.add(held == before + sum(amounts[time]) - given)
                self.holding.add(held <= most * waiting)
                self.holding.add(given <= most * unit.release[flow.task, time])
                self.given[flow.material, time].append(given)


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
