"""The benchmark of make-to-order books. Prints Markdown; run it on an idle machine.

    python examples/benchmarks/books.py DATA [SUITE ...] [--seconds 60] [--seed 0]

DATA holds cases/order-book.xlsx, public/jobshop/ and public/flexible-jobshop/.
"""

import argparse
from dataclasses import replace
from itertools import product
from statistics import fmean

from generated_books import generated_book, times_over
from instances import JOB_SHOP_OPTIMA, read_shop, shop_plant
from run import header, in_a_new_process, line, ours, run_suites

import pyomo_process as pp
from pyomo_process.orders.tactics import CHOICES
from pyomo_process.schedule.costs import objective_of
from pyomo_process.solving.job import available_cores


def order_book(options: argparse.Namespace) -> pp.Plant:
    return replace(pp.read_plant(options.data / "cases" / "order-book.xlsx"), origins={})


def cpsat(plant: pp.Plant, seconds: float) -> float:
    from cpsat_books import solve_time_lag_model

    schedule = solve_time_lag_model(plant, seconds, available_cores())
    assert not pp.check(plant, schedule)
    return objective_of(plant, schedule)


def books(options: argparse.Namespace) -> None:
    plants = {
        "order-book.xlsx": order_book(options),
        "branching": generated_book(1, branching=0.3),
        "alternative units": generated_book(2, alternatives=0.3),
        "both": generated_book(3, branching=0.3, alternatives=0.3),
    }
    header("Book", "Batches", "After 5 s", "Over the last", "Cost", "Bound", "CP-SAT", "Under it")
    for name, plant in plants.items():
        early, late = (
            in_a_new_process(ours, plant, seconds, options.seed)[0]
            for seconds in (5, options.seconds)
        )
        peer = in_a_new_process(cpsat, plant, options.seconds)
        over, under = early.objective / late.objective - 1, 1 - late.objective / peer
        figures = early.objective, f"{over:.1%}", late.objective, round(late.bound)
        line(name, len(late.schedule.batches), *figures, peer, f"{under:.1%}")


def shops(options: argparse.Namespace) -> None:
    header("Job shop", "Optimum", "Ours", "Bound")
    excess = []
    for name, optimum in JOB_SHOP_OPTIMA.items():
        plant = replace(shop_plant(read_shop(options.data / "public", name)), problem="orders")
        result, _ = in_a_new_process(ours, plant, options.seconds / 2, options.seed)
        line(name, optimum, result.objective, result.bound)
        excess.append(result.objective / optimum - 1)
    print(f"\nMean excess over the optimum: {100 * fmean(excess):.2f} %.")


def large(options: argparse.Namespace) -> None:
    plant = times_over(order_book(options), 10)
    header("Orders", "Batches", "Cost", "Bound", "Time (s)", "Memory (MB)")
    result, memory = in_a_new_process(ours, plant, options.seconds, options.seed)
    figures = round(result.objective), round(result.bound), round(result.seconds), round(memory)
    line(len(plant.orders), len(result.schedule.batches), *figures)


def tactics(options: argparse.Namespace) -> None:
    """Tabu search alone, for 3 s."""
    shop = replace(shop_plant(read_shop(options.data / "public", "la21")), problem="orders")
    plants = order_book(options), shop
    header("Neighbourhood", "Selection", "List", "order-book.xlsx", "la21")
    for choice in product(*CHOICES.values()):
        settings = {"method": "tabu", "options": dict(zip(CHOICES, choice, strict=True))}
        results = (pp.solve(p, time_limit=3, seed=options.seed, **settings) for p in plants)
        line(*choice, *(result.objective for result in results))


if __name__ == "__main__":
    run_suites("The benchmark of make-to-order books.", books, shops, large, tactics)
