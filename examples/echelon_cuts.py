"""Tighten a lot-sizing model with the echelon cuts, and solve it with Pyomo's own HiGHS."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_process as pp

plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "resin-works.xlsx")
least, most = pp.transformation_coefficients(plant)["Acid", "Clear varnish"]
print(f"1 of Clear varnish takes from {least:.3f} to {most:.3f} of Acid.")

model = pp.build_model(plant)
model.few_small_batches = pyo.Constraint(
    expr=sum(model.plan.units["Small kettle"].start.values()) <= 1
)
pyo.TransformationFactory("process.earliest_starts").apply_to(model)
pyo.TransformationFactory("process.echelon_cuts").apply_to(model)
cuts = model.echelon_cuts
print(f"LP bound: {cuts.bound_before:.0f}, and {cuts.bound_after:.0f} with the cuts.")

pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
print(f"Cost: {pyo.value(model.plan.cost):.0f}")
for batch in pp.schedule_from(model).batches:
    print(f"day {batch.start:2.0f}  {batch.unit:13} {batch.task:12} {batch.size:5.1f}")
