"""The benchmark of the Pyomo plugin. Prints Markdown; run it on a machine that is otherwise idle.

python examples/benchmarks/plugin.py [--seconds 60] [--seed 0]
"""

import argparse
import time

import pyomo.environ as pyo
from instances import BASE_DEMAND, wk_plant
from run import header, in_a_new_process, line

import pyomo_process as pp

PLANTS = {
    "cleaning 1": ("cleaning", (20, 20, 20, 0, 0)),
    "no-cleaning 11": ("no-cleaning", (10, 10, 20, 20, 30)),
    "base": ("base", BASE_DEMAND),
}


def beam(seconds: float, seed: int) -> tuple[float, int]:
    result = pp.solve(wk_plant(*PLANTS["base"]), method="beam", time_limit=seconds, seed=seed)
    return result.objective, len(result.schedule.batches)


def transformation_times() -> list[float]:
    model, times = pp.build_model(wk_plant(*PLANTS["base"])), []
    for name in ("process.decompose", "gdp.bigm"):
        began = time.monotonic()
        pyo.TransformationFactory(name).apply_to(model)
        times.append(round(time.monotonic() - began, 1))
    return times


def milp(plant: str, transformation: str, heuristics: bool, seconds: float, seed: int) -> str:
    model, firsts = pp.build_model(wk_plant(*PLANTS[plant])), []
    pyo.TransformationFactory(transformation).apply_to(model)
    results = pyo.SolverFactory("process.milp").solve(
        model,
        time_limit=seconds,
        seed=seed,
        heuristics=heuristics,
        callback=lambda result: firsts.append(result.seconds),
    )
    bound = f"bound {results.problem.lower_bound:.3g}"
    if not firsts:
        return f"none, {bound}"
    proven = results.solver.termination_condition == "optimal"
    ending = f"proven in {results.timing_info['wall_time']:.0f} s" if proven else bound
    return f"{pp.schedule_from(model).makespan:g}, {ending}; first after {firsts[0]:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description="The benchmark of the Pyomo plugin.")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    effort = options.seconds, options.seed
    header("Base case by beam: makespan", "Batches")
    line(*in_a_new_process(beam, *effort))
    header("Base case: process.decompose (s)", "gdp.bigm (s)")
    line(*in_a_new_process(transformation_times))
    header("Plant", "Model", "HiGHS alone", "With the callbacks")
    for plant in PLANTS:
        for name in ("process.decompose", "process.discretize"):
            runs = [in_a_new_process(milp, plant, name, both, *effort) for both in (False, True)]
            line(plant, name, *runs)


if __name__ == "__main__":
    main()
