"""Which branch is the most promising. The paper leaves that open.

A guide is a rough schedule, and a branch is promising if it orders its events as the guide does.
Choices that all follow one guide seldom contradict each other, so few dives end in a cycle.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass

from .conflicts import UNCHOSEN, Branch, Node
from .network import FINISH
from .project import Project, end_of, start_of
from .tree import Leaf


@dataclass(frozen=True)
class Guide:
    times: list[float]
    chosen: list[int]
    chance: random.Random

    def promise(self, node: Node, branch: Branch) -> float:
        if not branch.arcs:
            return self._promise_of_unit(node, *branch.choice) if branch.choice else 0.0
        times = self.times
        source, target, _ = branch.arcs[0]
        promise = times[target] - times[source] + 1e-4 * self.chance.random()
        if branch.choice:
            return min(times[b] - times[a] for a, b, _ in branch.arcs)
        if len(branch.arcs) == 2:
            # Following at once saves a cleaning, so it is tried first unless the guide has one.
            promise += 1e-3 if promise < 1e-3 or self.chance.random() < 0.5 else -1e-3
        return promise

    def _promise_of_unit(self, node: Node, operation: int, mode: int) -> float:
        if self.chosen[operation] == mode:
            return math.inf
        option, start = node.project.modes[mode], node.times[start_of(operation)]
        earlier = (
            n
            for n in node.sequences[option.unit]
            if self.times[start_of(n)] <= self.times[start_of(operation)]
        )
        free = max((node.times[end_of(n)] for n in earlier), default=0.0)
        return -(max(start, free) + option.duration * self.chance.uniform(0.8, 1.2))


def first_guide(project: Project, chance: random.Random, noise: float) -> Guide:
    """One train after another, all tasks advancing together as far as the stock allows."""
    wishes = _even_progress(project, chance, noise)
    changes = _changes_by_train(project)
    levels = [tank.initial for tank in project.tanks]
    waiting = sorted(wishes, key=wishes.__getitem__)
    times, clock = [0.0] * (2 + 2 * len(project.options)), 0.0

    def strain(train: int) -> tuple[float, float]:
        short = over = 0.0
        for number, amount in changes[train].items():
            tank, level = project.tanks[number], levels[number] + amount
            short += max(0.0, tank.floor - level - 1e-6) if amount < 0 else 0.0
            over += max(0.0, level - tank.capacity - 1e-6) if amount > 0 else 0.0
        return short, over

    while waiting:
        train = next((t for t in waiting if strain(t) == (0, 0)), None)
        waiting.remove(train := min(waiting, key=strain) if train is None else train)
        for number, amount in changes[train].items():
            levels[number] += amount
        clock += 1
        for operation in project.trains[train]:
            times[start_of(operation)], times[end_of(operation)] = clock, clock + 0.5
    times[FINISH] = clock + 1
    return Guide(times, [UNCHOSEN] * len(project.options), chance)


def guide_near(project: Project, leaf: Leaf, chance: random.Random) -> Guide:
    """A schedule with a few of its trains moved, and freed of their units."""
    times, chosen = leaf.times[:], leaf.chosen[:]
    scale = sum(mode.duration for mode in project.modes) / len(project.modes)
    for train in chance.choices(project.trains, k=chance.randint(1, 3)):
        shift = chance.gauss(0, 2 * scale)
        for operation in train:
            times[start_of(operation)] += shift
            times[end_of(operation)] += shift
            if chance.random() < 0.5:
                chosen[operation] = chance.choice([UNCHOSEN, *project.options[operation]])
    return Guide(times, chosen, chance)


def _even_progress(project: Project, chance: random.Random, noise: float) -> dict[int, float]:
    alike = defaultdict(list)
    for number, train in enumerate(project.trains):
        alike[project.modes[project.options[train[0]][0]].task].append(number)
    wishes: dict[int, float] = {}
    for trains in alike.values():
        lead = chance.gauss(0, noise)
        wishes |= {train: lead + (n + 0.5) / len(trains) for n, train in enumerate(trains)}
    return wishes


def _changes_by_train(project: Project) -> list[dict[int, float]]:
    owners = {
        e: n
        for n, train in enumerate(project.trains)
        for o in train
        for e in (start_of(o), end_of(o))
    }
    changes: list[dict[int, float]] = [defaultdict(float) for _ in project.trains]
    for number, tank in enumerate(project.tanks):
        for event, _, amount in tank.movements:
            if event in owners:
                changes[owners[event]][number] += amount
    return changes
