"""The plant of Kondili, Pantelides and Sargent (1993) from blocks, with no workbook."""

import pyomo.environ as pyo

import pyomo_process as pp

HORIZON = 10
REACTIONS = {"Reaction 1": 2, "Reaction 2": 2, "Reaction 3": 1}
UNITS = {
    "Heater": (100, {"Heating": 1}),
    "Reactor 1": (80, REACTIONS),
    "Reactor 2": (50, REACTIONS),
    "Still": (200, {"Separation": 2}),
}
RECIPES = {
    "Heating": ({"Feed A": 1}, {"Hot A": 1}),
    "Reaction 1": ({"Feed B": 0.5, "Feed C": 0.5}, {"Int BC": 1}),
    "Reaction 2": ({"Hot A": 0.4, "Int BC": 0.6}, {"Int AB": 0.6, "Product 1": 0.4}),
    "Reaction 3": ({"Feed C": 0.2, "Int AB": 0.8}, {"Impure E": 1}),
    "Separation": ({"Impure E": 1}, {"Int AB": 0.1, "Product 2": 0.9}),
}
DELAYS = {("Separation", "Product 2"): 1}
PRICES = {"Hot A": -1, "Int AB": -1, "Int BC": -1, "Impure E": -1, "Product 1": 10, "Product 2": 10}

model = pyo.ConcreteModel()
model.units = pp.STNUnit(list(UNITS))
for unit, (size, durations) in UNITS.items():
    modes = [pp.Mode(task=t, unit=unit, duration=d, max_batch=size) for t, d in durations.items()]
    model.units[unit].build(modes, horizon=HORIZON)

flows = [
    pp.Flow(
        task=task, material=name, direction=side, fraction=share, delay=DELAYS.get((task, name))
    )
    for task, sides in RECIPES.items()
    for side, shares in zip(("in", "out"), sides, strict=True)
    for name, share in shares.items()
]
materials = [pp.Material(name=f"Feed {letter}", initial=200) for letter in "ABC"]
materials += [pp.Material(name=name) for name in PRICES]
model.balance = pp.STNBalance()
model.balance.build(model.units, flows=flows, materials=materials)

profit = sum(price * model.balance.stock[name, HORIZON] for name, price in PRICES.items())
model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0}))

print(f"Profit: {pyo.value(model.profit):.3f}")
for batch in pp.schedule_from(model).batches:
    print(f"{batch.start:4.0f}  {batch.unit:10} {batch.task:11} {batch.size:6.2f}")
