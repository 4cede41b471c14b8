"""A small made-up continuous plant: two grades, direct coupling, yields and a by-product."""

import math
from datetime import datetime

from pyomo_process.plant import Changeover, Downtime, Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import Record, assemble

# grade: (ordered, the reactor's top rate, the extruder's)
_GRADES = {"film": (900, 24, 16), "pipe": (700, 15, 20)}


def polymer_line() -> Plant:
    records: list[Record] = [
        *(Unit(name=name) for name in ("Reactor", "Degasser", "Extruder", "Recovery")),
        Material(name="Monomer", initial=math.inf),
        Material(name="Off-gas", capacity=30),
        Material(name="Fuel"),
        Mode(task="Recover", unit="Recovery", min_rate=2, max_rate=3, min_run=6),
        Flow(task="Recover", material="Off-gas", direction="in"),
        Flow(task="Recover", material="Fuel", direction="out", fraction=0.9),
        Changeover(from_task="React film", to_task="React pipe", time=2),
        Changeover(from_task="React pipe", to_task="React film", time=7),
        Downtime(name="Extruder", from_time=30, to_time=36),
    ]
    for grade, figures in _GRADES.items():
        records += _grade(grade, *figures)
    start = datetime(2027, 3, 1, 6)
    return assemble(records, name="Polymer line", problem="continuous", start=start)


def _grade(grade: str, ordered: float, reacting: float, extruding: float) -> list[Record]:
    react, degas, extrude = (f"{verb} {grade}" for verb in ("React", "Degas", "Extrude"))
    melt, powder, pellets = (f"{grade.title()} {form}" for form in ("melt", "powder", "pellets"))
    return [
        Material(name=melt, capacity=0),
        Material(name=powder, capacity=120),
        Material(name=pellets),
        Mode(task=react, unit="Reactor", min_rate=3 * reacting / 5, max_rate=reacting),
        Mode(task=degas, unit="Degasser", min_rate=8, max_rate=22),
        Mode(task=extrude, unit="Extruder", min_rate=10, max_rate=extruding, cleaning=1.5),
        Flow(task=react, material="Monomer", direction="in", fraction=1.02),
        Flow(task=react, material=melt, direction="out"),
        Flow(task=degas, material=melt, direction="in"),
        Flow(task=degas, material=powder, direction="out", fraction=0.94),
        Flow(task=degas, material="Off-gas", direction="out", fraction=0.06),
        Flow(task=extrude, material=powder, direction="in"),
        Flow(task=extrude, material=pellets, direction="out", fraction=0.98),
        Order(name=grade.title(), material=pellets, quantity=ordered),
    ]
