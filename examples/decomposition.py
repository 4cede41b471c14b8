"""The decomposition of Neumann, Schwindt and Trautmann (2002), step by step, with Pyomo's HiGHS."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_process as pp

plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "paint-shop.xlsx")
highs = pyo.SolverFactory("highs")

print("1. Batching: how many batches, and how large, for the least workload.")
model = pp.build_model(plant)
model.keep_some_base = pyo.Constraint(expr=model.batching.closing_stock["Base"] >= 2)
pyo.assert_optimal_termination(highs.solve(model))
for task in plant.tasks:
    batches, volume = model.batching.batches[task], model.batching.volume[task]
    print(f"   {task:11} {pyo.value(batches):.0f} batches, {pyo.value(volume):5.2f} in all")

print("2. Scheduling those batches: their units and starts, as disjunctions.")
decomposed = pyo.TransformationFactory("process.decompose").create_using(model)
print(f"   {len(decomposed.scheduling.start)} batches, {len(decomposed.scheduling.sequence)} pairs")

print("3. The disjunctions as a MILP, and its solution.")
pyo.TransformationFactory("gdp.bigm").apply_to(decomposed)
pyo.assert_optimal_termination(highs.solve(decomposed))
makespan = pp.schedule_from(decomposed).makespan
print(f"   makespan {makespan:g} h")

print("4. The time-indexed model leaves the batching open, so it can only do better.")
discretized = pyo.TransformationFactory("process.discretize").create_using(model, horizon=makespan)
pyo.assert_optimal_termination(highs.solve(discretized))
print(f"   makespan {pp.schedule_from(discretized).makespan:g} h")
