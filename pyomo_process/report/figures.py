"""The key figures, the same in every form of report."""

from collections import Counter
from typing import NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule

VERDICTS = {
    "optimal": "The schedule passed the check, and no schedule is shorter.",
    "feasible": "The schedule passed the check. A shorter one may exist, but none below the bound.",
    "infeasible": "No schedule can exist.",
    "unknown": "No schedule was found, but one may exist.",
}


class UnitLoad(NamedTuple):
    unit: str
    batches: int
    running: float
    cleaning: float
    idle: float
    share: float
    """Of the makespan, running or being cleaned."""


def verdict(result: Result) -> str:
    return " ".join(filter(None, (VERDICTS[result.status], result.reason)))


def unit_loads(plant: Plant, schedule: Schedule) -> list[UnitLoad]:
    batches = Counter(batch.unit for batch in schedule.batches)
    running, cleaning = dict.fromkeys(plant.units, 0.0), dict.fromkeys(plant.units, 0.0)
    for batch in schedule.batches:
        running[batch.unit] += batch.end - batch.start
    for spell in schedule.cleanings:
        cleaning[spell.unit] += spell.end - spell.start
    makespan = schedule.makespan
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
