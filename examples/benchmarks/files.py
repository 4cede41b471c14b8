"""The benchmark of reading and reporting. Prints Markdown; run it on an idle machine.

    python examples/benchmarks/files.py DATA [SUITE ...]

DATA holds cases/network.xlsx.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from run import header, line, run_suites

import pyomo_process as pp
from pyomo_process.samples import paint_shop


def seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    with suppress(pp.InputError):
        work(*arguments)
    return round(time.perf_counter() - began, 1)


def reading(_: argparse.Namespace) -> None:
    header("Orders", "Workbook (s)", "CSV (s)")
    for count in (1000, 10_000, 100_000, 250_001):
        orders = (
            pp.Order(name=f"O{n}", material="Red cans", quantity=1, due=n % 900)
            for n in range(count)
        )
        plant = replace(paint_shop(), orders={order.name: order for order in orders})
        with tempfile.TemporaryDirectory() as folder:
            for path in (paths := [Path(folder, "plant.xlsx"), Path(folder, "csv")]):
                pp.write_plant(plant, path)
            line(count, *(seconds(pp.read_plant, path) for path in paths))


def reports(options: argparse.Namespace) -> None:
    plant = pp.read_plant(options.data / "cases" / "network.xlsx")
    result = pp.solve(plant, callback=lambda _: True)
    header("Report", "Time (s)", "Size (MB)")
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, f"report.{form}") for form in ("html", "xlsx", "pdf")):
            line(
                path.suffix,
                seconds(pp.write_report, plant, result, path),
                round(path.stat().st_size / 1e6, 1),
            )


if __name__ == "__main__":
    run_suites(__doc__, reading, reports)
