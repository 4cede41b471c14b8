"""Generated lot-sizing plants, in the shapes that Gaglioppa, Miller and Benjaafar tested.

Their data were not published. As there, holding costs rise downstream, and the demand is one that
can be met: it is what a simulated run of the plant makes.
"""

import math
import random
from collections import defaultdict
from dataclasses import replace

import pyomo_process as pp

SHAPES = ("serial", "convergent", "divergent", "general", "choice", "recycling")
Recipe = tuple[dict[int, float], dict[int, float]]
"""A task's inputs and outputs, as fractions by material number."""


def _shares(materials: list[int], chance: random.Random) -> dict[int, float]:
    if len(materials := list(dict.fromkeys(materials))) == 1:
        return {materials[0]: 1.0}
    first = chance.randint(3, 7) / 10
    return dict(zip(materials, (first, round(1 - first, 1)), strict=True))


def _recipes(shape: str, count: int, chance: random.Random) -> list[Recipe]:
    """Inputs have lower numbers than outputs, but for a recycle."""
    if shape == "serial":
        sides = [([n], [n + 1]) for n in range(count - 1)]
    elif shape == "convergent":
        top = count - 1
        sides = [
            ([top - c for c in (2 * n + 1, 2 * n + 2) if c < count], [top - n])
            for n in range(count // 2)
        ][::-1]
    elif shape == "divergent":
        sides = [([n], [c for c in (2 * n + 1, 2 * n + 2) if c < count]) for n in range(count // 2)]
    else:
        lines = max(2, count // 4)

        def inputs(material: int) -> list[int]:
            level = material // lines * lines
            other = level - lines + (material + chance.randint(-2, 2)) % lines
            return [material - lines, other] if chance.random() < 0.6 else [material - lines]

        sides = [(inputs(n), [n]) for n in range(lines, count)]
        if shape == "choice":
            again = chance.sample(range(lines, count), max(1, count // 6))
            sides = sorted(sides + [(inputs(n), [n]) for n in again], key=lambda side: side[1])
    recipes = [(_shares(taken, chance), _shares(given, chance)) for taken, given in sides]
    if shape == "recycling":
        made = {material for _, given in recipes for material in given}
        candidates = [(taken, given) for taken, given in recipes if made & taken.keys()]
        for taken, given in chance.sample(candidates, min(2, len(candidates))):
            given |= {next(iter(given)): 0.8, min(made & taken.keys()): 0.2}
    return recipes


def generated_lots(
    shape: str, materials: int, units: int, periods: int, seed: int = 0, *, odd: bool = False
) -> pp.Plant:
    """`odd` adds yields, opening stocks, receipts, tanks, changeovers, delays and backorders."""
    chance = random.Random(f"{shape} {materials} {units} {periods} {seed}")
    recipes = _recipes(shape, materials, chance)
    made = {material for _, given in recipes for material in given}
    depth: dict[int, int] = defaultdict(int)
    records, modes = [pp.Unit(name=f"U{n + 1}") for n in range(units)], []
    for number, (taken, given) in enumerate(recipes):
        depth[max(given)] = depth[min(given)] = max(depth[m] for m in taken) + 1
        if odd and chance.random() < 0.4:
            given |= {material: 0.8 * share for material, share in given.items()}
        mode = pp.Mode(
            task=f"T{number + 1}",
            unit=f"U{number % units + 1}",
            duration=chance.randint(1, 2),
            max_batch=10 * chance.randint(25, 40),
            fixed_cost=10 * chance.randint(20, 50),
            variable_cost=chance.randint(1, 3),
        )
        modes.append(replace(mode, min_batch=chance.choice([0, 0, 20])) if odd else mode)
        for direction, side in (("in", taken), ("out", given)):
            for material, share in side.items():
                delay = 1 if odd and direction == "out" and chance.random() < 0.3 else None
                records.append(
                    pp.Flow(
                        task=mode.task,
                        material=f"M{material + 1}",
                        direction=direction,
                        fraction=share,
                        delay=delay,
                    )
                )
    for n in range(materials):
        tank = pp.Material(name=f"M{n + 1}", initial=math.inf)
        if n in made:
            tank = pp.Material(
                name=tank.name, holding_cost=round(0.25 * depth[n] * chance.uniform(0.8, 1.3), 2)
            )
        records.append(tank)
    records += modes + _orders(recipes, modes, periods, chance)
    if odd:
        records = _oddities(records, modes, periods, chance)
    name = f"Generated {shape}: {materials} materials, {units} units, {periods} periods"
    return pp.make_plant(records, name=name, problem="lot-sizing", horizon=periods)


def _orders(
    recipes: list[Recipe], modes: list[pp.Mode], periods: int, chance: random.Random
) -> list[pp.Order]:
    """The plant runs all its tasks in turn, at part of their size, and sells what that gives."""
    made = {material for _, given in recipes for material in given}
    used = {material for taken, _ in recipes for material in taken}
    sizes, wanted = [], defaultdict(lambda: 1.0, dict.fromkeys(made & used, 0.0))
    for taken, given in reversed(recipes):
        main = {m: share for m, share in given.items() if m > max(taken)}
        sizes.insert(0, size := max(wanted[m] / share for m, share in main.items()))
        wanted |= dict.fromkeys(main, 0.0)
        for material, share in taken.items():
            wanted[material] += share * size
    lot = min(mode.max_batch / size for mode, size in zip(modes, sizes, strict=True) if size)
    free: dict[str, int] = defaultdict(int)
    rounds: list[dict[int, int]] = []
    while not rounds or min(free.values()) < periods:
        ready: dict[int, int] = defaultdict(int)
        for (taken, given), mode, size in zip(recipes, modes, sizes, strict=True):
            if size:
                end = free[mode.unit] = (
                    max(free[mode.unit], *(ready[m] for m in taken)) + mode.duration
                )
                ready |= {m: max(end, ready[m]) for m in given if m > max(taken)}
        rounds.append(ready)
    orders = []
    for product in sorted(made - used):
        spare, arrivals = 0.0, [ready[product] for ready in rounds]
        for time in range(periods + 1):
            spare += lot * arrivals.count(time)
            if (chance.random() < 0.35 or time == periods) and spare >= (
                quantity := chance.randint(10, 50)
            ):
                orders.append(
                    pp.Order(
                        name=f"O{product + 1}.{time}",
                        material=f"M{product + 1}",
                        quantity=quantity,
                        due=time,
                    )
                )
                spare -= quantity
    return orders


def _oddities(records: list, modes: list[pp.Mode], periods: int, chance: random.Random) -> list:
    changed = []
    for record in records:
        if isinstance(record, pp.Material) and not record.unlimited:
            if chance.random() < 0.3:
                changed.append(
                    pp.Receipt(material=record.name, quantity=25, time=chance.randint(0, periods))
                )
            record = replace(
                record,
                initial=chance.choice([0, 0, 15, 60]),
                safety_stock=chance.choice([0, 0, 0, 10]),
                capacity=chance.choice([math.inf, math.inf, 400]),
                max_backlog=chance.choice([math.inf, 40]),
            )
        elif isinstance(record, pp.Order) and chance.random() < 0.3:
            due = max(0, record.due - 2)
            record = replace(
                record,
                due=due,
                latest=chance.choice([record.due, None]),
                backorder_cost=chance.choice([0.5, 3]),
            )
        changed.append(record)
    first, second = chance.choice(modes), chance.choice(modes)
    changed.append(pp.Changeover(from_task=first.task, to_task=second.task, cost=150))
    changed.append(
        pp.Period(time=chance.randrange(periods), task=first.task, fixed_cost=10, max_batch=500)
    )
    return changed
