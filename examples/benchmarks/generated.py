"""Generated plants that are feasible by construction.

A random recipe network is run at random. The batch ranges, stocks, tanks, deadlines and forbidden
changeovers are then set so that this run, the witness, just keeps them.
"""

import math
import random
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product

from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.plant import Changeover, Flow, Material, Mode, Order, Plant, Unit
from pyomo_process.plant.assembly import assemble
from pyomo_process.schedule import Schedule


def generated_plant(seed: int, *, stages: int = 7, passes: int = 8) -> tuple[Plant, Schedule]:
    """A plant of up to `stages` stages, and the witness: up to `passes` runs through them."""
    generator = _Generator(random.Random(seed))
    for _ in range(generator.random.randint(min(2, stages), stages)):
        generator.add_stage()
    for _ in range(generator.random.randint(min(2, passes), passes)):
        generator.run_all_stages()
    return generator.finish(f"Generated plant {seed}")


class _Generator:
    def __init__(self, chance: random.Random) -> None:
        self.random = chance
        self.step = chance.choice([1, 1, 0.5, 0.25, 0.01])
        self.units = [f"U{number}" for number in range(1, chance.randint(4, 7) + 1)]
        self.tanks = ["Raw1", "Raw2"]
        self.unstorable: list[str] = []
        self.modes: dict[str, list[Mode]] = {}
        self.flows: dict[str, list[Flow]] = defaultdict(list)
        self.stages: list[tuple[list[str], list[str], bool]] = []
        """The makers and takers of an unstorable material, and whether all must run together."""
        self.runs: list[Run] = []
        self.free: dict[str, float] = defaultdict(float)
        """When each unit and tank was last used."""
        self.stock: dict[str, float] = defaultdict(float)

    def sometimes(self, probability: float) -> bool:
        return self.random.random() < probability

    def time(self, longest: float) -> float:
        return round(self.random.randint(1, round(longest / self.step)) * self.step, 2)

    def add_stage(self) -> None:
        sources, units = list(self.tanks), self.random.sample(self.units, len(self.units))
        if self.sometimes(0.65):
            task = self.add_task(units[: self.random.randint(1, 3)])
            self.add_side(task, "in", sources)
            self.add_outputs(task, sources)
            self.stages.append(([task], [], True))
            return
        self.unstorable.append(link := f"X{len(self.unstorable) + 1}")
        makers, takers = (
            [self.add_task([units.pop()]) for _ in range(self.random.randint(1, 2))] for _ in "io"
        )
        for task in makers:
            self.add_side(task, "in", sources)
            self.flows[task].append(Flow(task=task, material=link, direction="out"))
        for task in takers:
            self.flows[task].append(Flow(task=task, material=link, direction="in"))
            self.add_outputs(task, sources)
        self.stages.append((makers, takers, self.sometimes(0.4)))

    def add_task(self, units: list[str]) -> str:
        task = f"T{len(self.modes) + 1}"
        grade = self.random.choice([None, 1, 2, 3])
        cleaning = self.time(3) if self.sometimes(0.6) else 0
        self.modes[task] = [
            Mode(
                task=task,
                unit=unit,
                duration=self.time(6),
                max_batch=0,
                cleaning=cleaning,
                grade=grade,
            )
            for unit in units
        ]
        return task

    def add_outputs(self, task: str, sources: list[str]) -> None:
        new = [f"M{len(self.tanks) + n - 1}" for n in range(self.random.choice([1, 1, 2]))]
        self.tanks += new
        recycled = self.random.sample(sources[2:], 1) if sources[2:] and self.sometimes(0.2) else []
        self.add_flows(task, "out", new + recycled)

    def add_side(self, task: str, direction: str, sources: list[str]) -> None:
        self.add_flows(
            task, direction, self.random.sample(sources[-4:], self.random.choice([1, 1, 2]))
        )

    def add_flows(self, task: str, direction: str, materials: list[str]) -> None:
        variable = len(materials) > 1 and self.sometimes(0.4)
        for material in materials:
            flow = Flow(task=task, material=material, direction=direction)
            if variable:
                flow = replace(
                    flow, min_fraction=self.random.choice([0, 0.1, 0.3]), max_fraction=0.7
                )
            else:
                flow = replace(
                    flow, fraction=round(self.random.uniform(0.6, 1.1) / len(materials), 2)
                )
            if direction == "out" and self.sometimes(0.08):
                flow = replace(flow, delay=min(mode.duration for mode in self.modes[task]))
            self.flows[task].append(flow)

    def run_all_stages(self) -> None:
        for makers, takers, together in self.stages:
            if takers and not together:
                makers, takers = [self.random.choice(makers)], [self.random.choice(takers)]
            sizes = {task: self.size_for(task) for task in makers}
            sizes |= dict.fromkeys(takers, sum(sizes.values()) / max(len(takers), 1))
            modes = {task: self.random.choice(self.modes[task]) for task in sizes}
            places = [mode.unit for mode in modes.values()]
            places += [flow.material for task in sizes for flow in self.flows[task]]
            handover = max(self.free[place] for place in places)
            handover += max(modes[task].duration for task in makers)
            for task, mode in modes.items():
                self.run(mode, handover - (mode.duration if task in makers else 0), sizes[task])

    def size_for(self, task: str) -> float:
        """About what is in stock, so that little must be there from the start."""
        made = [f for f in self.flows[task] if f.direction == "in" and f.material.startswith("M")]
        available = min((self.stock[flow.material] / flow.high for flow in made), default=20)
        return round(min(max(available * self.random.uniform(0.7, 1), 2), 20), 1)

    def run(self, mode: Mode, start: float, size: float) -> None:
        amounts = {}
        for flow in self.flows[mode.task]:
            side = sum(other.direction == flow.direction for other in self.flows[mode.task])
            amounts[flow] = size / side if flow.variable else flow.high * size
            self.stock[flow.material] = max(
                0, self.stock[flow.material] + flow.sign * amounts[flow]
            )
            self.free[flow.material] = max(self.free[flow.material], start + flow.offset(mode))
        self.free[mode.unit] = start + mode.duration + 3  # No cleaning or changeover is longer.
        self.runs.append(Run(mode, round(start, 6), size, amounts))

    def finish(self, name: str) -> tuple[Plant, Schedule]:
        modes = {mode: self.with_range(mode) for modes in self.modes.values() for mode in modes}
        runs = [run._replace(mode=modes[run.mode]) for run in self.runs]
        records = [
            *(record for tank in self.tanks for record in self.tank(tank)),
            *(Material(name=link, capacity=0) for link in self.unstorable),
            *(Unit(name=unit, clean_when_idle=self.sometimes(0.5)) for unit in self.units),
            *modes.values(),
            *(flow for flows in self.flows.values() for flow in flows),
            *self.changeovers(),
        ]
        plant = assemble(records, name=name)
        witness = schedule_of(plant, runs)
        return replace(plant, horizon=witness.makespan if self.sometimes(0.2) else None), witness

    def with_range(self, mode: Mode) -> Mode:
        sizes = [run.size for run in self.runs if run.mode.task == mode.task] or [10]
        smallest = min(sizes) * self.random.choice([0, 0.4, 0.8, 1])
        largest = max(sizes) * self.random.choice([1, 1, 1.3])
        return replace(mode, min_batch=math.floor(smallest * 10) / 10, max_batch=math.ceil(largest))

    def tank(self, name: str) -> list[Material | Order]:
        changes = defaultdict(float)
        for run in self.runs:
            for flow, amount in run.amounts.items():
                if flow.material == name:
                    changes[round(run.start + flow.offset(run.mode), 6)] += flow.sign * amount
        levels = [0.0]
        for time in sorted(changes):
            levels.append(levels[-1] + changes[time])
        if name.startswith("Raw") and (not changes or self.sometimes(0.7)):
            return [Material(name=name, initial=math.inf)]
        safety = self.random.choice([0, 0, 0, 0, 2])
        initial = math.ceil(safety - min(levels))
        capacity = math.ceil((initial + max(levels)) * self.random.choice([1, 1, 1.5]))
        capacity = capacity if self.sometimes(0.7) and capacity else math.inf
        records = [Material(name=name, initial=initial, capacity=capacity, safety_stock=safety)]
        quantity = math.floor((initial + levels[-1] - safety) * self.random.uniform(0.7, 1))
        if quantity > 0 and not name.startswith("Raw"):
            due = max(changes, default=0) if self.sometimes(0.15) else None
            records.append(Order(name=f"O-{name}", material=name, quantity=quantity, due=due))
        return records

    def changeovers(self) -> list[Changeover]:
        rows = []
        for unit in self.units:
            runs = sorted(
                (run for run in self.runs if run.mode.unit == unit), key=lambda r: r.start
            )
            met = {(first.mode.task, second.mode.task) for first, second in pairwise(runs)}
            tasks = [task for task in self.modes if any(m.unit == unit for m in self.modes[task])]
            for first, second in product(tasks, tasks):
                if self.sometimes(0.15):
                    forbidden = (first, second) not in met and self.sometimes(0.4)
                    time = math.inf if forbidden else self.random.choice([0, self.time(3)])
                    rows.append(Changeover(unit=unit, from_task=first, to_task=second, time=time))
        return rows
