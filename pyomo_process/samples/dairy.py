"""A generated week in a dairy that makes yoghurt and quark. All figures are made up.

Milk comes by tanker each morning. It is pasteurised straight into a fermentation tank, where the
culture may wait until a buffer has room. Two fillers pack it, and packs rest in the cold store
before the lorries take them. Amounts are in tonnes.
"""

import math
import random
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pyomo_process.plant import (
    Changeover,
    Downtime,
    Fixed,
    Flow,
    Material,
    Mode,
    Need,
    Order,
    Plant,
    Receipt,
    Resource,
    Unit,
)
from pyomo_process.plant.assembly import Record, assemble

_MONDAY_MORNING = datetime(2027, 3, 1, 6)
_DAY, _WEEK = 24, 168
# base: (hours to ferment, yield)
_BASES = {"yoghurt": (6, 1.0), "quark": (10, 0.5)}
# product: (base, additive, filler, grade)
_PRODUCTS = {
    "plain": ("yoghurt", None, "Cup filler", 3),
    "strawberry": ("yoghurt", "Fruit", "Cup filler", 2),
    "hazelnut": ("yoghurt", "Nuts", "Cup filler", 1),
    "quark": ("quark", None, "Tub filler", None),
    "catering": ("yoghurt", None, "Tub filler", None),
}


def dairy() -> Plant:
    records = [*_site(), *_fermenting(), *_filling(), *_trade()]
    return assemble(
        records, name="Dairy week (generated)", start=_MONDAY_MORNING, objective="tardiness"
    )


def _site() -> Iterator[Record]:
    yield Unit(name="Pasteuriser", clean_when_idle=True)
    yield Unit(name="Fermenter", count=3)
    yield Unit(name="Cup filler", last_task="Fill hazelnut")
    yield Unit(name="Tub filler")
    yield Resource(name="Operators", capacity=4)
    yield Resource(name="CIP station", capacity=1)
    for name in ("Cup filler", "Tub filler"):
        yield Downtime(name=name, from_time=16, to_time=24, repeat_every=_DAY)
    yield Downtime(name="Operators", from_time=8, to_time=16, repeat_every=_DAY, capacity=3)
    yield Downtime(name="Operators", from_time=16, to_time=24, repeat_every=_DAY, capacity=1)
    yield Downtime(name="Operators", from_time=128, to_time=_WEEK, repeat_every=_WEEK, capacity=1)
    yield Downtime(name="Cup filler", from_time=48, to_time=54)
    yield Fixed(id="Sunday night", task="Ferment yoghurt", unit="Fermenter#1", start=-3, size=10)


def _fermenting() -> Iterator[Record]:
    yield Material(name="Raw milk", initial=30, capacity=80, safety_stock=5, shelf_life=72)
    for base, (hours, share) in _BASES.items():
        heat, ferment = f"Pasteurise for {base}", f"Ferment {base}"
        milk, bulk = f"Warm milk for {base}", f"Bulk {base}"
        yield Material(name=milk, capacity=0)
        yield Material(name=bulk, capacity=12, shelf_life=24)
        sizes: dict[str, Any] = {"min_batch": 4, "max_batch": 10}
        yield Mode(task=heat, unit="Pasteuriser", duration=1.5, cleaning=1, grade=1, **sizes)
        yield Mode(task=ferment, unit="Fermenter", duration=hours, cleaning=1, max_wait=6, **sizes)
        yield from _recipe(heat, {"Raw milk": 1}, {milk: 1})
        yield from _recipe(ferment, {milk: 1}, {bulk: share})
        yield Changeover(from_task=ferment, to_task=ferment, time=1)
        yield Need(task=heat, resource="Operators", amount=1)
        for task in (heat, ferment):
            yield Need(task=task, resource="CIP station", amount=1, during="cleaning")


def _filling() -> Iterator[Record]:
    yield from (Material(name=name, initial=math.inf) for name in ("Fruit", "Nuts"))
    for product, (base, additive, filler, grade) in _PRODUCTS.items():
        task, packs = f"Fill {product}", product.capitalize()
        yield Material(name=packs, initial=4, quarantine=8, shelf_life=96)
        yield Mode(
            task=task, unit=filler, duration=2.5, min_batch=2, max_batch=6, cleaning=1.5,
            grade=grade, interruptible=True,
        )  # fmt: skip
        inputs = {f"Bulk {base}": 0.9, additive: 0.1} if additive else {f"Bulk {base}": 1.0}
        yield from _recipe(task, inputs, {packs: 1})
        yield Need(task=task, resource="Operators", amount=2)
        yield Need(task=task, resource="CIP station", amount=1, during="cleaning")
    for product in ("plain", "strawberry"):
        yield Changeover(from_task="Fill hazelnut", to_task=f"Fill {product}", time=3)


def _trade() -> Iterator[Record]:
    chance = random.Random(1)
    yield Order(name="Rush quark", material="Quark", quantity=8, due=22)
    for day, name in enumerate(("Tue", "Wed", "Thu", "Fri", "Sat"), 1):
        yield Receipt(material="Raw milk", quantity=36, time=(day - 1) * _DAY + 2)
        for product in _PRODUCTS:
            yield Order(
                name=f"{name} {product}",
                material=product.capitalize(),
                quantity=chance.randint(4, 6) if product == "quark" else chance.randint(5, 10),
                due=day * _DAY,
                weight=1 if product == "catering" else 3,
            )


def _recipe(task: str, inputs: dict[str, float], outputs: dict[str, float]) -> Iterator[Flow]:
    for name, share in inputs.items():
        yield Flow(task=task, material=name, direction="in", fraction=share)
    for name, share in outputs.items():
        yield Flow(task=task, material=name, direction="out", fraction=share)
