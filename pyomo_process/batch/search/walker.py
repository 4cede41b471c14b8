"""One annealer, as seen from Python: lists go in, and timed lists come out."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..runs import Run
from .kernel.annealing import anneal
from .network import Encoding
from .starts import Entry
from .state import new_walk

K = dict(fw=0.05, soft=0.25, grain=0.05, w0=0.42, w1=0.07, w2=0.1, w3=0.35, x0=0.3, x1=0.6, x2=0.7, x3=0.15, x4=0.1, x5=0.25, x6=0.7, hot=0.15, cold=0.03, fresh=0.6, rounds=25, least=1000, most=20000, h0=0.06, h1=0.35, ratio=0.25, fh=10, ww=0, s0=0.15, s1=1.2, f0=0.01, f1=0.1)
K.update(eval("dict(%s)" % os.environ.get("K", "")))


@dataclass(frozen=True)
class Solution:
    entries: Sequence[Entry]
    makespan: float
    fault: float
    cost: float

    @property
    def rank(self) -> tuple[float, float, float]:
        return round(self.fault, 7), round(self.makespan, 7), self.cost


class Walker:
    def __init__(self, encoding: Encoding, entries: Sequence[Entry], seed: int, *, mend: bool = True) -> None:
        self.encoding = encoding
        self._random = np.random.default_rng(seed)
        network = self._network = encoding.network._replace(tanks=encoding.network.tanks.copy())
        slots = 2 * len(entries) + 20
        self._walk = new_walk(network, slots, len(encoding.plant.units))
        self._settings = self._walk.settings[0]
        modes = [
            mode
            for entry in entries
            if entry.variant < len(encoding.trains)
            for mode, _ in encoding.trains[entry.variant].members
        ]
        self.time_scale = float(np.mean([mode.duration for mode in modes] or [1.0]))
        typical_size = float(np.median([mode.max_batch for mode in modes] or [1.0]))
        self._settings["time_scale"] = self.time_scale
        self._settings["softness"] = K["soft"] * self.time_scale
        self._settings["finish_weight"] = K["fw"] / max(len(entries), 1)
        self._settings["work_weight"] = K["ww"] / len(encoding.plant.units)
        self._settings["grain"] = K["grain"] * 10 ** round(math.log10(typical_size))
        for i in range(4):
            self._settings[f"w{i}"] = sum(K[f"w{j}"] for j in range(i + 1))
        for i in range(7):
            self._settings[f"x{i}"] = K[f"x{i}"]
        self.load(entries, mend=mend)

    def load(self, entries: Sequence[Entry], first_free: int = 0, *, mend: bool = True) -> None:
        """Begin again from a list, and forget the best one."""
        plan, count = self._walk.trial, len(entries)
        plan.order[:] = np.arange(len(plan.order))
        plan.trains["variant"][:count] = [entry.variant for entry in entries]
        plan.trains["tight"][:count] = [entry.tight for entry in entries]
        for slot, entry in enumerate(entries):
            plan.coordinates[slot] = entry.coordinates
        plan.tally["count"], plan.tally["first_edit"] = count, 0 if mend else count
        self._walk.timeline.cursor["valid"] = 0
        self._walk.best.tally["fault"] = math.inf
        plan.tally["first_free"] = first_free
        self.walk(0, 0.0)

    def walk(self, moves: int, heat: float) -> None:
        """`heat` is the temperature as a share of a typical duration."""
        self._settings["moves"], self._settings["temperature"] = moves, heat * self.time_scale
        self._settings["seed"] = self._random.integers(2**31)
        anneal(self._network, self._walk)

    def weigh(self, softness: float, finishes: float) -> None:
        self._settings["softness"] = softness * self.time_scale
        self._settings["finish_weight"] = finishes / max(self._walk.trial.tally[0]["count"], 1)

    @property
    def best_rank(self) -> tuple[float, float]:
        tally = self._walk.best.tally[0]
        return round(float(tally["fault"]), 7), round(float(tally["makespan"]), 7)

    @property
    def best(self) -> Solution:
        plan = self._walk.best
        tally = plan.tally[0]
        slots = plan.order[: tally["count"]]
        rows = zip(plan.trains[slots].tolist(), plan.coordinates[slots], strict=True)
        entries = [Entry(variant, point, bool(tight)) for (variant, tight, _), point in rows]
        return Solution(entries, *(float(tally[name]) for name in ("makespan", "fault", "cost")))

    def runs(self) -> Iterator[Run]:
        """The batches of the list just loaded."""
        plan, trains = self._walk.trial, self.encoding.trains
        for position, slot in enumerate(plan.order[: plan.tally[0]["count"]]):
            if (variant := plan.trains[slot]["variant"]) >= len(trains):
                continue
            shape, start = trains[variant].shape, self._walk.timeline.steps[position]["start"]
            point = plan.coordinates[slot, : shape.freedom]
            for index, (mode, offset) in enumerate(trains[variant].members):
                flows = shape.tasks[index].flows
                amounts = {flow: shape.amounts[index, flow] @ point for flow in flows if flow.variable}
                yield Run(mode, start + offset, shape.sizes[index] @ point, amounts)
