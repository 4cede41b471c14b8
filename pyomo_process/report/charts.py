"""The geometry of the Gantt chart and the tank charts. Positions are percentages."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from pyomo_process.plant import Material, Plant
from pyomo_process.schedule import Batch, Schedule
from pyomo_process.schedule.stock import Level, stock_profiles
from pyomo_process.workbook.cells import Clock

_GOLDEN_ANGLE = 137.508
_TICKS = 14


class Tick(NamedTuple):
    left: float
    label: str
    date: str


class Bar(NamedTuple):
    left: float
    width: float
    label: str
    colour: str | None
    """None for a cleaning."""
    details: str


class Tank(NamedTuple):
    name: str
    path: str
    """The outline of the level, in a box of 100 by 100."""
    limits: list[tuple[str, float]]
    """Each limit's kind, and its distance from the top."""
    caption: str


def brief(value: float) -> str:
    """A number to read at a glance."""
    return (
        f"{value:,.2f}".rstrip("0").rstrip(".")
        if abs(value) >= 1
        else f"{round(value, 6) + 0.0:.3g}"
    )


class Charts:
    def __init__(self, plant: Plant, schedule: Schedule) -> None:
        self._plant, self._schedule = plant, schedule
        self._clock = Clock(plant.start, plant.time_unit)
        last = max([schedule.makespan, *(delivery.time for delivery in schedule.deliveries)])
        last = (plant.problem == "lot-sizing" and plant.horizon) or last
        self._span = 1.015 * last or 1.0
        used = {batch.task for batch in schedule.batches}
        self.colours = {
            task: f"hsl({(210 + number * _GOLDEN_ANGLE) % 360:.0f} 62% {(80, 70)[number % 2]}%)"
            for number, task in enumerate(task for task in plant.tasks if task in used)
        }

    def left(self, time: float) -> float:
        return round(100 * time / self._span, 4)

    def date(self, time: float) -> str:
        moment = self._clock.date_of(time)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else ""

    def ticks(self) -> Iterator[Tick]:
        most = _TICKS if self._plant.start is None else _TICKS // 2 + 1
        decade = 10 ** math.floor(math.log10(self._span / most))
        step = next(decade * size for size in (1, 2, 5, 10) if self._span / (decade * size) <= most)
        for time in count(0, step):
            if time > (0.93 if self._plant.start else 0.98) * self._span:
                return
            yield Tick(self.left(time), brief(time), self.date(time))

    def lanes(self) -> dict[str, list[Bar]]:
        lanes: dict[str, list[Bar]] = {unit: [] for unit in self._plant.units}
        for batch in self._schedule.batches:
            place = self.left(batch.start), self.left(batch.end - batch.start)
            colour = self.colours[batch.task]
            lanes[batch.unit].append(Bar(*place, batch.task, colour, self._details(batch)))
        for spell in self._schedule.cleanings:
            place = self.left(spell.start), self.left(spell.end - spell.start)
            details = f"Cleaning after {spell.after}\n{self._period(spell.start, spell.end)}"
            lanes[spell.unit].append(Bar(*place, "", None, details))
        return lanes

    def tanks(self) -> Iterator[Tank]:
        """Those that move and can hold something."""
        for name, levels in stock_profiles(self._plant, self._schedule).items():
            if levels and (material := self._plant.materials[name]).capacity:
                yield self._tank(material, levels)

    def _period(self, start: float, end: float) -> str:
        period = f"{brief(start)} to {brief(end)} {self._plant.time_unit}"
        return f"{period} ({self.date(start)} to {self.date(end)})" if self.date(end) else period

    def _details(self, batch: Batch) -> str:
        lines = [f"{batch.id}, size {brief(batch.size)}", self._period(batch.start, batch.end)]
        for verb, amounts in (("takes", batch.inputs), ("gives", batch.outputs)):
            lines += [f"{verb} {brief(amount)} {name}" for name, amount in amounts.items()]
        return "\n".join(lines)

    def _tank(self, material: Material, levels: list[Level]) -> Tank:
        peak = max(material.initial, *(level.stock for level in levels))
        limits = {"capacity": material.capacity, "safety": material.safety_stock}
        limits = {kind: limit for kind, limit in limits.items() if 0 < limit < math.inf}
        top = 1.12 * max([peak, *limits.values()]) or 1.0

        def down(stock: float) -> float:
            return round(100 * (1 - stock / top), 2)

        steps = "".join(f"H{self.left(level.time)}V{down(level.stock)}" for level in levels)
        caption = f"peak {brief(peak)}"
        if "capacity" in limits:
            caption += f" of {brief(material.capacity)}"
        path = f"M0 100V{down(material.initial)}{steps}H100V100"
        return Tank(material.name, path, [(k, down(v)) for k, v in limits.items()], caption)
