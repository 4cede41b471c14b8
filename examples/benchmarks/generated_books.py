"""Generated make-to-order books: large ones like the paper's, and small ones with every feature."""

import math
import random
from dataclasses import replace

from pyomo_process.plant import Downtime, Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import assemble, records_of


def generated_book(
    seed: int, *, orders: int = 54, branching: float = 0.0, alternatives: float = 0.0
) -> Plant:
    """Each order has its own recipe. `branching` is the share of tasks with two made inputs, and
    `alternatives` that of tasks with a second unit."""
    chance = random.Random(seed)
    units = [f"U{number}" for number in range(max(2, round(orders / 1.8)))]
    records = [Unit(name=unit) for unit in units]
    for order in range(orders):
        open_ = [f"A{order}.0"]
        for step in range(chance.randint(3, 5)):
            task, made = f"T{order}.{step}", open_.pop(chance.randrange(len(open_)))
            records += [Material(name=made), Flow(task=task, material=made, direction="out")]
            for unit in chance.sample(units, 1 + (chance.random() < alternatives)):
                most = chance.randint(6, 16)
                sizes = {"min_batch": most // 2, "max_batch": most}
                hours = chance.choice([0.5, 1, 1.5, 2])
                records.append(
                    Mode(task=task, unit=unit, duration=hours, setup=1, setup_cost=1, **sizes)
                )
            shares = [0.6, 0.5] if chance.random() < branching else [chance.choice([1, 1, 1.1])]
            for side, share in enumerate(shares):
                open_.append(name := f"A{order}.{step + 1}{'ab'[side]}")
                records.append(Flow(task=task, material=name, direction="in", fraction=share))
        records += [Material(name=name, initial=math.inf) for name in open_]
        wanted = {"quantity": 5 * chance.randint(6, 24), "due": chance.randint(15, 90)}
        records.append(Order(name=f"O{order}", material=f"A{order}.0", weight=10, **wanted))
    return assemble(records, name=f"Generated book {seed}", problem="orders")


def times_over(plant: Plant, copies: int) -> Plant:
    """So many times the orders on the same units, each lot due after the one before."""
    period = max(order.due for order in plant.orders.values())
    records = [record for record in records_of(plant) if not isinstance(record, Order)]
    records += [
        replace(order, name=f"{order.name}/{copy}", due=order.due + copy * period)
        for copy in range(copies)
        for order in plant.orders.values()
    ]
    return assemble(records, name=plant.name, problem="orders")


def small_book(seed: int, *, plain: bool = False) -> Plant:
    """Orders share their recipes. Unless `plain`, there may be loops, stock, two ways to a
    material, a material with two takers, and stops."""
    chance = random.Random(seed)

    def sometimes(probability: float) -> bool:
        return not plain and chance.random() < probability

    units = [f"U{number}" for number in range(chance.randint(2, 3))]
    setups = {unit: (chance.choice([0, 1, 2]), chance.choice([0, 2, 5])) for unit in units}
    records = [*(Unit(name=unit) for unit in units), Material(name="M0", initial=math.inf)]
    stages = chance.randint(2, 3)
    for stage in range(1, stages + 1):
        made = f"M{stage}"
        records.append(Material(name=made, initial=chance.randint(1, 6) * sometimes(0.2)))
        for task in [f"T{stage}", f"T{stage}b"][: 1 + sometimes(0.2)]:
            hours, most = chance.randint(1, 4), chance.randint(4, 8)
            for unit in chance.sample(units, 1 + (chance.random() < 0.3)):
                if sometimes(0.7):
                    hours, most = chance.randint(1, 4), chance.randint(4, 8)
                setup, cost = (chance.randint(0, 3), 3) if sometimes(0.2) else setups[unit]
                mode = Mode(task=task, unit=unit, duration=hours, max_batch=most, setup=setup)
                least = most if plain else chance.choice([0, most // 2, most])
                costs = {"setup_cost": cost, "fixed_cost": chance.choice([0, 0, 1])}
                records.append(replace(mode, min_batch=least, **costs))
            inputs = {f"M{stage - 1}": 1.0} | ({"M1": 0.3} if stage > 2 and sometimes(0.4) else {})
            records.append(Flow(task=task, material=made, direction="out"))
            if stage > 1 and sometimes(0.2):
                records.append(
                    Flow(task=task, material=f"M{stage - 1}", direction="out", fraction=0.25)
                )
            records += [
                Flow(task=task, material=name, direction="in", fraction=share)
                for name, share in inputs.items()
            ]
    objective = chance.choice(["cost", "cost", "makespan"])
    for number in range(chance.randint(2, 3)):
        material, due = f"M{chance.randint(stages - 1, stages)}", chance.randint(4, 16)
        order = Order(name=f"O{number}", material=material, quantity=chance.randint(3, 9))
        priced = replace(order, due=due, weight=chance.randint(1, 5))
        records.append(priced if objective == "cost" else order)
    for unit in (unit for unit in units if sometimes(0.25)):
        start = chance.randint(0, 8)
        every = 12 if sometimes(0.3) else None
        records.append(Downtime(name=unit, from_time=start, to_time=start + 3, repeat_every=every))
    return assemble(records, name=f"Small book {seed}", problem="orders", objective=objective)
