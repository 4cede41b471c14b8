"""What the models of a whole plant on a time grid share."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.assembly import assemble
from pyomo_process.plant.calendar import Calendar

from .sequencing import modes_by_unit
from .stn_unit import STNUnit


def add_units(
    block: Any, plant: Plant, step: float, horizon: float, earliest: Mapping[Mode, float]
) -> None:
    """An `STNUnit` in `block.units` for each unit that has a task."""
    in_use = {unit: modes for unit, modes in modes_by_unit(plant).items() if modes}
    block.units = STNUnit(list(in_use))
    for unit, modes in in_use.items():
        first = {mode.task: earliest.get(mode, 0.0) for mode in modes}
        block.units[unit]._lay_out(_with_one_unit(plant, unit, modes), step, horizon, first)


def _with_one_unit(plant: Plant, unit: str, modes: list[Mode]) -> Plant:
    tasks = {mode.task for mode in modes}
    changeovers = (
        row for row in plant.changeovers.values() if {row.from_task, row.to_task} <= tasks
    )
    rows: list[Any] = [*changeovers, *plant.periods, *plant.needs, *plant.fixed]
    alone = assemble(
        [*modes, *(row for row in rows if row.unit in (unit, None)), *Calendar.of(plant, unit).rows]
    )
    return replace(alone, units={unit: plant.units[unit]})


def fix_fractions(block: Any) -> None:
    """Those that the fixed batches give, in `block.balance`."""
    block.given_fractions = pyo.ConstraintList()
    for unit in block.units.values():
        for (task, time), batch in unit.pinned.items():
            amounts = block.balance.amounts(unit.modes[task], time, unit.size[task, time])
            for flow, amount in amounts.items():
                if flow.variable and (share := batch.fraction(flow)) is not None:
                    given = share * batch.size
                    block.given_fractions.add((given - 1e-7, amount, given + 1e-7))


def add_resources(block: Any, plant: Plant, step: float, last: int) -> None:
    """In each period, what the units' batches and cleanings need is within each capacity."""
    taken: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for unit in block.units.values():
        for during, active in (("run", unit.at_work), ("cleaning", unit.being_cleaned)):
            needs = {task: plant.needs_of(mode, during) for task, mode in unit.modes.items()}
            for (task, period), terms in active.items():
                for name, amount in needs[task].items():
                    taken[name, period] += [amount * term for term in terms]
    block.resource_limit = pyo.Constraint(list(plant.resources), range(last))
    for name, resource in plant.resources.items():
        changes = Calendar.of(plant, name).capacities(resource.capacity, last * step)
        capacities, capacity = {round(time / step): most for time, most in changes}, 0.0
        for period in range(last):
            capacity = capacities.get(period, capacity)
            if terms := taken[name, period]:
                block.resource_limit[name, period] = sum(terms) <= capacity


def add_ending(block: Any, last: int) -> list[Any]:
    """Add the binary `done[t]`, which rises to 1 at a grid point by which all units have finished.

    Returns its rise at each point.
    """
    done = block.done = pyo.Var(range(last + 1), domain=pyo.Binary)
    done[last].setlb(1)
    block.ending = pyo.ConstraintList()
    for time in range(last):
        block.ending.add(done[time] <= done[time + 1])
        for unit in block.units.values():
            block.ending.add(unit.work_left(time) + done[time] <= 1)
    return [done[time] - (done[time - 1] if time else 0) for time in range(last + 1)]
