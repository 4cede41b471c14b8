"""A batching that is settled: what remains is each batch's unit and start."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from pyomo_process.blocks.runs import Frame, Place, Run, ending_soonest
from pyomo_process.blocks.sequencing import changeover_time
from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.schedule import Schedule

from .pinned import is_past
from .shapes import Shape
from .trains import Train, tied_materials

Timing = Mapping[str, Place]
"""By the operation's name."""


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
                if watched and amount > 1e-9 and not is_past(operation.modes[0], flow):
                    tanks[flow.material].append((operation, flow))
        return dict(tanks)

    def longest_needed(self) -> float:
        """If the operations can be scheduled at all, then also within this time. With a repeating
        Downtime, it is only likely."""
        modes = {mode for operation in self.by_name.values() for mode in operation.modes}
        spans = {}
        for mode in modes:
            changes = (
                changeover_time(self.plant, mode, to) for to in modes if to.unit == mode.unit
            )
            spans[mode] = mode.duration + max(
                mode.cleaning, *(t for t in changes if t < float("inf")), 0
            )
        plant = self.plant
        events = [
            *(order.due or 0 for order in plant.orders.values()),
            *(receipt.time for receipt in plant.receipts),
            *(batch.start + batch.cleaning for batch in plant.fixed),
            *(row.to_time for row in plant.downtime),
        ]
        rest = max((tank.quarantine for tank in plant.materials.values()), default=0)
        first_cleaning = max(spans.values(), default=0) * any(
            u.last_task for u in plant.units.values()
        )
        work = sum(rest + max(spans[mode] for mode in each.modes) for each in self.by_name.values())
        shifts = max((row.repeat_every or 0 for row in plant.downtime), default=0)
        return max([0, *events]) + rest + first_cleaning + (3 * work + shifts if shifts else work)

    def schedule(self, timing: Timing, frame: Frame = Frame()) -> Schedule:  # noqa: B008
        runs = [Run.at(timing[n], each.size, each.amounts, n) for n, each in self.by_name.items()]
        return ending_soonest(self.plant, runs, frame)

    def timing_of(self, schedule: Schedule) -> Timing | None:
        """None for a schedule of other batches."""
        timing = {}
        for batch in schedule.batches:
            if not (operation := self.by_name.get(batch.id)):
                return None
            modes = (m for m in operation.modes if (m.task, m.unit) == (batch.task, batch.unit))
            if not (mode := next(modes, None)) or abs(batch.size - operation.size) > 1e-6:
                return None
            timing[batch.id] = Place(mode, batch.start, batch.end)
        return timing if len(timing) == len(self.by_name) else None
