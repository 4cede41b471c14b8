"""Small plants in few words."""

import math

import pyomo_process as pp
from pyomo_process.plant import Flow, Material, Mode, Order, Unit
from pyomo_process.plant.assembly import assemble


def task(name, unit, duration, inputs, outputs, size=(0, 10), **mode):
    """Fractions are numbers, or (least, most) pairs."""
    records = [
        Mode(task=name, unit=each, duration=duration, min_batch=size[0], max_batch=size[1], **mode)
        for each in unit.split()
    ]
    for direction, shares in (("in", inputs), ("out", outputs)):
        for material, share in shares.items():
            fractions = {"fraction": share}
            if isinstance(share, tuple):
                fractions = {"min_fraction": share[0], "max_fraction": share[1]}
            records.append(Flow(task=name, material=material, direction=direction, **fractions))
    return records


def order(material, quantity, due=None):
    return Order(name=f"{material}@{due}", material=material, quantity=quantity, due=due)


def plant_of(*parts, **settings):
    """Units and materials that are not given are made up; Raw is unlimited."""
    records = [r for part in parts for r in (part if isinstance(part, list) else [part])]
    given = {record.name for record in records if isinstance(record, Material | Unit)}
    named = (unit for r in records if isinstance(r, Mode) for unit in r.unit.split("+"))
    units = dict.fromkeys(unit for unit in named if unit not in given)
    materials = dict.fromkeys(
        r.material for r in records if isinstance(r, Flow) and r.material not in given
    )
    records += [Unit(name=name) for name in units]
    records += [Material(name=m, initial=math.inf if m == "Raw" else 0) for m in materials]
    return assemble(records, **settings)


def annealed(plant, iterations=20_000, **options):
    """The search alone, with a result that does not depend on the machine's speed."""
    options = {"workers": 1, "time_limit": 300} | options
    return pp.solve(plant, method="anneal", iterations=iterations, **options)


def first_found(plant, **options):
    return pp.solve(plant, time_limit=300, workers=1, callback=lambda _: True, **options)
