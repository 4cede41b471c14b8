"""Batches in continuous time, each with a direct successor, and a cleaning with its own times.

Ordering pairs gives a solver tighter bounds. But only this form can hold waits, campaigns, a Last
task, and cleanings that must fit a calendar or share a resource.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pyomo.core as pyo

from pyomo_process.plant import Mode, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of

from .disjunctions import add_disjunctions
from .sequencing import changeover_time, idle_cleaning

Options = dict[tuple[Any, ...], list[Any]]


def opening_of(unit: str) -> str:
    """The name under which a unit's state at time 0 precedes its first batch."""
    return f"(before {unit})"


class Succession:
    """Adds to `block`, for each batch b:

    start[b] + duration + pauses = finish[b] <= end[b] <= finish[b] + max_wait
    end[b] <= clean_from[b] <= clean_to[b] <= makespan
    assignment[b]:  one unit, and the open spans of its calendar in which b starts and finishes
    sequence[b]:    the next batch, "cleaned" or "at once", or none; each batch is the next of one
    cleaned_in[b]:  one open span, or no cleaning
    a unit enters each campaign at most once
    """

    def __init__(
        self, block: Any, plant: Plant, modes: Mapping[str, Mapping[str, Mode]], horizon: float
    ) -> None:
        self._block, self._plant, self._modes, self._horizon = block, plant, modes, horizon
        self._fixed = {batch.id: batch for batch in plant.fixed}
        self._origin = min([0.0, *(batch.start for batch in plant.fixed)])
        self._batches: dict[str, list[str]] = defaultdict(list)
        for batch, units in modes.items():
            for unit in units:
                self._batches[unit].append(batch)
        block.plant, block.modes = plant, modes
        block.spans = {
            unit: Calendar.of(plant, unit).open_spans(self._origin, horizon)
            for unit in self._batches
        }

    def build(self, chains: Sequence[Sequence[str]], least_work: float = 1e-3) -> None:
        """A batch does at least `least_work` before a pause, and after one."""
        block, names, times = self._block, list(self._modes), (self._origin, self._horizon)
        for name in ("start", "finish", "end"):
            block.add_component(name, pyo.Var(names, bounds=times))
        cleaned = [*names, *map(opening_of, self._batches)]
        block.clean_from = pyo.Var(cleaned, bounds=(0, self._horizon))
        block.clean_to = pyo.Var(cleaned, bounds=(0, self._horizon))
        block.makespan = pyo.Var(bounds=(0, self._horizon))
        block.on_unit = pyo.Var([(b, u) for b in names for u in self._modes[b]], domain=pyo.Binary)
        block.rules = pyo.ConstraintList()
        for name in cleaned:
            block.rules.add(block.clean_from[name] <= block.clean_to[name])
        for first, second in (pair for chain in chains for pair in pairwise(chain)):
            block.rules.add(block.start[first] <= block.start[second])
        self._add_times()
        choices = {name: dict(self._assignments(name, least_work)) for name in names}
        add_disjunctions(block, "assignment", "runs_on", choices)
        self._add_sequence()
        self._add_cleaning_spans()

    def _add_times(self) -> None:
        block, rules, loads = self._block, self._block.rules, defaultdict(list)
        for name, modes in self._modes.items():
            there = {mode: block.on_unit[name, unit] for unit, mode in modes.items()}
            start, finish, end = block.start[name], block.finish[name], block.end[name]
            longest = self._horizon - self._origin
            rules.add(sum(there.values()) == 1)
            rules.add(finish >= start + sum(mode.duration * x for mode, x in there.items()))
            rules.add(end >= finish)
            rules.add(end <= finish + sum(min(m.max_wait, longest) * x for m, x in there.items()))
            rules.add(block.clean_from[name] >= end)
            rules.add(block.makespan >= block.clean_to[name])
            if fixed := self._fixed.get(name):
                rules.add(start == fixed.start)
                rules.add(end == end_of(self._plant, fixed))
            else:
                start.setlb(0)
                for mode, chosen in there.items():
                    loads[mode.unit].append(mode.duration * chosen)
        for load in loads.values():
            rules.add(block.makespan >= sum(load))

    def _assignments(self, name: str, least: float) -> Iterator[tuple[tuple[Any, ...], list[Any]]]:
        block = self._block
        start, finish, end = block.start[name], block.finish[name], block.end[name]
        # A unit that is never open long enough must leave the model infeasible, not malformed.
        yield (
            (name, "", -1, -1),
            [sum(block.on_unit[name, unit] for unit in self._modes[name]) == 0],
        )
        for unit, mode in self._modes[name].items():
            spans = block.spans[unit]
            for first, (opens, closes) in enumerate(spans):
                there, left = [block.on_unit[name, unit] == 1, start >= opens], mode.duration
                if closes - opens >= left - 1e-9:
                    last_moment = (finish if mode.interruptible else end) <= closes
                    yield (name, unit, first, first), [*there, finish == start + left, last_moment]
                paused, before = 0.0, closes
                for last in range(first + 1, len(spans)) if mode.interruptible else ():
                    paused += spans[last][0] - before
                    if left <= 0:
                        break
                    ends = [finish >= spans[last][0] + least, finish <= spans[last][1]]
                    timing = [start <= closes - least, finish == start + mode.duration + paused]
                    yield (name, unit, first, last), [*there, *timing, *ends]
                    left, before = left - (spans[last][1] - spans[last][0]), spans[last][1]

    def _add_sequence(self) -> None:
        block, choices = self._block, defaultdict[str, Options](dict)
        for unit, batches in self._batches.items():
            for name in (opening_of(unit), *batches):
                choices[name] |= self._ways_on(name, unit)
        add_disjunctions(block, "sequence", "follows", choices)
        arriving, entering = defaultdict(list), defaultdict(list)
        for (first, second, unit, _), disjunct in block.follows.items():
            if second:
                arriving[second, unit].append(disjunct.binary_indicator_var)
                campaign, before = self._modes[second][unit].campaign, self._modes.get(first)
                if campaign and not (before and before[unit].campaign == campaign):
                    entering[campaign, unit].append(disjunct.binary_indicator_var)
        for key, there in block.on_unit.items():
            block.rules.add(sum(arriving[key]) == there)
        for entries in entering.values():
            block.rules.add(sum(entries) <= 1)

    def _ways_on(self, name: str, unit: str) -> Options:
        block, plant = self._block, self._plant
        length, clean = block.clean_to[name] - block.clean_from[name], block.clean_to[name]
        least = self._fixed[name].cleaning if name in self._fixed else 0.0
        if name in self._modes:
            mode: Mode | None = self._modes[name][unit]
            there, end = [block.on_unit[name, unit] == 1], block.end[name]
        else:
            last_task = plant.units[unit].last_task
            mode, there, end = plant.tasks[last_task].modes[unit] if last_task else None, [], 0
        final = max(mode.cleaning, least) if mode and there else 0.0
        ways: Options = {(name, "", unit, "last"): [*there, length >= final]}
        for other in (other for other in self._batches[unit] if other != name):
            start = block.start[other]
            if mode is None:
                ways[name, other, unit, "at once"] = [length == 0]
                continue
            change = max(changeover_time(plant, mode, self._modes[other][unit]), least)
            if (wait := max(change, idle_cleaning(plant, mode))) < math.inf:
                ways[name, other, unit, "cleaned"] = [*there, length >= wait, start >= clean]
            if change == 0 < wait:
                ways[name, other, unit, "at once"] = [*there, start == end, clean == end]
        return ways

    def _add_cleaning_spans(self) -> None:
        block, choices = self._block, defaultdict[str, Options](dict)
        stopping = {row.name for row in self._plant.downtime}
        for unit, batches in self._batches.items():
            for name in (opening_of(unit), *batches):
                if stopping.isdisjoint(self._modes.get(name, [unit])):
                    continue
                begins, ends = block.clean_from[name], block.clean_to[name]
                there = [block.on_unit[name, unit] == 1] if name in self._modes else []
                choices[name][name, "", -1] = [ends == begins]
                for number, (opens, closes) in enumerate(block.spans[unit]):
                    choices[name][name, unit, number] = [*there, begins >= opens, ends <= closes]
        add_disjunctions(block, "cleaned_in", "cleans_in", choices)
