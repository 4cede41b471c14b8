"""A batching as a project: operation n starts with event 2n + 2 and ends with event 2n + 3."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from pyomo_process.blocks.sequencing import Shortcuts, changeover_time, idle_cleaning
from pyomo_process.plant import Flow, Mode

from ..operations import Operation, Operations
from .network import FINISH, ORIGIN, Arc


def start_of(operation: int) -> int:
    return 2 * operation + 2


def end_of(operation: int) -> int:
    return 2 * operation + 3


class Movement(NamedTuple):
    """An amount that reaches a tank, or leaves it, some time after an event."""

    event: int
    offset: float
    amount: float


class Tank(NamedTuple):
    initial: float
    floor: float
    capacity: float
    movements: list[Movement]


class Passage(NamedTuple):
    """The waits from one mode to another on a unit."""

    changeover: float
    wait: float
    """If the second does not follow at once."""
    least: float
    """Whether or not other batches run between them."""


class Project:
    """Modes go by their index in `modes`."""

    def __init__(self, operations: Operations) -> None:
        self._operations, plant = operations, operations.plant
        self.names = list(operations.by_name)
        self._numbers = {each: n for n, each in enumerate(operations.by_name.values())}
        self.modes = list(dict.fromkeys(mode for each in self._numbers for mode in each.modes))
        self.options = [[self.modes.index(mode) for mode in each.modes] for each in self._numbers]
        self.passages: dict[tuple[int, int], Passage] = {}
        self.wind_downs = [0.0] * len(self.modes)
        for unit in plant.units:
            self._add_unit({n: mode for n, mode in enumerate(self.modes) if mode.unit == unit})
        self.tanks = [self._tank(*item) for item in operations.movements().items()]
        self.trains = [
            [self._numbers[each] for each in copy]
            for kind in operations.kinds
            for copy in kind.copies
        ]

    def _add_unit(self, modes: dict[int, Mode]) -> None:
        plant = self._operations.plant
        shortcuts = Shortcuts(plant, list(modes.values()))
        for a, first in modes.items():
            self.wind_downs[a] = shortcuts.wind_down[first]
            for b, second in modes.items():
                change = changeover_time(plant, first, second)
                wait = max(change, idle_cleaning(plant, first))
                self.passages[a, b] = Passage(change, wait, shortcuts.least[first, second])

    def _moment(self, operation: Operation, flow: Flow) -> tuple[int, float]:
        number = self._numbers[operation]
        if flow.direction == "out" and flow.delay is None:
            return end_of(number), 0.0
        return start_of(number), flow.delay or 0.0

    def _tank(self, name: str, flows: list[tuple[Operation, Flow]]) -> Tank:
        plant = self._operations.plant
        movements = [
            Movement(*self._moment(each, f), f.sign * each.amounts[f]) for each, f in flows
        ]
        movements += [
            Movement(FINISH if order.due is None else ORIGIN, order.due or 0.0, -order.quantity)
            for order in plant.orders.values()
            if order.material == name
        ]
        material = plant.materials[name]
        return Tank(material.initial, material.floor, material.capacity, movements)

    def arcs(self) -> Iterator[Arc]:
        """What holds before any conflict is resolved."""
        for number, options in enumerate(self.options):
            yield from self.arcs_of_modes(number, options)
        for tie in self._operations.ties():
            moments = [self._moment(*pair) for pair in tie]
            for (first, offset), (second, other_offset) in pairwise(moments):
                yield Arc(first, second, offset - other_offset)
                yield Arc(second, first, other_offset - offset)
        for chain in self._operations.chains():
            for a, b in pairwise(self._numbers[each] for each in chain):
                yield Arc((end_of if len(self.options[a]) == 1 else start_of)(a), start_of(b), 0.0)

    def arcs_of_modes(self, number: int, options: list[int]) -> Iterator[Arc]:
        """What holds for an operation that runs in one of these modes."""
        durations = [self.modes[mode].duration for mode in options]
        yield Arc(start_of(number), end_of(number), min(durations))
        yield Arc(end_of(number), start_of(number), -max(durations))
        yield Arc(end_of(number), FINISH, min(self.wind_downs[mode] for mode in options))
