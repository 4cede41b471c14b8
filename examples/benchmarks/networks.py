"""The benchmark of production networks. Prints Markdown; run it on an idle machine.

    python examples/benchmarks/networks.py DATA [SUITE ...] [--seconds 60] [--seed 0]

DATA holds cases/network.xlsx. The long solve takes twice the seconds.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np
import pyomo.environ as pyo
from generated_networks import copied, small_network
from run import header, in_a_new_process, line, ours, peak_memory, run_suites

import pyomo_process as pp
from pyomo_process.campaigns.encoding import Encoding
from pyomo_process.campaigns.genetic import Breeding, Population
from pyomo_process.campaigns.walker import Walker, due_date_genome, schedule_in
from pyomo_process.schedule.weighted import weighted_terms


def tardiness(plant: pp.Plant, schedule: pp.Schedule) -> int:
    return round(next(t.amount for t in weighted_terms(plant, schedule) if t.name == "tardiness"))


def first_schedule(path: Path) -> float:
    began = time.perf_counter()
    pp.solve(pp.read_plant(path), callback=lambda _: True)
    return time.perf_counter() - began


def seconds_to_open(page: Path) -> float | str:
    if not (browser := shutil.which("chromium")):
        return "no Chromium"
    began = time.perf_counter()
    flags = "--headless", "--no-sandbox", "--disable-background-networking"
    picture = f"--screenshot={page.with_suffix('.png')}"
    subprocess.run([browser, *flags, picture, page.as_uri()], check=True, capture_output=True)
    return round(time.perf_counter() - began, 1)


def quality(options: argparse.Namespace) -> None:
    plant = pp.read_plant(path := options.data / "cases" / "network.xlsx")
    header("Schedule", "Weighted objective", "Σ quantity × tardiness", "Batches")
    walker = Walker(encoding := Encoding(plant), np.random.default_rng(0))
    cost = walker.decode(due_date_genome(encoding, 0))
    by_due = schedule_in(encoding, walker.solution.plan)
    line("The due-date individual", round(cost), tardiness(plant, by_due), len(by_due.batches))
    alone = {"method": "genetic", "options": {"local_search": 0.0}}
    bred = pp.solve(plant, time_limit=2 * options.seconds, seed=options.seed, **alone)
    result, memory = in_a_new_process(ours, plant, 2 * options.seconds, options.seed)
    for name, each in (("The genetic algorithm alone", bred), ("auto", result)):
        figures = tardiness(plant, each.schedule), len(each.schedule.batches)
        line(name, round(each.objective), *figures)
    header("Read and first schedule (s)", "Memory (MB)", "Files written (s)", "Report opens (s)")
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        *_, page = pp.write_result(plant, result, folder)
        writing, opening = time.perf_counter() - began, seconds_to_open(page)
    line(
        round(in_a_new_process(first_schedule, path), 1), round(memory), round(writing, 1), opening
    )


def throughput(path: Path, times: int, workers: int, seconds: float) -> tuple[float, float]:
    """The individuals that the genetic algorithm decodes in a second, and the peak memory."""
    encoding = Encoding(copied(pp.read_plant(path), times))
    Walker(encoding, np.random.default_rng(0)).decode(due_date_genome(encoding))

    def breed(seed: int) -> float:
        walker = Walker(encoding, random := np.random.default_rng(seed))
        population, began = Population(encoding, Breeding(), random), time.perf_counter()
        individuals = population.evolve(lambda each: walker.decode(each.genome, reach=each.reach))
        count = 0
        while (spent := time.perf_counter() - began) < seconds:
            next(individuals)
            count += 1
        return count / spent

    with ThreadPoolExecutor(workers) as pool:
        return sum(pool.map(breed, range(workers))), peak_memory()


def speed(options: argparse.Namespace) -> None:
    header("Copies of the network", "Workers", "Schedules a second", "Memory (MB)")
    for times, workers in ((1, 1), (1, 2), (10, 1)):
        arguments = options.data / "cases" / "network.xlsx", times, workers, options.seconds / 3
        rate, memory = in_a_new_process(throughput, *arguments)
        line(times, workers, round(rate, 1), round(memory))


def model_optimum(plant: pp.Plant, seconds: float) -> float | None:
    model = pp.build_model(plant)
    results = pyo.SolverFactory("process.milp").solve(model, time_limit=seconds, heuristics=False)
    proven = results.solver.termination_condition == "optimal"
    return pyo.value(model.objective) if proven else None


def tiny(options: argparse.Namespace) -> None:
    plants = [small_network(seed, 3, 3, plain=True) for seed in range(1000, 1040)]
    optima = [(p, x) for p in plants if (x := model_optimum(p, options.seconds / 12))]
    excess = [pp.solve(p, time_limit=1, seed=options.seed).objective / x - 1 for p, x in optima]
    header("Tiny networks that the MILP proves", "Matched in 1 s", "Mean excess", "Largest")
    line(len(excess), sum(x < 1e-4 for x in excess), f"{fmean(excess):.2%}", f"{max(excess):.1%}")


if __name__ == "__main__":
    run_suites(__doc__, quality, speed, tiny)
