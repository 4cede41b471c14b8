"""Generated continuous plants: lines like the paper's, and small ones with every feature."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations

from pyomo_process.plant import (
    Changeover,
    Downtime,
    Flow,
    Material,
    Mode,
    Order,
    Plant,
    Receipt,
    Unit,
)
from pyomo_process.plant.assembly import assemble, records_of


def generated_line(seed: int, replications: int, *, grades: int = 4, stages: int = 4) -> Plant:
    """Each grade passes every stage. Its tanks are just large enough for so many replications."""
    chance = random.Random(seed)
    records = [Unit(name=f"Stage {stage}") for stage in range(1, stages + 1)]
    for grade in (f"G{number}" for number in range(1, grades + 1)):
        size, runs = 50.0 * chance.randint(20, 100), []
        records.append(Order(name=grade, material=f"{grade}.{stages}", quantity=size))
        for stage in range(stages, 0, -1):
            task, rate, share = (
                f"{grade} stage {stage}",
                chance.randint(18, 40),
                chance.choice(YIELDS),
            )
            size /= share
            runs.append((size / rate, rate, share))
            records += [
                Mode(task=task, unit=f"Stage {stage}", min_rate=0.8 * rate, max_rate=rate),
                Flow(task=task, material=f"{grade}.{stage - 1}", direction="in"),
                Flow(task=task, material=f"{grade}.{stage}", direction="out", fraction=share),
            ]
        swing = max(
            max(rate * share * (time - later), taking * (later - time))
            for (later, taking, _), (time, rate, share) in pairwise(runs)
        )
        capacity = round(swing / (replications - 0.02), 3)
        records += [
            Material(name=f"{grade}.0", initial=math.inf),
            Material(name=f"{grade}.{stages}"),
        ]
        records += [Material(name=f"{grade}.{n}", capacity=capacity) for n in range(1, stages)]
    records += [
        Changeover(
            from_task=f"G{a} stage {stage}",
            to_task=f"G{b} stage {stage}",
            time=chance.randint(1, 6),
        )
        for stage in range(1, stages + 1)
        for a, b in permutations(range(1, grades + 1), 2)
    ]
    return assemble(records, name=f"Generated line {seed}", problem="continuous")


YIELDS = 0.9, 0.95, 1.0


def with_tanks_times(plant: Plant, factor: float) -> Plant:
    records = [
        replace(record, capacity=factor * record.capacity)
        if isinstance(record, Material)
        else record
        for record in records_of(plant)
    ]
    return assemble(records, name=plant.name, problem="continuous")


def small_flow_plant(seed: int, *, odd: float = 1.0) -> Plant:
    """`odd` scales the chance of each rarer feature."""
    chance = random.Random(seed)

    def sometimes(probability: float) -> bool:
        return chance.random() < probability * odd

    units = [f"U{number}" for number in range(chance.randint(3, 4))]
    records = [*(Unit(name=unit) for unit in units), Material(name="Raw", initial=math.inf)]
    waste = []
    for product in "AB" + "C" * (chance.random() < 0.3):
        source, way = "Raw", chance.sample(units, chance.randint(2, 3))
        for stage, unit in enumerate(way, 1):
            task, made = f"Make {product}{stage}", f"{product}{stage}"
            capacity = 0 if sometimes(0.2) else chance.choice([20, 40, 80, math.inf])
            material = Material(name=made, capacity=capacity if stage < len(way) else math.inf)
            if material.capacity and sometimes(0.15):
                material = replace(material, initial=chance.randint(0, 15), safety_stock=5)
            if material.capacity and sometimes(0.08):
                records.append(Receipt(material=made, quantity=10, time=chance.randint(0, 12)))
            others = [other for other in units if other != unit]
            for each in [unit, *chance.sample(others, sometimes(0.2))]:
                rate, cleaning = chance.randint(8, 16), chance.choice([0, 1, 2])
                mode = Mode(task=task, unit=each, min_rate=0.4 * rate, max_rate=rate)
                records.append(replace(mode, cleaning=cleaning, min_run=2 * sometimes(0.15)))
            output = Flow(task=task, material=made, direction="out", fraction=chance.choice(YIELDS))
            if sometimes(0.12):
                output = replace(output, fraction=None, min_fraction=0.7, max_fraction=0.9)
                waste.append(Flow(task=task, material="Waste", direction="out", max_fraction=0.5))
            records += [material, output, Flow(task=task, material=source, direction="in")]
            source = made
        due = chance.randint(35, 70) if sometimes(0.15) else None
        records.append(
            Order(name=product, material=made, quantity=chance.randint(60, 160), due=due)
        )
    if waste:
        records += [*waste, Material(name="Waste", capacity=15)]
        records += [Mode(task="Burn", unit=chance.choice(units), min_rate=2, max_rate=12)]
        records += [Flow(task="Burn", material="Waste", direction="in")]
    for unit in (unit for unit in units if sometimes(0.12)):
        start, every = chance.randint(2, 14), chance.choice([None, 18])
        records.append(Downtime(name=unit, from_time=start, to_time=start + 3, repeat_every=every))
    return assemble(records, name=f"Small continuous plant {seed}", problem="continuous")
