"""A batching that is settled: what remains is each batch's unit and start."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.blocks.sequencing import changeover_time
from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.schedule import Schedule

from .shapes import Shape
from .trains import Train, tied_materials

Timing = Mapping[str, tuple[Mode, float]]
"""Each operation's mode and start, by name."""


@dataclass(frozen=True, eq=False)
class Operation:
    name: str
    modes: tuple[Mode, ...]
    size: float
    amounts: Mapping[Flow, float]


@dataclass(frozen=True, eq=False)
class Kind:
    """Trains that are alike. They start in order, by their first members."""

    trains: tuple[Train, ...]
    """One for each choice of units. They share a shape with no other kind, and their centre is
    this kind's coordinates."""
    copies: tuple[tuple[Operation, ...], ...]

    @property
    def shape(self) -> Shape:
        return self.trains[0].shape


@dataclass(frozen=True, eq=False)
class Operations:
    plant: Plant
    kinds: tuple[Kind, ...]

    @cached_property
    def by_name(self) -> dict[str, Operation]:
        return {each.name: each for kind in self.kinds for copy in kind.copies for each in copy}

    def chains(self) -> Iterator[list[Operation]]:
        """Operations that start in this order."""
        return ([copy[0] for copy in kind.copies] for kind in self.kinds)

    def ties(self) -> Iterator[list[tuple[Operation, Flow]]]:
        """Flows of an unstorable material that happen at one instant."""
        for kind in self.kinds:
            junctions = [
                sorted(j, key=lambda pair: (pair[0], pair[1].sign)) for j in kind.shape.junctions
            ]
            junctions.sort(
                key=lambda junction: (junction[0][0], junction[0][1].material, junction[0][1].sign)
            )
            for copy in kind.copies:
                yield from (
                    [(copy[index], flow) for index, flow in junction] for junction in junctions
                )

    def movements(self) -> dict[str, list[tuple[Operation, Flow]]]:
        """For each tank whose level needs watching."""
        tied, tanks = tied_materials(self.plant), defaultdict(list)
        for operation in self.by_name.values():
            for flow, amount in operation.amounts.items():
                watched = not (
                    flow.material in tied or self.plant.materials[flow.material].unlimited
                )
                if watched and amount > 1e-9:
                    tanks[flow.material].append((operation, flow))
        return dict(tanks)

    def longest_needed(self) -> float:
        """If the operations can be scheduled at all, then also within this time."""
        modes = {mode for operation in self.by_name.values() for mode in operation.modes}
        spans = {}
        for mode in modes:
            changes = (
                changeover_time(self.plant, mode, to) for to in modes if to.unit == mode.unit
            )
            spans[mode] = mode.duration + max(
                mode.cleaning, *(t for t in changes if t < float("inf")), 0
            )
        last_due = max((order.due or 0 for order in self.plant.orders.values()), default=0)
        return last_due + sum(
            max(spans[mode] for mode in each.modes) for each in self.by_name.values()
        )

    def schedule(self, timing: Timing) -> Schedule:
        runs = (Run(*timing[n], each.size, each.amounts, n) for n, each in self.by_name.items())
        return schedule_of(self.plant, runs)

    def timing_of(self, schedule: Schedule) -> Timing | None:
        """None for a schedule of other batches."""
        timing = {}
        for batch in schedule.batches:
            operation, mode = (
                self.by_name.get(batch.id),
                self.plant.tasks[batch.task].modes[batch.unit],
            )
            if (
                not operation
                or mode not in operation.modes
                or abs(batch.size - operation.size) > 1e-6
            ):
                return None
            timing[batch.id] = mode, batch.start
        return timing if len(timing) == len(self.by_name) else None
