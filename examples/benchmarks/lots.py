"""The lot-sizing benchmark. Prints Markdown; run it on a machine that is otherwise idle.

python examples/benchmarks/lots.py [--seconds 60] [--seed 0]
"""

import argparse
import time
from statistics import fmean, geometric_mean
from typing import NamedTuple

import pyomo.environ as pyo
from generated_lots import generated_lots
from pyomo.contrib.solver.common.factory import SolverFactory
from run import header, in_a_new_process, line, ours

import pyomo_process as pp

PLANTS = (
    ("serial", 9, 1, 50),
    ("serial", 15, 3, 50),
    ("convergent", 13, 1, 50),
    ("divergent", 13, 2, 50),
    ("general", 9, 1, 40),
    ("general", 12, 3, 40),
    ("general", 9, 4, 80),
    ("general", 13, 2, 120),
    ("choice", 13, 1, 40),
    ("choice", 12, 3, 70),
    ("recycling", 13, 6, 50),
)
"""Shape, materials, units and periods."""
LARGE = ("general", 100, 25, 365)


class Run(NamedTuple):
    cost: float | None
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return 1.0 if self.cost is None else 1 - self.bound / self.cost

    @property
    def proven(self) -> bool:
        return self.gap < 1e-6

    def cells(self) -> tuple[str, str]:
        ending = f"proven in {self.seconds:.1f} s" if self.proven else f"gap {self.gap:.1%}"
        return "none" if self.cost is None else f"{self.cost:.1f}", ending


def plain(plant: pp.Plant, seconds: float) -> Run:
    began = time.monotonic()
    results = SolverFactory("highs").solve(
        pp.build_model(plant),
        time_limit=seconds,
        rel_gap=0,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return Run(results.incumbent_objective, results.objective_bound, time.monotonic() - began)


def root_bounds(plant: pp.Plant) -> tuple[float, float]:
    cuts = (
        pyo.TransformationFactory("process.echelon_cuts")
        .create_using(pp.build_model(plant))
        .echelon_cuts
    )
    return cuts.bound_before, cuts.bound_after


def main() -> None:
    parser = argparse.ArgumentParser(description="The lot-sizing benchmark.")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    header("Shape", "Materials", "Units", "Periods", "LP gap closed", "Plain HiGHS", "", "Ours", "")
    closed, speedups = [], []
    for size in PLANTS:
        plant = generated_lots(*size, options.seed)
        theirs = in_a_new_process(plain, plant, options.seconds)
        result, _ = in_a_new_process(ours, plant, options.seconds, options.seed)
        run, (before, after) = (
            Run(result.objective, result.bound, result.seconds),
            root_bounds(plant),
        )
        closed.append((after - before) / (min(run.cost, theirs.cost or run.cost) - before))
        line(*size, f"{closed[-1]:.0%}", *theirs.cells(), *run.cells())
        if theirs.seconds > 10 and (theirs.proven or run.proven):
            speedups.append(theirs.seconds / run.seconds)
    print(f"\nLP gap closed: {min(closed):.0%} at least, {fmean(closed):.0%} on average.")
    if speedups:
        print(f"Speed-up on {len(speedups)} plants: at least {geometric_mean(speedups):.1f} times.")
    header("Materials", "Periods", "Limit (s)", "Cost", "Bound", "Batches", "Memory (MB)")
    plant, seconds = generated_lots(*LARGE, options.seed), 2 * options.seconds
    result, memory = in_a_new_process(ours, plant, seconds, options.seed)
    line(
        LARGE[1],
        LARGE[3],
        seconds,
        result.objective,
        result.bound,
        len(result.schedule.batches),
        round(memory),
    )


if __name__ == "__main__":
    main()
