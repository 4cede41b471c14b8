"""The benchmark of continuous plants. Prints Markdown; run it on an idle machine.

    python examples/benchmarks/flows.py DATA [SUITE ...] [--seconds 60] [--seed 0]

DATA holds cases/grades.xlsx.
"""

import argparse
from dataclasses import replace

import pyomo.environ as pyo
from generated_flows import generated_line, small_flow_plant, with_tanks_times
from run import header, in_a_new_process, line, ours, run_suites, timed

import pyomo_process as pp


def milp(plant: pp.Plant, seconds: float) -> tuple[int, str]:
    """The number of operations, and what HiGHS alone makes of them."""
    pyo.TransformationFactory("process.decompose").apply_to(model := pp.build_model(plant))
    results = pyo.SolverFactory("process.milp").solve(model, time_limit=seconds, heuristics=False)
    proven = ", proven" if results.solver.termination_condition == "optimal" else ""
    found = "none" if model.makespan.value is None else f"{pp.schedule_from(model).makespan:.1f}"
    return len(model.scheduling.runs), found + proven


def milp_optimum(plant: pp.Plant, most_runs: int, seconds: float) -> float | None:
    pyo.TransformationFactory("process.decompose").apply_to(model := pp.build_model(plant))
    if len(model.scheduling.runs) > most_runs:
        return None
    results = pyo.SolverFactory("process.milp").solve(model, time_limit=seconds, heuristics=False)
    proven = results.solver.termination_condition == "optimal"
    return pp.schedule_from(model).makespan if proven else None


def small(options: argparse.Namespace) -> None:
    plants = [small_flow_plant(seed) for seed in range(1000, 1100)]
    optima = [(p, x) for p in plants if (x := milp_optimum(p, 14, options.seconds / 12))]
    pairs = [(pyomo_priority(plant, options.seed), best) for plant, best in optima]
    header("Plants of up to 14 runs that the MILP proves", "Matched by the priority rule")
    line(len(pairs), sum(found is not None and found < best + 1e-4 for found, best in pairs))


def pyomo_priority(plant: pp.Plant, seed: int) -> float | None:
    """On the same operations as the MILP."""
    solver, model = pyo.SolverFactory("process.priority"), pp.build_model(plant)
    solver.solve(model, time_limit=0.5, seed=seed)
    return (schedule := model.planning.kept_schedule) and schedule.makespan


def priority_rule(plant: pp.Plant, seed: int) -> float:
    return pp.solve(plant, time_limit=5, seed=seed, method="priority").objective


def lines(options: argparse.Namespace) -> None:
    header("Operations", "First schedule (s)", "auto", "Runs", "priority", "Bound", "MILP")
    for replications in (1, 2, 4, 8, 16):
        plant = generated_line(1, replications)
        first, result = in_a_new_process(timed, plant, 5, options.seed)
        plain = in_a_new_process(priority_rule, plant, options.seed)
        count, peer = in_a_new_process(milp, plant, options.seconds)
        figures = round(result.objective, 1), len(result.schedule.batches), round(plain, 1)
        line(count, round(first, 1), *figures, round(result.bound, 1), peer)


def plants(options: argparse.Namespace) -> None:
    grades = replace(pp.read_plant(options.data / "cases" / "grades.xlsx"), origins={})
    header("Plant", "Limit (s)", "Makespan", "Bound", "Runs", "Time (s)", "Memory (MB)")
    for name, plant, seconds in (
        ("grades.xlsx", grades, 10),
        ("with tanks a tenth the size", with_tanks_times(grades, 0.1), 10),
        ("4 grades, 2,512 operations", generated_line(1, 157), 30),
        ("25 grades, 2,500 operations", generated_line(2, 20, grades=25, stages=5), 30),
    ):
        result, memory = in_a_new_process(ours, plant, seconds, options.seed)
        figures = round(result.objective, 1), round(result.bound, 1), len(result.schedule.batches)
        line(name, seconds, *figures, round(result.seconds, 1), round(memory))


if __name__ == "__main__":
    run_suites("The benchmark of continuous plants.", lines, plants, small)
