"""The plant of Kondili, Pantelides and Sargent (1993), with unlimited tanks."""

from pyomo_process.plant import Flow, Material, Mode, Plant, Unit
from pyomo_process.plant.assembly import Record, assemble

_REACTIONS = {"Reaction 1": 2, "Reaction 2": 2, "Reaction 3": 1}
_UNITS = {
    "Heater": (100, {"Heating": 1}),
    "Reactor 1": (80, _REACTIONS),
    "Reactor 2": (50, _REACTIONS),
    "Still": (200, {"Separation": 2}),
}
_RECIPES = {
    "Heating": ({"Feed A": 1.0}, {"Hot A": 1.0}),
    "Reaction 1": ({"Feed B": 0.5, "Feed C": 0.5}, {"Int BC": 1.0}),
    "Reaction 2": ({"Hot A": 0.4, "Int BC": 0.6}, {"Int AB": 0.6, "Product 1": 0.4}),
    "Reaction 3": ({"Feed C": 0.2, "Int AB": 0.8}, {"Impure E": 1.0}),
    "Separation": ({"Impure E": 1.0}, {"Int AB": 0.1}),
}


def kondili() -> Plant:
    records: list[Record] = [Material(name=f"Feed {letter}", initial=200) for letter in "ABC"]
    records += [Material(name=name, price=-1) for name in ("Hot A", "Int AB", "Int BC", "Impure E")]
    records += [Material(name=f"Product {number}", price=10) for number in (1, 2)]
    for unit, (size, durations) in _UNITS.items():
        records.append(Unit(name=unit))
        records += [
            Mode(task=t, unit=unit, duration=d, max_batch=size) for t, d in durations.items()
        ]
    for task, (inputs, outputs) in _RECIPES.items():
        records += [
            Flow(task=task, material=m, direction="in", fraction=f) for m, f in inputs.items()
        ]
        records += [
            Flow(task=task, material=m, direction="out", fraction=f) for m, f in outputs.items()
        ]
    records.append(
        Flow(task="Separation", material="Product 2", direction="out", fraction=0.9, delay=1)
    )
    return assemble(records, name="Kondili", problem="lot-sizing", objective="profit", horizon=10)
