"""Direct coupling. The tasks on either side of an unstorable material run together, as a train."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.highs import Program

_MOST_TRIES = 400
"""Sets of modes, for each mode that touches an unstorable material."""
_MOST_IN_ALL = 3000


class Train(NamedTuple):
    """One mode, or several on different units whose rates can match."""

    modes: tuple[Mode, ...]
    top_rates: tuple[float, ...]

    @property
    def name(self) -> str:
        return " + ".join(f"{mode.task} on {mode.unit}" for mode in self.modes)

    @classmethod
    def of(cls, mode: Mode) -> "Train":
        return cls((mode,), (mode.max_rate,))


class Trains(NamedTuple):
    found: list[Train]
    complete: bool
    """Whether every schedule consists of these."""


def unstorable_flows(plant: Plant, mode: Mode) -> list[Flow]:
    flows = plant.tasks[mode.task].flows
    return [flow for flow in flows if flow.high and not plant.materials[flow.material].capacity]


def find_trains(plant: Plant, budget: Budget) -> Trains:
    """The smallest first."""
    modes = list(plant.modes())
    flows = [unstorable_flows(plant, mode) for mode in modes]
    sides: dict[tuple[str, int], list[int]] = defaultdict(list)
    for number, own in enumerate(flows):
        for flow in own:
            sides[flow.material, flow.sign].append(number)
    found = [Train.of(mode) for mode, own in zip(modes, flows, strict=True) if not own]
    queue = deque(frozenset([number]) for number, own in enumerate(flows) if own)
    seen, tries = set(queue), min(_MOST_TRIES * len(queue), _MOST_IN_ALL + 10 * len(queue))
    while queue and tries and not budget.spent:
        chosen, tries = sorted(queue.popleft()), tries - 1
        own = [flow for number in chosen for flow in flows[number]]
        present = {(flow.material, flow.sign) for flow in own}
        lacking = [(f.material, -f.sign) for f in own if f.low]
        lacking = [side for side in lacking if side not in present]
        if not lacking and (train := _matched(plant, [modes[number] for number in chosen])):
            found.append(train)
        wanted = lacking[:1] or [(flow.material, sign) for flow in own for sign in (1, -1)]
        units = {modes[number].unit for number in chosen}
        for other in (n for side in wanted for n in sides[side] if modes[n].unit not in units):
            if (larger := frozenset([*chosen, other])) not in seen:
                seen.add(larger)
                queue.append(larger)
    return Trains(found, complete=not queue)


def _matched(plant: Plant, modes: list[Mode]) -> Train | None:
    program = Program()
    rates = [
        program.column(max(m.min_rate, 1e-6 * m.max_rate), m.max_rate, cost=-1 / m.max_rate)
        for m in modes
    ]
    balances: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for mode, rate in zip(modes, rates, strict=True):
        for flow, column, factor in add_flows(program, plant, mode, rate):
            balances[flow.material][column] += flow.sign * factor
    for name in (name for name in balances if not plant.materials[name].capacity):
        program.row(0, balances[name], 0)
    outcome = program.minimise(Budget())
    return Train(tuple(modes), tuple(outcome.values[: len(modes)])) if outcome.found else None


def add_flows(
    program: Program, plant: Plant, mode: Mode, size: int
) -> list[tuple[Flow, int, float]]:
    """Each flow of the column `size`, as a column and a factor."""
    task = plant.tasks[mode.task]
    terms = {flow: (size, flow.high) for flow in task.flows}
    for side in task.variable_sides:
        total = {size: sum(flow.high for flow in side if not flow.variable) - 1.0}
        for flow in (flow for flow in side if flow.variable):
            terms[flow] = (amount := program.column(0)), 1.0
            program.row(0, {amount: 1, size: -flow.low}, math.inf)
            program.row(0, {amount: -1, size: flow.high}, math.inf)
            total[amount] = 1.0
        program.row(0, total, 0)
    return [(flow, *term) for flow, term in terms.items()]


def stranded(plant: Plant, trains: Iterable[Train]) -> Iterator[tuple[Mode, list[str]]]:
    """The modes that are in no train, with their unstorable materials."""
    usable = {mode for train in trains for mode in train.modes}
    for mode in (mode for mode in plant.modes() if mode not in usable):
        yield mode, [flow.material for flow in unstorable_flows(plant, mode)]
