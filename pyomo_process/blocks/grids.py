"""What the models of a whole plant on a time grid share."""

from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Mode, Plant

from .sequencing import modes_by_unit
from .stn_unit import STNUnit


def add_units(
    block: Any, plant: Plant, step: float, horizon: float, earliest: Mapping[Mode, float]
) -> None:
    """An `STNUnit` in `block.units` for each unit that has a task."""
    in_use = {unit: modes for unit, modes in modes_by_unit(plant).items() if modes}
    block.units = STNUnit(list(in_use))
    for unit, modes in in_use.items():
        tasks = {mode.task: earliest.get(mode, 0.0) for mode in modes}
        block.units[unit].build(
            modes,
            horizon=horizon,
            step=step,
            changeovers=[
                row
                for row in plant.changeovers.values()
                if row.unit in (unit, None) and {row.from_task, row.to_task} <= tasks.keys()
            ],
            clean_when_idle=plant.units[unit].clean_when_idle,
            earliest=tasks,
            periods=plant.periods,
        )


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
