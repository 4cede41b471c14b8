"""A plant from a workbook, with a constraint and an objective that the workbook cannot express."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_process as pp

plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "paint-shop.xlsx")
model = pp.build_model(plant)
pyo.TransformationFactory("process.decompose").apply_to(model)
batches = model.scheduling

model.black_comes_late = pyo.Constraint(expr=batches.start["Mix black-1"] >= 12)
white_ready = sum(end for name, end in batches.end.items() if name.startswith("Fill white"))
model.objective.expr = model.makespan + 0.5 * white_ready

results = pyo.SolverFactory("process").solve(model, time_limit=20, seed=1)
print(f"{results.solver.termination_condition}: objective {pyo.value(model.objective):g}")
for batch in pp.schedule_from(model).batches:
    print(f"{batch.start:5.1f}  {batch.unit:13} {batch.id:13} {batch.size:.2f}")
