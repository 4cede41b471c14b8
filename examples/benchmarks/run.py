"""The batch benchmark. Prints Markdown; run it on a machine that is doing nothing else.

    python examples/benchmarks/run.py DATA [SUITE ...] [--seconds 60] [--seed 0]

DATA holds cases/wk-instances.csv, public/jobshop/ and public/flexible-jobshop/.
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

from generated import generated_plant
from instances import (
    BASE_DEMAND,
    JOB_SHOP_OPTIMA,
    read_shop,
    shop_plant,
    table_rows,
    wk_plant,
)

import pyomo_process as pp
from pyomo_process.solving.job import available_cores

PEER_ROWS = (1, 11, 19)
"""A small, a middling and a large row of each variant."""
NO_WAIT_SHOPS = ("la01", "ft10", "la21")


def in_a_new_process(function: Callable, *arguments: object) -> object:
    """So that each solve pays for loading its libraries, as a user's does."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_memory() -> float:
    """In MB."""
    import resource  # Not on Windows, where the tests import this module too.

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def ours(plant: pp.Plant, seconds: float, seed: int) -> tuple[pp.Result, float]:
    """The result, and the peak memory."""
    result = pp.solve(plant, time_limit=seconds, seed=seed)
    assert not pp.check(plant, result.schedule)
    return result, peak_memory()


def timed(plant: pp.Plant, seconds: float, seed: int) -> tuple[float, pp.Result]:
    """The time to the first schedule, and the result."""
    found = []
    result = pp.solve(plant, time_limit=seconds, seed=seed, callback=found.append)
    assert not pp.check(plant, result.schedule)
    return found[0].seconds, result


def peer(name: str, plant: pp.Plant, horizon: float, seconds: float) -> str:
    if name == "CP-SAT":
        from cpsat import solve_cpsat

        schedule = solve_cpsat(plant, 2 * horizon, seconds, available_cores())
    else:
        from textbook import solve_textbook

        schedule = solve_textbook(plant, 1.25 * horizon, seconds)
    if schedule is None:
        return "none"
    return f"{schedule.makespan:g}" + (" (unsound)" if pp.check(plant, schedule) else "")


def header(*names: str) -> None:
    print()
    line(*names)
    line(*["---"] * len(names))


def line(*cells: object) -> None:
    texts = (f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def base(options: argparse.Namespace) -> None:
    header("Plant", "Limit (s)", "Makespan", "Bound", "Batches", "Time (s)", "Memory (MB)")
    for scale, seconds in ((1, 3), (1, options.seconds), (10, options.seconds)):
        plant = wk_plant("base", tuple(scale * quantity for quantity in BASE_DEMAND))
        result, memory = in_a_new_process(ours, plant, seconds, options.seed)
        figures = result.objective, result.bound, len(result.schedule.batches)
        line(f"{scale} × base demand", seconds, *figures, round(result.seconds, 1), round(memory))


def table(options: argparse.Namespace) -> None:
    rows = table_rows(options.data / "cases" / "wk-instances.csv")
    for variant in ("cleaning", "no-cleaning"):
        header(variant, "Published", "Best before", "Ours", "Bound", "Textbook model", "CP-SAT")
        ratios, worse = [], 0
        for row in (row for row in rows if row.variant == variant):
            result, _ = in_a_new_process(ours, row.plant, options.seconds, options.seed)
            peers = [
                in_a_new_process(peer, name, row.plant, row.published, options.seconds)
                if row.number in PEER_ROWS and options.peers
                else ""
                for name in ("textbook", "CP-SAT")
            ]
            line(row.number, row.published, row.best, result.objective, result.bound, *peers)
            ratios.append(result.objective / row.published)
            worse += result.objective > row.best
        print(f"\nMean ratio to published: {fmean(ratios):.3f}. Worse than before: {worse}.")


def shops(options: argparse.Namespace) -> None:
    header("Job shop", "Optimum", "Ours", "Bound")
    excess = []
    for name, optimum in JOB_SHOP_OPTIMA.items():
        plant = shop_plant(read_shop(options.data / "public", name))
        result, _ = in_a_new_process(ours, plant, options.seconds, options.seed)
        line(name, optimum, result.objective, result.bound)
        excess.append(result.objective / optimum - 1)
    print(f"\nMean excess over the optimum: {100 * fmean(excess):.2f} %.")


def no_wait(options: argparse.Namespace) -> None:
    from cpsat import no_wait_makespan

    header("No-wait shop", "Ours", "CP-SAT", "CP-SAT's bound")
    for name in NO_WAIT_SHOPS:
        jobs = read_shop(options.data / "public", name)
        plant = shop_plant(jobs, no_wait=True)
        result, _ = in_a_new_process(ours, plant, options.seconds, options.seed)
        line(name, result.objective, *no_wait_makespan(jobs, options.seconds, available_cores()))


def generated(options: argparse.Namespace) -> None:
    seconds, results = 1, []
    # Loading the libraries would take all of the first plant's time.
    pp.solve(generated_plant(0)[0], time_limit=seconds)
    for seed in range(1000, 1200):
        plant, witness = generated_plant(seed)
        result = pp.solve(plant, time_limit=seconds, seed=options.seed)
        assert not pp.check(plant, witness)
        assert result.status != "infeasible"
        assert not (result.schedule and pp.check(plant, result.schedule))
        results.append(result)
    header("Generated plants", "Limit (s)", "With a checked schedule", "Proven optimal")
    solved = sum(result.schedule is not None for result in results)
    line(len(results), seconds, solved, sum(result.status == "optimal" for result in results))


def run_suites(description: str, *suites: Callable, data: bool = True) -> None:
    named = {suite.__name__: suite for suite in suites}
    parser = argparse.ArgumentParser(description=description)
    if data:
        parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="*", metavar="suite", help=", ".join(named))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--peers", action=argparse.BooleanOptionalAction, default=True)
    options = parser.parse_args()
    if unknown := set(options.suites) - named.keys():
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    for name in options.suites or named:
        named[name](options)


if __name__ == "__main__":
    run_suites("The batch benchmark.", base, table, shops, no_wait, generated)
