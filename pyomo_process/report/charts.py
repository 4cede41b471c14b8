"""The geometry of the Gantt chart and the tank charts. Positions are percentages."""

import math
from collections.abc import Iterator
from colorsys import hls_to_rgb
from datetime import datetime, timedelta
from itertools import count, takewhile
from operator import attrgetter
from typing import NamedTuple

from pyomo_process.plant import Material, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Batch, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.stock import SAME_INSTANT, Level, stock_profiles
from pyomo_process.schedule.usage import resource_loads, working_spans
from pyomo_process.workbook.cells import TIME_UNITS, Clock

from .figures import order_spans, rate_of

_GOLDEN_ANGLE = 137.508
_TICKS = 14
_HOURS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 168, 336, 672, 1344, 4368, 8736)
_MOST_STOPS = 2000
FILLS = {
    "cleaning": "#b3bcc6",
    "setup": "#5b6877",
    "down": "#e4e8ec",
    "order": "#1e7145",
    "order late": "#c0392b",
}
"""Of the bars that have no colour of their own."""


class Tick(NamedTuple):
    left: float
    label: str
    date: str


class Bar(NamedTuple):
    left: float
    width: float
    label: str
    kind: str
    """Its classes in the style sheet."""
    details: str
    colour: str | None = None


class Tank(NamedTuple):
    name: str
    path: str
    """The outline of the level, in a box of 100 by 100."""
    limits: list[tuple[str, str]]
    """Each limit's kind and line."""
    caption: str


def brief(value: float) -> str:
    """A number to read at a glance."""
    return (
        f"{value:,.2f}".rstrip("0").rstrip(".")
        if abs(value) >= 1
        else f"{round(value, 6) + 0.0:.3g}"
    )


def last_time(plant: Plant, schedule: Schedule) -> float:
    last = max([schedule.makespan, *(delivery.time for delivery in schedule.deliveries)])
    return (plant.problem == "lot-sizing" and plant.horizon) or last


def _colour(number: int) -> str:
    shares = hls_to_rgb((210 + number * _GOLDEN_ANGLE) % 360 / 360, (0.8, 0.7)[number % 2], 0.62)
    return "#" + bytes(round(255 * share) for share in shares).hex()


class Charts:
    def __init__(self, plant: Plant, schedule: Schedule, until: float = 0.0) -> None:
        """Charts with the same `until`, beyond the end of each, have one scale."""
        self._plant, self._schedule = plant, schedule
        self._clock = Clock(plant.start, plant.time_unit)
        self._span = 1.015 * max(last_time(plant, schedule), until) or 1.0
        self._fixed = {(batch.unit, round(batch.start, 5)) for batch in plant.fixed}
        self._by_order = plant.problem == "orders"
        used = set(map(self._kind_of, schedule.batches))
        kinds = [name for name in (plant.orders if self._by_order else plant.tasks) if name in used]
        self.colours = {name: _colour(number) for number, name in enumerate(kinds)}

    def _kind_of(self, batch: Batch) -> str:
        """What its colour stands for."""
        return batch.order if self._by_order and batch.order else batch.task

    def left(self, time: float) -> float:
        return round(100 * time / self._span, 4)

    def date(self, time: float) -> str:
        moment = self._clock.date_of(time)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else ""

    def ticks(self) -> Iterator[Tick]:
        if self._plant.start and (ticks := self._dated_ticks(self._plant.start)):
            yield from ticks
            return
        decade = 10 ** math.floor(math.log10(self._span / _TICKS))
        step = next(decade * n for n in (1, 2, 5, 10) if self._span / (decade * n) <= _TICKS)
        for time in takewhile(lambda time: time <= 0.98 * self._span, count(0, step)):
            yield Tick(self.left(time), brief(time), "")

    def _dated_ticks(self, start: datetime) -> list[Tick]:
        """On whole hours or days of the calendar, if the plan's length suits any."""
        hour = timedelta(hours=1) / TIME_UNITS[self._plant.time_unit]
        if not (step := next((h * hour for h in _HOURS if self._span <= 11 * h * hour), None)):
            return []
        midnight = self._clock.time_of(start.replace(hour=0, minute=0, second=0, microsecond=0))
        times = takewhile(lambda time: time <= 0.94 * self._span, count(midnight, step))
        dates = ((time, self._clock.date_of(round(time, 9))) for time in times if time >= 0)
        form = "%a %d %b" if step >= 24 * hour else "%a %d %b %H:%M"
        return [Tick(self.left(t), brief(t), f"{date:{form}}") for t, date in dates if date]

    def lanes(self) -> dict[str, list[Bar]]:
        lanes = {unit: list(self._stops(unit)) for unit in self._plant.units}
        for batch in self._schedule.batches:
            lanes[batch.unit] += self._batch(batch)
        for spell in (spell for spell in self._schedule.cleanings if spell.end > spell.start):
            details = f"Cleaning after {spell.after}\n{self._period(spell.start, spell.end)}"
            lanes[spell.unit].append(
                Bar(*self._place(spell.start, spell.end), "", "cleaning", details)
            )
        for batch, _, start, end in setups_of(self._plant, self._schedule):
            if end > start:
                details = f"Setup for {batch.order}\n{self._period(start, end)}"
                lanes[batch.unit].append(Bar(*self._place(start, end), "", "setup", details))
        return lanes

    @staticmethod
    def kinds(*groups: dict[str, list[Bar]]) -> set[str]:
        return {bar.kind for lanes in groups for bars in lanes.values() for bar in bars}

    def order_lanes(self) -> dict[str, list[Bar]]:
        """In a book, each order's time in the plant against its Due. Else one lane for all."""
        marks = dict(self._deliveries())
        if not self._by_order:
            return {"Orders": list(marks.values())} if marks else {}
        lanes: dict[str, list[Bar]] = {}
        for order, first, last in order_spans(self._plant, self._schedule):
            lanes[name := order.name] = []
            if first is not None and last is not None:
                details = f"{name}: in the plant from {self._period(first, last)}"
                bar = Bar(
                    *self._place(first, last), order.material, "", details, self.colours[name]
                )
                lanes[name].append(bar)
            lanes[name] += [marks[name]] if name in marks else []
        return lanes

    def _deliveries(self) -> Iterator[tuple[str, Bar]]:
        """A mark where each dated order leaves, drawn out from its Due if it is late."""
        for each in self._schedule.deliveries:
            if (due := self._plant.orders[each.order].due) is not None:
                late = each.time > due + SAME_INSTANT
                timing = f"late: {self._period(due, each.time)}" if late else "on time"
                details = f"{each.order}: {brief(each.quantity)} of {each.material}, {timing}"
                kind = "order late" if late else "order"
                yield each.order, Bar(*self._place(due, each.time), "", kind, details)

    def resources(self) -> Iterator[Tank]:
        for name, loads in resource_loads(self._plant, self._schedule).items():
            top = 1.12 * self._plant.resources[name].capacity or 1.0
            use, most = (
                "".join(f"H{self.left(load.time)}V{_down(value(load), top)}" for load in loads)
                for value in (attrgetter("needed"), attrgetter("capacity"))
            )
            limit = f"M0 {_down(loads[0].capacity, top)}{most}H{self.left(self._schedule.makespan)}"
            peak, full = max(load.needed for load in loads), self._plant.resources[name].capacity
            caption = f"peak {brief(peak)} of {brief(full)}"
            yield Tank(name, f"M0 100{use}H100V100", [("capacity", limit)], caption)

    def rates(self) -> Iterator[Tank]:
        """Each unit's rate, between the limits of what it is running."""
        sequences = self._schedule.by_unit() if self._plant.problem == "continuous" else {}
        for unit in (unit for unit in self._plant.units if unit in sequences):
            runs = [(run, self._plant.tasks[run.task].modes[unit]) for run in sequences[unit]]
            top, path, most, least = 1.12 * max(mode.max_rate for _, mode in runs), "M0 100", "", ""
            for run, mode in runs:
                left, right = self.left(max(run.start, 0)), self.left(run.end)
                path += f"H{left}V{_down(rate_of(run), top)}H{right}V100"
                most += f"M{left} {_down(mode.max_rate, top)}H{right}"
                least += f"M{left} {_down(mode.min_rate, top)}H{right}" if mode.min_rate else ""
            caption = f"rate, up to {max(rate_of(run) for run, _ in runs):.3g}"
            yield Tank(unit, path, [("capacity", most), ("safety", least)], caption)

    def _place(self, start: float, end: float) -> tuple[float, float]:
        start, end = (min(max(time, 0.0), self._span) for time in (start, end))
        return self.left(start), self.left(end - start)

    def _stops(self, unit: str) -> Iterator[Bar]:
        for start, end, _ in Calendar.of(self._plant, unit).stops(0, self._span)[:_MOST_STOPS]:
            yield Bar(*self._place(start, end), "", "down", f"Downtime\n{self._period(start, end)}")

    def _batch(self, batch: Batch) -> Iterator[Bar]:
        mode = self._plant.tasks[batch.task].modes[batch.unit]
        spans = working_spans(self._plant, batch, mode)
        details, colour = self._details(batch), self.colours[self._kind_of(batch)]
        fixed = (batch.unit, round(batch.start, 5)) in self._fixed
        if batch.end - batch.start > sum(end - start for start, end in spans) + SAME_INSTANT:
            yield Bar(*self._place(batch.start, batch.end), "", "held", details, colour)
        label = f"{batch.task}, {rate_of(batch):.3g}" if mode.max_rate else batch.task
        for span in spans:
            yield Bar(*self._place(*span), label, "fixed" if fixed else "", details, colour)

    def tanks(self) -> Iterator[Tank]:
        """Those that move and can hold something. A book has no tanks to watch."""
        if self._by_order:
            return
        for name, levels in stock_profiles(self._plant, self._schedule).items():
            if levels and (material := self._plant.materials[name]).capacity:
                yield self._tank(material, levels)

    def _period(self, start: float, end: float) -> str:
        period = f"{brief(start)} to {brief(end)} {self._plant.time_unit}"
        return f"{period} ({self.date(start)} to {self.date(end)})" if self.date(end) else period

    def _details(self, batch: Batch) -> str:
        flows, unit = self._plant.problem == "continuous", self._plant.time_unit
        lines = [f"{batch.id}, size {brief(batch.size)}", self._period(batch.start, batch.end)]
        lines += [f"rate {brief(rate_of(batch))} per {unit}"] if flows else []
        lines += [f"for order {batch.order}"] if batch.order else []
        for verb, amounts in (("takes", batch.inputs), ("gives", batch.outputs)):
            lines += [f"{verb} {brief(amount)} {name}" for name, amount in amounts.items()]
        return "\n".join(lines)

    def _tank(self, material: Material, levels: list[Level]) -> Tank:
        peak = max(material.initial, *(level.stock for level in levels))
        limits = {"capacity": material.capacity, "safety": material.safety_stock}
        limits = {kind: limit for kind, limit in limits.items() if 0 < limit < math.inf}
        top = 1.12 * max([peak, *limits.values()]) or 1.0
        step = "L{} {}" if self._plant.problem == "continuous" else "H{}V{}"
        steps = "".join(step.format(self.left(x.time), _down(x.stock, top)) for x in levels)
        caption = f"peak {brief(peak)}"
        if "capacity" in limits:
            caption += f" of {brief(material.capacity)}"
        path = f"M0 100V{_down(material.initial, top)}{steps}H100V100"
        lines = [(kind, f"M0 {_down(limit, top)}H100") for kind, limit in limits.items()]
        return Tank(material.name, path, lines, caption)


def _down(level: float, top: float) -> float:
    return round(100 * (1 - level / top), 2)
