"""The benchmark plants: the published table's rows, and the public job shops."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pyomo_process.plant import Downtime, Flow, Material, Mode, Need, Order, Plant, Resource, Unit
from pyomo_process.plant.assembly import assemble, records_of
from pyomo_process.samples.westenberger_kallrath import westenberger_kallrath

PRODUCTS = ("P15", "P16", "P17", "P18", "P19")
BASE_DEMAND = (30, 30, 40, 20, 40)

# The files are those of tamy0612/JSPLIB and SchedulingLab/fjsp-instances.
JOB_SHOP_OPTIMA = {
    "ft06": 55, "ft10": 930, "la01": 666, "la02": 655, "la03": 597, "la04": 590, "la05": 593,
    "la16": 945, "la21": 1046, "mk01": 40, "mk02": 26, "mk04": 60,
}  # fmt: skip

Operation = dict[int, int]
"""Time by machine."""


@dataclass(frozen=True)
class Row:
    variant: str
    number: int
    demand: tuple[float, ...]
    published: float
    best: float
    """The least value that the table has for this row."""

    @property
    def name(self) -> str:
        return f"{self.variant}-{self.number}"

    @property
    def plant(self) -> Plant:
        return wk_plant(self.variant, self.demand)


def table_rows(path: Path) -> list[Row]:
    values = ("published", "annealing_trial", "cpsat_trial", "proven_optimum")
    with path.open(newline="") as file:
        return [
            Row(
                variant=row["variant"],
                number=int(row["instance"]),
                demand=tuple(float(row[product]) for product in PRODUCTS),
                published=float(row["published"]),
                best=min(float(row[value]) for value in values if row[value]),
            )
            for row in csv.DictReader(file)
        ]


def staffed(plant: Plant, *, cleaners: bool) -> Plant:
    """The Westenberger-Kallrath plant with made-up operators, stops, quarantine and shelf life."""
    ages = {"P5": {"quarantine": 2}, "P7": {"shelf_life": 8}}
    records = [
        replace(record, **ages.get(record.name, {})) if isinstance(record, Material) else record
        for record in records_of(plant)
    ]
    records += [
        Resource(name="Operators", capacity=6),
        Downtime(name="Operators", from_time=16, to_time=24, repeat_every=24, capacity=4),
        Downtime(name="R1", from_time=10, to_time=14),
        Downtime(name="R4", from_time=24, to_time=30, repeat_every=48),
        Downtime(name="R8", from_time=40, to_time=44),
    ]
    records += [
        Need(task=task, resource="Operators", amount=1, during=during)
        for task in plant.tasks
        for during in (("run", "cleaning") if cleaners else ("run",))
    ]
    return assemble(records, name=plant.name)


def wk_plant(variant: str, demand: tuple[float, ...]) -> Plant:
    """The Westenberger-Kallrath plant as the base case or Table 3 of the paper sets it."""
    records = []
    for record in records_of(westenberger_kallrath()):
        if isinstance(record, Order):
            record = replace(record, quantity=demand[PRODUCTS.index(record.material)])
            if not record.quantity:
                continue
        elif isinstance(record, Material) and variant != "base" and record.initial == 20:
            record = replace(record, initial=10)
        elif isinstance(record, Mode) and variant == "no-cleaning":
            record = replace(record, cleaning=0)
        elif isinstance(record, Mode) and variant == "cleaning" and int(record.task[1:]) <= 12:
            record = replace(record, cleaning=record.duration)
        records.append(record)
    return assemble(records, name=f"Westenberger-Kallrath, {variant}")


def read_shop(public: Path, name: str) -> list[list[Operation]]:
    flexible = name.startswith("mk")
    path = public / "flexible-jobshop" / f"{name}.txt" if flexible else public / "jobshop" / name
    lines = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    jobs = [iter(map(int, line)) for line in lines[1:] if line]
    if flexible:
        return [[_alternatives(job) for _ in range(next(job))] for job in jobs]
    return [[{machine: next(job)} for machine in job] for job in jobs]


def _alternatives(numbers: Iterator[int]) -> Operation:
    return {next(numbers): next(numbers) for _ in range(next(numbers))}


def shop_plant(jobs: list[list[Operation]], *, no_wait: bool = False) -> Plant:
    """Each operation is a task that turns one piece of a job into its next stage."""
    machines = sorted({machine for job in jobs for operation in job for machine in operation})
    records = [Unit(name=f"M{machine}") for machine in machines]
    for number, job in enumerate(jobs, 1):
        stages = [f"J{number}.{stage}" for stage in range(len(job) + 1)]
        between = 0 if no_wait else math.inf
        records += [Material(name=stages[0], initial=1), Material(name=stages[-1])]
        records += [Material(name=stage, capacity=between) for stage in stages[1:-1]]
        records.append(Order(name=f"J{number}", material=stages[-1], quantity=1))
        for step, operation in enumerate(job):
            task = f"J{number}-op{step + 1}"
            records += [
                Mode(task=task, unit=f"M{machine}", duration=time, min_batch=1, max_batch=1)
                for machine, time in operation.items()
            ]
            records.append(Flow(task=task, material=stages[step], direction="in"))
            records.append(Flow(task=task, material=stages[step + 1], direction="out"))
    return assemble(records, name="Job shop")
