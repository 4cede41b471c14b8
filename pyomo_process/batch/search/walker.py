"""One annealer, as seen from Python: lists go in, and timed lists come out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_process.plant import Plant
from pyomo_process.solving.compiled.compiling import compile_for

from .kernel.annealing import anneal
from .kernel.tables import Plan
from .lists import Entry
from .network import Encoding
from .state import new_state
from .timetable import Timetable, read_timetable


@dataclass(frozen=True)
class Solution:
    entries: Sequence[Entry]
    objective: float
    fault: float
    cost: float

    @property
    def rank(self) -> tuple[float, float, float]:
        return round(self.fault, 7), round(self.objective, 7), self.cost


def compile_kernel(plant: Plant) -> float:
    """The seconds spent compiling the kernel that this plant needs."""
    encoding = Encoding(plant, [])
    return compile_for(anneal, encoding.network, *new_state(encoding, 1))


class Walker:
    def __init__(
        self, encoding: Encoding, entries: Sequence[Entry], seed: int, *, mend: bool = True
    ) -> None:
        """With `mend`, a train that stock does not let run in its place is moved down the list."""
        self._encoding = encoding
        self._random = np.random.default_rng(seed)
        self._site, self._walk = new_state(encoding, 2 * len(entries) + 20)
        self._settings = self._walk.settings[0]
        trains = (encoding.trains[e.variant] for e in entries if e.variant < len(encoding.trains))
        modes = [mode for train in trains for mode, _ in train.members]
        self._time_scale = float(np.mean([mode.duration for mode in modes] or [1.0]))
        typical_size = float(np.median([mode.max_batch for mode in modes] or [1.0]))
        self._settings["time_scale"] = self._time_scale
        self._settings["grain"] = 0.05 * 10 ** round(math.log10(typical_size))
        self._settings["frozen"] = encoding.frozen
        self._aim(encoding.plant)
        self._load(entries, mend)
        self.weigh(softness=0.25, finishes=0.05)
        self.walk(0, 0.0)

    def _aim(self, plant: Plant) -> None:
        self._settings["horizon"] = math.inf
        if plant.objective == "tardiness":
            weights = [o.weight for o in plant.orders.values() if o.due is not None and o.weight]
            self._settings["orders"] = len(weights) or 1
            self._settings["lateness_weight"] = 1 / np.mean(weights or [1])
            # Where the aim is the makespan, that itself leads within the Horizon.
            self._settings["horizon"] = math.inf if plant.horizon is None else plant.horizon

    def _load(self, entries: Sequence[Entry], mend: bool) -> None:
        plan, count = self._walk.trial, len(entries)
        plan.trains["variant"][:count] = [entry.variant for entry in entries]
        plan.trains["tight"][:count] = [entry.tight for entry in entries]
        plan.trains["eager"][:count] = [entry.eager for entry in entries]
        for slot, entry in enumerate(entries):
            plan.coordinates[slot] = entry.coordinates
        plan.tally["count"], plan.tally["first_edit"] = count, 0 if mend else count
        self._walk.best.tally["fault"] = math.inf

    def walk(self, moves: int, heat: float) -> None:
        """`heat` is the temperature as a share of a typical duration."""
        self._settings["moves"], self._settings["temperature"] = moves, heat * self._time_scale
        self._settings["seed"] = self._random.integers(2**31)
        anneal(self._encoding.network, self._site, self._walk)

    def weigh(self, softness: float, finishes: float) -> None:
        """How much the units that end near the makespan count, and how much the mean finish."""
        self._settings["softness"] = softness * self._time_scale
        self._settings["finish_weight"] = finishes / max(self._walk.trial.tally[0]["count"], 1)
        self._walk.best.tally["cost"] = math.inf

    @property
    def best_rank(self) -> tuple[float, float]:
        tally = self._walk.best.tally[0]
        return round(float(tally["fault"]), 7), round(float(tally["objective"]), 7)

    @property
    def best(self) -> Solution:
        return _solution(self._walk.best)

    @property
    def current(self) -> Solution:
        return _solution(self._walk.current)

    def timetable(self) -> Timetable:
        """Of the current list."""
        return read_timetable(self._encoding, self._site, self._walk)


def _solution(plan: Plan) -> Solution:
    tally = plan.tally[0]
    slots = plan.order[: tally["count"]]
    rows = zip(plan.trains[slots].tolist(), plan.coordinates[slots], strict=True)
    entries = [Entry(variant, point, *map(bool, habits)) for (variant, *habits, _), point in rows]
    return Solution(entries, *(float(tally[name]) for name in ("objective", "fault", "cost")))
