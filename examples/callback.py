"""Watch each improved schedule, and stop at the first that is good enough."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_process as pp

GOOD_ENOUGH = 75


def watch(result: pp.Result) -> bool:
    print(
        f"{result.seconds:5.1f} s  {result.objective:g} h, {len(result.schedule.batches)} batches"
    )
    return result.objective <= GOOD_ENOUGH


plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "westenberger-kallrath.xlsx")
model = pp.build_model(plant)
results = pyo.SolverFactory("process").solve(model, time_limit=120, callback=watch)
print(f"{results.solver.termination_condition}: {pp.schedule_from(model).makespan:g} h")
