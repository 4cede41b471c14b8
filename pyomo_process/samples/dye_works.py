"""A small made-up dye works that makes to order: setups, a loop, and a choice of units."""

import math
from datetime import datetime

from pyomo_process.plant import Downtime, Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import Record, assemble

# unit: (min batch, max batch, setup, setup cost)
_UNITS = {
    "Large reactor": (5, 8, 2, 40),
    "Small reactor": (2, 4, 1, 25),
    "Coupler": (3, 7, 1, 20),
    "Filter press": (2, 10, 1.5, 15),
    "Dryer": (2, 6, 1, 30),
}
# dye: the hours of its reaction
_DYES = {"Red": 3, "Blue": 4, "Yellow": 2}
# order: (dye, quantity, due, weight)
_ORDERS = {
    "Weaver 101": ("Red", 18, 24, 20),
    "Tanner 102": ("Blue", 12, 30, 10),
    "Printer 103": ("Yellow", 24, 48, 5),
    "Weaver 104": ("Blue", 20, 60, 20),
    "Tanner 105": ("Red", 10, 40, 5),
    "Printer 106": ("Yellow", 8, 20, 10),
}


def dye_works() -> Plant:
    records: list[Record] = [
        *(Unit(name=name) for name in _UNITS),
        *(Material(name=name, initial=math.inf) for name in ("Amine", "Naphthol")),
        Material(name="Water", initial=120),
        Downtime(name="Dryer", from_time=30, to_time=34),
    ]
    for dye, hours in _DYES.items():
        records += _recipe(dye, hours)
    records += [
        Order(name=name, material=f"{dye} dye", quantity=quantity, due=due, weight=weight)
        for name, (dye, quantity, due, weight) in _ORDERS.items()
    ]
    return assemble(records, name="Dye works", problem="orders", start=datetime(2027, 3, 1, 6))


def _recipe(dye: str, hours: float) -> list[Record]:
    """Most of the wash water comes back from the filter, which makes that task a loop."""
    base, slurry, cake, product = (f"{dye} {form}" for form in ("base", "slurry", "cake", "dye"))
    reactors = {"Large reactor": hours, "Small reactor": hours - 0.5}
    steps: dict[str, tuple[dict[str, float], dict[str, float], dict[str, float]]] = {
        "React": (reactors, {"Amine": 1.1}, {base: 1}),
        "Couple": ({"Coupler": 2}, {base: 0.8, "Naphthol": 0.3}, {slurry: 1}),
        "Filter": ({"Filter press": 2}, {slurry: 1.2, "Water": 1}, {cake: 1, "Water": 0.8}),
        "Dry": ({"Dryer": 2.5}, {cake: 1.1}, {product: 1}),
    }
    records: list[Record] = [Material(name=name) for name in (base, slurry, cake, product)]
    for verb, (durations, inputs, outputs) in steps.items():
        task = f"{verb} {dye.lower()}"
        records += [_mode(task, unit, duration) for unit, duration in durations.items()]
        records += [
            Flow(task=task, material=m, direction="in", fraction=x) for m, x in inputs.items()
        ]
        records += [
            Flow(task=task, material=m, direction="out", fraction=x) for m, x in outputs.items()
        ]
    return records


def _mode(task: str, unit: str, duration: float) -> Mode:
    least, most, setup, cost = _UNITS[unit]
    return Mode(
        task=task,
        unit=unit,
        duration=duration,
        min_batch=least,
        max_batch=most,
        setup=setup,
        setup_cost=cost,
    )
