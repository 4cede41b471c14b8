"""Raw materials that fall short: for certain, or if every order is to be made on time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pyomo_process.plant import Plant, Task
from pyomo_process.plant.networks import fixed_campaigns

from .chains import Recipes, demands_of, first_choice

_TRACE = 1e-6
_Movements = dict[str, list[tuple[float, float]]]


class Shortage(NamedTuple):
    material: str
    since: float
    until: float
    """Infinite if no receipt ends it."""
    amount: float
    """At its worst."""


def _given_movements(plant: Plant) -> _Movements:
    """Of stock above its floor, whatever is planned."""
    moved: _Movements = defaultdict(list)
    for name, material in plant.materials.items():
        moved[name].append((0.0, 0.0 if material.unlimited else material.initial - material.floor))
    for receipt in plant.receipts:
        moved[receipt.material].append((receipt.time, receipt.quantity))
    for demand in demands_of(plant):
        time = plant.outlook if demand.due is None else demand.due
        moved[demand.material].append((time, -demand.quantity))
    for campaign in fixed_campaigns(plant):
        mode = campaign.mode
        for number in range(campaign.batches):
            for flow in plant.tasks[mode.task].flows:
                time = campaign.start + number * mode.duration + (flow.sign > 0) * mode.length
                if time >= 0:
                    moved[flow.material].append((time, flow.sign * flow.high * mode.max_batch))
    return moved


def certain_lacks(plant: Plant) -> dict[str, float]:
    """How much is missing of each raw material, at the least, however the campaigns are planned."""

    def least(task: Task, volume: float) -> float:
        modes = task.modes.values()
        if len(sizes := {mode.max_batch for mode in modes}) == 1:
            volume = math.ceil(volume / min(sizes) - _TRACE) * min(sizes)
        return (
            max(volume, min(m.min_campaign * m.max_batch for m in modes)) if volume > _TRACE else 0
        )

    recipes = Recipes(plant)
    wanted = {name: -sum(x for _, x in own) for name, own in _given_movements(plant).items()}
    _, needs = recipes.explode(wanted, recipes.tasks, least)
    bought = (n for n, m in plant.materials.items() if not m.unlimited and n not in recipes.maker)
    return {name: needs[name] for name in bought if needs[name] > 1e-4}


def shortages(plant: Plant) -> list[Shortage]:
    """If all were made just in time, on first choices of routing that are always free."""
    recipes, moved = Recipes(plant), _given_movements(plant)
    for task in recipes.tasks:
        mode, made = first_choice(task.modes.values()), 0
        lacks = sorted(
            (time, -stock / (flow.high * mode.max_batch))
            for flow in recipes.outputs[task.name]
            for time, stock in _levels(moved[flow.material])
        )
        for time, batches in lacks:
            if (missing := math.ceil(batches - made - _TRACE)) > 0:
                start = max(time - mode.flow_time - missing * mode.duration, 0.0)
                made += (count := max(missing, int(mode.min_campaign)))
                for flow in recipes.inputs[task.name]:
                    moved[flow.material].append((start, -flow.high * mode.max_batch * count))
    bought = (n for n, m in plant.materials.items() if not m.unlimited and n not in recipes.maker)
    found = (each for name in bought for each in _spells(name, moved[name]))
    return sorted(found, key=lambda shortage: shortage.since)


def _levels(movements: list[tuple[float, float]]) -> list[tuple[float, float]]:
    levels, stock = {}, 0.0
    for time, amount in sorted(movements):
        levels[time] = stock = stock + amount
    return list(levels.items())


def _spells(material: str, movements: list[tuple[float, float]]) -> Iterator[Shortage]:
    since, worst = 0.0, 0.0
    for time, stock in [*_levels(movements), (math.inf, 0.0)]:
        if stock < -_TRACE:
            since, worst = since if worst else time, max(worst, -stock)
        elif worst:
            yield Shortage(material, since, time, worst)
            worst = 0.0
