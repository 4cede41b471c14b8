"""Generated production networks."""

import math
import random
from dataclasses import replace

import pyomo_process as pp
from pyomo_process.campaigns.shortages import certain_lacks
from pyomo_process.plant.assembly import records_of


def small_network(
    seed: int, processes: int = 6, orders: int = 6, *, plain: bool = False
) -> pp.Plant:
    """Unless it is `plain`, its times may be fractions, and it may have a
    running campaign, repeating stops, safety stock and orders without a Due."""
    draw = random.Random(seed)
    step = 1 if plain else draw.choice((1, 0.5, 1 / 3))
    units = [f"U{n}" for n in range(2 + processes // 2)]
    records = [pp.Unit(name=name, plant=f"P{n % 2}") for n, name in enumerate(units)]
    records += [pp.Material(name="Raw", initial=math.inf), pp.Material(name="Bought", initial=5)]
    made, modes = [], []
    for task in (f"T{n}" for n in range(processes)):
        inputs = draw.sample(made or ["Raw"], min(draw.randint(1, 2), len(made) or 1))
        inputs += ["Bought"] * (draw.random() < 0.2 and bool(made))
        outputs = [f"{task}a", f"{task}b"][: 1 + (draw.random() < 0.25)]
        for direction, names in (("in", inputs), ("out", outputs)):
            records += [
                pp.Flow(task=task, material=m, direction=direction, fraction=draw.choice((0.5, 1)))
                for m in names
            ]
        made += outputs
        routings = {" + ".join(sorted(draw.sample(units, draw.randint(1, 2)))) for _ in "ab"}
        modes += [
            pp.Mode(
                task=task,
                unit=routing,
                duration=step * draw.randint(1, 2),
                max_batch=draw.choice((5, 8, 10)),
                flow_time=step * draw.randint(0, 1),
                min_campaign=draw.randint(1, 3),
                setup=step * draw.randint(0, 1),
                cleaning=step * draw.randint(0, 2),
                priority=rank,
            )
            for rank, routing in enumerate(sorted(routings), 1)
        ]
    records += [
        pp.Material(
            name=name,
            initial=draw.choice((0, 0, 4)),
            safety_stock=0 if plain else draw.choice((0, 0, 0, 2, 6)),
            frozen_until=draw.choice((0, 0, 3)),
        )
        for name in made
    ]
    records += [
        pp.Order(
            name=f"O{n}",
            material=draw.choice(made[len(made) // 3 :]),
            quantity=draw.randint(3, 14),
            due=draw.randint(5, 8 + 3 * processes) if plain or draw.random() < 0.9 else None,
            weight=draw.choice((1, 1, 3)),
            forecast=draw.random() < 0.2,
        )
        for n in range(orders)
    ]
    if draw.random() < 0.5:
        since, every = draw.randint(8, 12), None if plain else draw.choice((None, 17))
        stop = pp.Downtime(name=units[0], from_time=since, to_time=since + 2, repeat_every=every)
        records.append(stop)
    if not plain and draw.random() < 0.5:
        mode = modes[0]
        starts = enumerate((-mode.duration / 2, mode.duration / 2))
        records += [
            pp.Fixed(id=f"F{n}", task=mode.task, unit=mode.unit, start=start, size=mode.max_batch)
            for n, start in starts
        ]
    name = f"Generated network {seed}"
    plant = pp.make_plant([*records, *modes], name=name, problem="campaigns", time_unit="d")
    enough = round(3 * certain_lacks(plant).get("Bought", 0)) + 10 * processes
    receipt = pp.Receipt(material="Bought", quantity=enough, time=draw.randint(1, 6))
    return replace(plant, receipts=(receipt,))


def copied(plant: pp.Plant, times: int) -> pp.Plant:
    """So many copies of a network, side by side, with their orders."""

    def renamed(record: object, copy: int) -> object:
        names = {
            field: " + ".join(f"{part}.{copy}" for part in parts)
            for field in ("name", "task", "unit", "material", "plant", "id", "campaign")
            if (value := getattr(record, field, None))
            for parts in [plant.units_of(value) if field == "unit" else [value]]
        }
        return replace(record, **names)

    records = [renamed(record, copy) for copy in range(times) for record in records_of(plant)]
    return pp.make_plant(
        records, problem="campaigns", time_unit=plant.time_unit, horizon=plant.horizon
    )
