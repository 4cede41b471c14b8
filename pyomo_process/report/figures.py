"""The key figures, the same in every form of report."""

from collections import Counter
from typing import NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.costs import closing_value, costs_of, grid_times

VERDICTS = {
    "optimal": "The schedule passed the check, and none is {better}.",
    "feasible": "The schedule passed the check. A {better} one may exist, within the gap.",
    "infeasible": "No schedule can exist.",
    "unknown": "No schedule was found, but one may exist.",
}
_BETTER = {"makespan": "shorter", "cost": "cheaper", "profit": "more profitable"}


class Aim(NamedTuple):
    """How the objective and its bound are labelled."""

    name: str
    bound: str
    unit: str


class UnitLoad(NamedTuple):
    unit: str
    batches: int
    running: float
    cleaning: float
    idle: float
    share: float
    """Of the makespan, or in lot sizing of the horizon: running or being cleaned."""


def verdict(plant: Plant, result: Result) -> str:
    sentence = VERDICTS[result.status].format(better=_BETTER[plant.objective])
    return " ".join(filter(None, (sentence, result.reason)))


def aim(plant: Plant) -> Aim:
    side = "Upper" if plant.objective == "profit" else "Lower"
    unit = plant.time_unit if plant.objective == "makespan" else ""
    return Aim(plant.objective.capitalize(), f"{side} bound", unit)


def money(plant: Plant, schedule: Schedule) -> dict[str, float]:
    """The parts of a cost or a profit, and their total."""
    costs = costs_of(plant, schedule)
    parts = {f"{name.capitalize()} cost": cost for name, cost in costs._asdict().items() if cost}
    parts["Total cost"] = sum(costs)
    if plant.objective == "profit":
        value = closing_value(plant, schedule)
        parts |= {"Closing stock at its Price": value, "Profit": value - sum(costs)}
    return {name: round(amount, 6) + 0.0 for name, amount in parts.items()}


def plan_by_period(plant: Plant, schedule: Schedule) -> dict[tuple[str, str], list[float | None]]:
    """For each task and unit in use, the size started at each grid point."""
    points = len(grid_times(plant))
    used = {(batch.task, batch.unit) for batch in schedule.batches}
    keys = ((mode.task, mode.unit) for mode in plant.modes())
    plan: dict[tuple[str, str], list[float | None]] = {
        k: [None] * points for k in keys if k in used
    }
    for batch in schedule.batches:
        plan[batch.task, batch.unit][round(batch.start / plant.time_step)] = batch.size
    return plan


def unit_loads(plant: Plant, schedule: Schedule) -> list[UnitLoad]:
    batches = Counter(batch.unit for batch in schedule.batches)
    running, cleaning = dict.fromkeys(plant.units, 0.0), dict.fromkeys(plant.units, 0.0)
    for batch in schedule.batches:
        running[batch.unit] += batch.end - batch.start
    for spell in schedule.cleanings:
        cleaning[spell.unit] += spell.end - spell.start
    makespan = (plant.problem == "lot-sizing" and plant.horizon) or schedule.makespan
    return [
        UnitLoad(
            unit,
            batches[unit],
            round(running[unit], 6),
            round(cleaning[unit], 6),
            round(makespan - running[unit] - cleaning[unit], 6) + 0.0,
            (running[unit] + cleaning[unit]) / makespan if makespan else 0.0,
        )
        for unit in plant.units
    ]
