"""Schedules and results. The field names are those of ``schedule.json``."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from pyomo_process.plant import Plant

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
LAST_TASK = "(last task)"


@dataclass(frozen=True, kw_only=True)
class Batch:
    id: str
    task: str
    unit: str
    start: float
    end: float
    size: float
    inputs: Mapping[str, float]
    outputs: Mapping[str, float]
    order: str | None = None
    campaign: str | None = None


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    unit: str
    start: float
    end: float
    after: str
    """The id of the batch that left the unit dirty, or `LAST_TASK`."""


@dataclass(frozen=True, kw_only=True)
class Delivery:
    order: str
    material: str
    quantity: float
    time: float


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What runs where and when, and when the orders leave."""

    batches: tuple[Batch, ...] = ()
    cleanings: tuple[Cleaning, ...] = ()
    deliveries: tuple[Delivery, ...] = ()

    @property
    def makespan(self) -> float:
        """The end of the last batch or cleaning."""
        ends = [batch.end for batch in self.batches]
        return max(ends + [cleaning.end for cleaning in self.cleanings], default=0.0)

    def _repr_html_(self) -> str:
        from .display import schedule_html

        return schedule_html(self)

    def by_unit(self) -> dict[str, list[Batch]]:
        """Each used unit's batches, in the order of their starts."""
        sequences = defaultdict(list)
        for batch in sorted(self.batches, key=lambda batch: batch.start):
            sequences[batch.unit].append(batch)
        return dict(sequences)


def with_deliveries(plant: Plant, schedule: Schedule, times: Mapping[str, float] = {}) -> Schedule:
    """Have each order leave at its time in `times`, or else at its Due, or else at the makespan."""
    makespan = schedule.makespan
    deliveries = (
        Delivery(
            order=order.name,
            material=order.material,
            quantity=order.quantity,
            time=times.get(order.name, makespan if order.due is None else order.due),
        )
        for order in plant.orders.values()
    )
    return replace(schedule, deliveries=tuple(deliveries))


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a solve found. ``bound`` holds for the whole problem, whatever the batching."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    schedule: Schedule | None = field(default=None, repr=False)
    reason: str | None = None
    """Why there is no schedule, when there is none."""
    method: str | None = None
    seed: int | None = None
    seconds: float | None = None

    def _repr_html_(self) -> str:
        from .display import result_html

        return result_html(self)

    @property
    def gap(self) -> float | None:
        """The most by which a better schedule could beat this one, as a share of it."""
        if self.objective is None or self.bound is None:
            return None
        if self.objective == 0:
            return None if self.bound else 0.0
        return abs((self.objective - self.bound) / self.objective)
