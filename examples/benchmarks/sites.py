"""The benchmark of a site's rules. Prints Markdown; run it on a machine that is otherwise idle.

python examples/benchmarks/sites.py [SUITE ...] [--seconds 60] [--seed 0]
"""

import argparse
import time

import numpy as np
from generated_sites import generated_site
from instances import BASE_DEMAND, staffed, wk_plant
from run import header, in_a_new_process, line, peer, run_suites, timed

import pyomo_process as pp
from pyomo_process.batch.cautions import Caution
from pyomo_process.batch.search.lists import advancing_together, by_time
from pyomo_process.batch.search.network import Encoding
from pyomo_process.batch.search.starts import TrainBatching
from pyomo_process.batch.search.walker import Walker
from pyomo_process.batch.trains import find_trains
from pyomo_process.solving.budget import Budget

DEMANDS = {"base": BASE_DEMAND, "small": (20, 20, 20, 0, 0), "middling": (10, 10, 20, 20, 30)}


def staffed_plants(options: argparse.Namespace) -> None:
    header("Demand", "Operators clean", "First schedule (s)", "Makespan", "Bound", "CP-SAT")
    for name, cleaners in (("base", False), ("base", True), ("middling", True), ("small", True)):
        plant = staffed(wk_plant("base", DEMANDS[name]), cleaners=cleaners)
        first, result = in_a_new_process(timed, plant, options.seconds, options.seed)
        theirs = in_a_new_process(peer, "CP-SAT", plant, result.objective, options.seconds)
        line(
            name,
            "yes" if cleaners else "no",
            round(first, 1),
            result.objective,
            result.bound,
            theirs,
        )


def moves(options: argparse.Namespace) -> None:
    header("Base case", "Moves a second on one core")
    plain = wk_plant("base", BASE_DEMAND)
    for name, plant in (("plain", plain), ("with a site's rules", staffed(plain, cleaners=True))):
        encoding = Encoding(plant, find_trains(plant, Budget()))
        prices = np.ones(len(encoding.trains))
        groups = TrainBatching(encoding, Caution(fit_tanks=True, reserve=2), prices).solve(Budget())
        entries = by_time(encoding, advancing_together(encoding, groups))
        walkers = [Walker(encoding, entries, options.seed + number) for number in range(10)]
        each, began = 200_000 if plant is plain else 20_000, time.perf_counter()
        for walker in walkers:
            walker.walk(each, heat=0.15)
        line(name, int(round(10 * each / (time.perf_counter() - began), -3)))


def generated(options: argparse.Namespace) -> None:
    header("Generated sites", "Limit (s)", "With a checked schedule", "Slowest first schedule (s)")
    seconds, times, seeds = 10, [], range(1000, 1300)
    for seed in seeds:
        plant, _ = generated_site(seed)
        result = pp.solve(plant, time_limit=seconds, seed=options.seed, callback=lambda _: True)
        assert result.status != "infeasible"
        times += [result.seconds] if result.schedule else []
    line(len(seeds), seconds, len(times), round(max(times), 1))


if __name__ == "__main__":
    run_suites("The benchmark of a site's rules.", staffed_plants, moves, generated, data=False)
