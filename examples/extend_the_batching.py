"""Add a constraint of your own to the batching model, and solve it with any Pyomo solver."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_process as pp

plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "westenberger-kallrath.xlsx")
model = pp.build_model(plant)
model.keep_some_p2 = pyo.Constraint(expr=model.batching.closing_stock["P2"] >= 25)
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))

print(f"Workload: {pyo.value(model.batching.workload):.0f} h")
for task in plant.tasks:
    batches, volume = model.batching.batches[task], model.batching.volume[task]
    print(f"{task:4} {pyo.value(batches):3.0f} batches, {pyo.value(volume):6.1f} in all")
