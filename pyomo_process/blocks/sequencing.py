"""Rules 5 and 6 as the solvers read them. The checker has its own reading."""

import math

from pyomo_process.plant import Changeover, Mode, Plant


def _rows(plant: Plant, first: Mode, second: Mode) -> list[Changeover]:
    rows = (plant.changeovers.get((unit, first.task, second.task)) for unit in (first.unit, None))
    return [row for row in rows if row]


def changeover_cost(plant: Plant, first: Mode, second: Mode) -> float:
    return next((row.cost for row in _rows(plant, first, second)), 0.0)


def changeover_time(plant: Plant, first: Mode, second: Mode) -> float:
    """The least time between two batches on a unit; infinite if the pair is forbidden."""
    for row in _rows(plant, first, second):
        if row.time is not None:
            return row.time
    if first.grade is not None and second.grade is not None:
        dirty = second.grade > first.grade
    else:
        dirty = second.task != first.task
    return first.cleaning if dirty else 0.0


def idle_cleaning(plant: Plant, mode: Mode) -> float:
    """The cleaning that a batch needs unless the next one follows at once."""
    return mode.cleaning if plant.units[mode.unit].clean_when_idle else 0.0


def cleaning_between(plant: Plant, first: Mode, second: Mode, gap: float) -> float:
    needed = changeover_time(plant, first, second)
    return max(needed, idle_cleaning(plant, first)) if gap > 1e-7 else needed


def modes_by_unit(plant: Plant) -> dict[str, list[Mode]]:
    modes: dict[str, list[Mode]] = {unit: [] for unit in plant.units}
    for mode in plant.modes():
        modes[mode.unit].append(mode)
    return modes


class Shortcuts:
    """Only neighbours on a unit need their changeover, so a batch in between can shorten a wait.

    Models that order pairs of batches must allow for that.
    """

    def __init__(self, plant: Plant, modes: list[Mode]) -> None:
        direct = {(a, b): changeover_time(plant, a, b) for a in modes for b in modes}
        self.least = dict(direct)
        """The least time from the end of one batch to the start of any later one."""
        self.detour = dict.fromkeys(direct, math.inf)
        """The same, with at least one batch between them."""
        for via in modes:
            for a, b in direct:
                time = self.least[a, via] + via.duration + self.least[via, b]
                if time < self.detour[a, b]:
                    self.detour[a, b], self.least[a, b] = time, min(time, direct[a, b])
        self.wind_down = {
            a: min(a.cleaning, *(self.least[a, b] + b.duration + b.cleaning for b in modes))
            for a in modes
        }
        """The least time from the end of a batch until its unit is clean for good."""
