"""The plant: frozen records keyed by name. ``math.inf`` stands for unlimited and forbidden."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

TERMS = "stock", "earliness", "tardiness", "setup", "cleanup", "makespan", "priority"
"""Of the objective `weighted`. A plant has a weight for each."""


@dataclass(frozen=True, kw_only=True)
class Material:
    name: str
    initial: float = 0.0
    capacity: float = math.inf
    safety_stock: float = 0.0
    quarantine: float = 0.0
    shelf_life: float = math.inf
    holding_cost: float = 0.0
    price: float = 0.0
    max_backlog: float = math.inf
    frozen_until: float = 0.0

    @property
    def unlimited(self) -> bool:
        return self.initial == math.inf

    @property
    def floor(self) -> float:
        """The lowest level allowed on the way; only the closing stock must reach safety."""
        return min(self.initial, self.safety_stock)


@dataclass(frozen=True, kw_only=True)
class Unit:
    name: str
    count: int = 1
    clean_when_idle: bool = False
    last_task: str | None = None
    plant: str | None = None


@dataclass(frozen=True, kw_only=True)
class Mode:
    """A task as one unit runs it or, in a network, one routing."""

    task: str
    unit: str
    duration: float = 0.0
    max_batch: float = math.inf
    min_batch: float = 0.0
    cleaning: float = 0.0
    grade: float | None = None
    interruptible: bool = False
    max_wait: float = 0.0
    campaign: str | None = None
    setup: float = 0.0
    setup_cost: float = 0.0
    fixed_cost: float = 0.0
    variable_cost: float = 0.0
    min_rate: float = 0.0
    max_rate: float = 0.0
    min_run: float = 0.0
    flow_time: float = 0.0
    min_campaign: int = 1
    priority: float = 1.0

    @property
    def length(self) -> float:
        """From a batch's inputs to its outputs."""
        return self.duration + self.flow_time

    def time_for(self, size: float) -> float:
        """At the least."""
        return size / self.max_rate if self.max_rate else self.length


@dataclass(frozen=True, kw_only=True)
class Flow:
    """One line of a recipe: a material's share of each batch, fixed or within a range."""

    task: str
    material: str
    direction: Literal["in", "out"]
    fraction: float | None = None
    min_fraction: float | None = None
    max_fraction: float | None = None
    delay: float | None = None

    @property
    def variable(self) -> bool:
        return self.min_fraction is not None or self.max_fraction is not None

    @property
    def low(self) -> float:
        return (self.min_fraction or 0.0) if self.variable else self.high

    @property
    def high(self) -> float:
        share = self.max_fraction if self.variable else self.fraction
        return 1.0 if share is None else share

    @property
    def sign(self) -> int:
        """What the flow does to stock: +1 or -1."""
        return 1 if self.direction == "out" else -1

    def offset(self, mode: Mode) -> float:
        """How long after the batch's start the material moves."""
        if self.direction == "in":
            return 0.0
        return mode.duration if self.delay is None else self.delay


@dataclass(frozen=True, kw_only=True)
class Task:
    name: str
    modes: Mapping[str, Mode]
    """By unit name."""
    inputs: tuple[Flow, ...] = ()
    outputs: tuple[Flow, ...] = ()

    @property
    def flows(self) -> tuple[Flow, ...]:
        return self.inputs + self.outputs

    @property
    def net(self) -> dict[str, float]:
        """What 1 of batch size adds to each material, for a recipe of fixed fractions."""
        net = dict.fromkeys((flow.material for flow in self.flows), 0.0)
        for flow in self.flows:
            net[flow.material] += flow.sign * flow.high
        return net

    @property
    def variable_sides(self) -> list[tuple[Flow, ...]]:
        """The sides of the recipe whose chosen fractions must add up to 1."""
        sides = (self.inputs, self.outputs)
        return [side for side in sides if any(flow.variable for flow in side)]


@dataclass(frozen=True, kw_only=True)
class Order:
    name: str
    material: str
    quantity: float
    due: float | None = None
    weight: float = 1.0
    latest: float | None = None
    backorder_cost: float | None = None
    forecast: bool = False

    @property
    def may_be_late(self) -> bool:
        return self.latest is not None or self.backorder_cost is not None


@dataclass(frozen=True, kw_only=True)
class Receipt:
    material: str
    quantity: float
    time: float


@dataclass(frozen=True, kw_only=True)
class Period:
    """Figures that hold at one grid point. A name that is None stands for all."""

    time: float
    task: str | None = None
    unit: str | None = None
    material: str | None = None
    fixed_cost: float | None = None
    variable_cost: float | None = None
    max_batch: float | None = None
    holding_cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class Changeover:
    from_task: str
    to_task: str
    time: float | None = None
    """None leaves the time to Cleaning and Grade."""
    unit: str | None = None
    """None applies to every unit that has no row of its own."""
    cost: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Resource:
    name: str
    capacity: float


@dataclass(frozen=True, kw_only=True)
class Need:
    task: str
    resource: str
    amount: float
    unit: str | None = None
    """None applies to every unit that has no row of its own."""
    during: Literal["run", "cleaning"] = "run"


@dataclass(frozen=True, kw_only=True)
class Downtime:
    name: str
    """Of a unit or a resource."""
    from_time: float
    to_time: float
    repeat_every: float | None = None
    capacity: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Fixed:
    """A batch that must not move. One that started before time 0 has its inputs already."""

    id: str
    task: str
    unit: str
    start: float
    size: float
    end: float | None = None
    order: str | None = None
    campaign: str | None = None
    cleaning: float = 0.0
    set_up: bool = False
    input_fractions: Mapping[str, float] = field(default_factory=dict, hash=False)
    output_fractions: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def needs_no_setup(self) -> bool:
        return self.start < 0 or self.set_up

    def fraction(self, flow: Flow) -> float | None:
        """None if it is left to the solver."""
        given = self.input_fractions if flow.direction == "in" else self.output_fractions
        return given.get(flow.material) if flow.variable else flow.high


@dataclass(frozen=True, kw_only=True)
class Plant:
    """One planning problem: equipment, recipes, stock and orders."""

    name: str = "Plant"
    problem: str = "batch"
    objective: str = "makespan"
    time_unit: str = "h"
    start: datetime | None = None
    horizon: float | None = None
    time_step: float = 1.0
    stock_weight: float = field(default=1.0, repr=False)
    earliness_weight: float = field(default=1.0, repr=False)
    tardiness_weight: float = field(default=20.0, repr=False)
    setup_weight: float = field(default=50.0, repr=False)
    cleanup_weight: float = field(default=50.0, repr=False)
    makespan_weight: float = field(default=1.0, repr=False)
    priority_weight: float = field(default=50.0, repr=False)
    degression: float | None = field(default=None, repr=False)
    materials: Mapping[str, Material] = field(default_factory=dict, repr=False)
    units: Mapping[str, Unit] = field(default_factory=dict, repr=False)
    tasks: Mapping[str, Task] = field(default_factory=dict, repr=False)
    orders: Mapping[str, Order] = field(default_factory=dict, repr=False)
    changeovers: Mapping[tuple[str | None, str, str], Changeover] = field(
        default_factory=dict, repr=False
    )
    """By (unit, from task, to task)."""
    receipts: tuple[Receipt, ...] = field(default=(), repr=False)
    periods: tuple[Period, ...] = field(default=(), repr=False)
    resources: Mapping[str, Resource] = field(default_factory=dict, repr=False)
    needs: tuple[Need, ...] = field(default=(), repr=False)
    downtime: tuple[Downtime, ...] = field(default=(), repr=False)
    fixed: tuple[Fixed, ...] = field(default=(), repr=False)
    origins: Mapping[Any, Any] = field(default_factory=dict, repr=False, compare=False)
    """The workbook's row of each record and setting, for faults that show only in a solve."""

    def _repr_html_(self) -> str:
        from .display import plant_html

        return plant_html(self)

    @property
    def prices_tardiness(self) -> bool:
        """Otherwise a Due is a hard deadline."""
        book = (self.problem, self.objective) == ("orders", "cost")
        return book or self.objective in ("tardiness", "weighted")

    @property
    def decay(self) -> float:
        """The exponent of the degression, for each time unit."""
        by_default = -1 / (70 * {"d": 1, "h": 24, "min": 1440}[self.time_unit])
        return by_default if self.degression is None else self.degression

    @property
    def outlook(self) -> float:
        """Up to when the weighted objective counts stock."""
        last_due = max((order.due or 0.0 for order in self.orders.values()), default=0.0)
        return last_due if self.horizon is None else self.horizon

    def units_of(self, routing: str) -> tuple[str, ...]:
        """The units that a mode holds. Only in a network can they be several."""
        if self.problem != "campaigns" or routing in self.units:
            return (routing,)
        spaced = tuple(routing.split(" + "))
        known = all(name in self.units for name in spaced)
        return spaced if known else tuple(name.strip() for name in routing.split("+"))

    def modes(self) -> Iterator[Mode]:
        for task in self.tasks.values():
            yield from task.modes.values()

    def flows(self) -> Iterator[Flow]:
        for task in self.tasks.values():
            yield from task.flows

    def needs_of(self, mode: Mode, during: str) -> dict[str, float]:
        rows = [row for row in self.needs if (row.task, row.during) == (mode.task, during)]
        chosen = (row for unit in (None, mode.unit) for row in rows if row.unit == unit)
        amounts = {row.resource: row.amount for row in chosen}
        return {resource: amount for resource, amount in amounts.items() if amount}
