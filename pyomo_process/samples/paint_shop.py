"""A small made-up paint plant: dates, grades, a changeover, a safety stock and a deadline."""

import math
from datetime import datetime

from pyomo_process.plant import Changeover, Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import Record, assemble

# colour: (grade, ordered, due). A lighter colour has a higher grade, so a mixer is cleaned for it.
_COLOURS = {"white": (3, 9, None), "red": (2, 4, 10), "black": (1, 6, None)}


def paint_shop() -> Plant:
    records: list[Record] = [
        Material(name="Resin", initial=math.inf),
        Material(name="Solvent", initial=math.inf),
        Material(name="Pigment", initial=6, safety_stock=1),
        Material(name="Base", initial=2, capacity=6),
        Unit(name="Reactor", clean_when_idle=True),
        Unit(name="Large mixer"),
        Unit(name="Small mixer"),
        Unit(name="Filling line"),
        Mode(task="Cook base", unit="Reactor", duration=2.5, min_batch=2, max_batch=5, cleaning=1),
        Flow(
            task="Cook base", material="Resin", direction="in", min_fraction=0.55, max_fraction=0.7
        ),
        Flow(
            task="Cook base",
            material="Solvent",
            direction="in",
            min_fraction=0.3,
            max_fraction=0.45,
        ),
        Flow(task="Cook base", material="Base", direction="out", fraction=0.95),
        Changeover(unit="Filling line", from_task="Fill black", to_task="Fill white", time=2),
    ]
    for number, (colour, (grade, quantity, due)) in enumerate(_COLOURS.items(), 1):
        records += _colour(colour, grade)
        product = f"{colour.title()} cans"
        records.append(Order(name=f"O{number}", material=product, quantity=quantity, due=due))
    return assemble(records, name="Paint shop", start=datetime(2027, 3, 1, 6))


def _colour(colour: str, grade: int) -> list[Record]:
    mix, fill = f"Mix {colour}", f"Fill {colour}"
    paint, cans = f"{colour.title()} paint", f"{colour.title()} cans"
    return [
        Material(name=paint, capacity=0),
        Material(name=cans),
        Mode(
            task=mix,
            unit="Large mixer",
            duration=3,
            min_batch=3,
            max_batch=6,
            cleaning=1.5,
            grade=grade,
        ),
        Mode(
            task=mix,
            unit="Small mixer",
            duration=2,
            min_batch=1,
            max_batch=3,
            cleaning=1,
            grade=grade,
        ),
        Mode(task=fill, unit="Filling line", duration=1.5, min_batch=1, max_batch=6, cleaning=0.5),
        Flow(task=mix, material="Base", direction="in", fraction=0.8),
        Flow(task=mix, material="Pigment", direction="in", fraction=0.2),
        Flow(task=mix, material=paint, direction="out"),
        Flow(task=fill, material=paint, direction="in"),
        Flow(task=fill, material=cans, direction="out"),
    ]
