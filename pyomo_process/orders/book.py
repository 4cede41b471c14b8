"""The backward calculation: from each order to the jobs that it takes, and what feeds each."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from pyomo_process.plant import Fixed, Mode, Order, Plant, Task
from pyomo_process.plant.books import in_recipe_order, makers, obtainable
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import end_of

from .splitting import peaks, split

MOST_BATCHES = 200_000
_MOST_ROUTES = 200
_TINY = 1e-7

Routes = Mapping[tuple[str, str], str]
"""The task that makes a material for an order, where it is not the preferred one."""


class UnplannableError(Exception):
    pass


class _ShortError(UnplannableError):
    pass


class Pattern(NamedTuple):
    """A way to split a job, and the modes that split it so."""

    sizes: tuple[float, ...]
    modes: tuple[Mode, ...]


@dataclass(frozen=True, eq=False)
class Job:
    """One task of one order. Its suppliers make enough for any of its patterns."""

    order: Order
    task: Task
    patterns: tuple[Pattern, ...]


@dataclass(eq=False)
class Account:
    """One material of one order."""

    material: str
    stock: float = 0.0
    """Its share of the initial stock."""
    early: list[tuple[float, float]] = field(default_factory=list)
    """The times and amounts of fixed outputs that are used before the maker's."""
    late: list[tuple[float, float]] = field(default_factory=list)
    maker: Job | None = None
    promised: list[tuple[Fixed, float]] = field(default_factory=list)
    takers: dict[Job, float] = field(default_factory=dict)
    delivered: float = 0.0

    @property
    def need(self) -> float:
        return sum(x for _, x in self.promised) + sum(self.takers.values()) + self.delivered

    def lack(self) -> float:
        """What the stock and the maker must give. A fixed batch cannot wait for a later one."""
        lack = self.need - sum(amount for _, amount in self.early)
        lots, taken = sorted(self.early), 0.0
        for batch, amount in self.promised:
            taken += amount
            if (short := taken - sum(x for time, x in lots if time <= batch.start + _TINY)) > _TINY:
                lack = max(lack, short)
                self.late = self.late or [lot for lot in lots if lot[0] > batch.start + _TINY]
        self.early = lots[: len(lots) - len(self.late)]
        return max(lack, 0.0)


@dataclass(frozen=True)
class Book:
    plant: Plant
    jobs: list[Job]
    """Each after its suppliers."""
    accounts: dict[str, list[Account]]
    """By order."""


class Planner:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._ranks = {task.name: rank for rank, task in enumerate(in_recipe_order(plant))}
        self.modes = {
            name: [mode for mode in task.modes.values() if _fits_its_calendar(plant, mode)]
            for name, task in plant.tasks.items()
        }
        possible = {name for name in obtainable(plant)[1] if self.modes[name]}
        self.makers = {
            material: sorted(
                (t for t in tasks if t.name in possible), key=lambda t: self._effort(t, material)
            )
            for material, tasks in makers(plant).items()
        }
        self._fixed = defaultdict(list)
        for batch in sorted(plant.fixed, key=lambda batch: batch.start):
            self._fixed[batch.order].append(batch)
        self.turns = sorted(plant.orders.values(), key=lambda o: (o.due is None, o.due))
        """In which the orders draw on the initial stock."""
        self._claims = {order.name: self._claim(order) for order in self.turns}

    def _claim(self, order: Order) -> dict[str, float]:
        """The initial stock that the order's fixed batches take, unless more is made for them."""
        accounts = _fixed_accounts(self.plant, order, self._fixed[order.name])
        return {name: account.lack() for name, account in accounts.items()}

    def _effort(self, task: Task, material: str) -> tuple[float, float]:
        """The cost, and the time, for 1 of the material."""
        gain, costs = task.net[material], self.plant.objective == "cost"
        return min(
            (
                costs * (m.fixed_cost / m.max_batch + m.variable_cost) / gain,
                m.duration / m.max_batch / gain,
            )
            for m in self.modes[task.name]
        )

    def plan(
        self,
        routes: Mapping[tuple[str, str], str] = {},
        chosen: Mapping[tuple[str, str], Mode] = {},
    ) -> Book:
        """A job whose mode is `chosen`, by order and task, has only that pattern."""
        try:
            return self._plan(routes, chosen, (False, True))
        except _ShortError:
            return self._plan(routes, chosen, (True,))

    def _plan(
        self, routes: Routes, chosen: Mapping[tuple[str, str], Mode], leanness: tuple[bool, ...]
    ) -> Book:
        stock = {name: material.initial for name, material in self.plant.materials.items()}
        kept = {name: _set_aside(stock, claim) for name, claim in self._claims.items()}
        book, batches = Book(self.plant, [], {}), 0
        for order in self.turns:
            stock |= {name: stock[name] + amount for name, amount in kept[order.name].items()}
            for route, lean in product(self._routes(order, routes), leanness):
                calculation = _Calculation(self, order, route, stock, chosen, lean=lean)
                if (short := calculation.run(self._fixed[order.name], self._ranks)) is None:
                    break
            else:
                raise _ShortError(
                    f"On any one route, order {order.name} needs more {short} than is left in "
                    "stock. Add stock, or split the order so that each part can take its own route."
                )
            stock |= {name: stock[name] - drawn for name, drawn in calculation.drawn.items()}
            book.jobs.extend(reversed(calculation.jobs))
            book.accounts[order.name] = list(calculation.accounts.values())
            batches += sum(len(job.patterns[0].sizes) for job in calculation.jobs)
            _ensure_few(batches)
        return book

    def choices(self, order: Order) -> list[str]:
        """The materials on the way to an order that several tasks can make."""
        seen = [order.material]
        for material in seen:
            inputs = (f.material for task in self.makers.get(material, ()) for f in task.inputs)
            seen += [name for name in dict.fromkeys(inputs) if name not in seen]
        return [material for material in seen if len(self.makers.get(material, ())) > 1]

    def _routes(self, order: Order, routes: Routes) -> Iterator[dict[str, Task]]:
        """The one asked for, and then others, in case the stock does not allow it."""
        options = {
            material: sorted(
                self.makers[material], key=lambda t: t.name != routes.get((order.name, material))
            )
            for material in self.choices(order)
        }
        for _, tasks in zip(range(_MOST_ROUTES), product(*options.values()), strict=False):
            yield dict(zip(options, tasks, strict=True))


def _set_aside(stock: dict[str, float], claim: Mapping[str, float]) -> dict[str, float]:
    kept = {name: min(amount, stock[name]) for name, amount in claim.items()}
    stock |= {name: stock[name] - amount for name, amount in kept.items()}
    return kept


def _fixed_accounts(plant: Plant, order: Order, fixed: list[Fixed]) -> dict[str, Account]:
    deadline = math.inf if order.due is None or plant.prices_tardiness else order.due
    accounts: dict[str, Account] = {}
    for batch in fixed:
        for flow in plant.tasks[batch.task].flows:
            account, end = Account(flow.material), end_of(plant, batch)
            if flow.direction == "in" and batch.start >= 0:
                account = accounts.setdefault(flow.material, account)
                account.promised.append((batch, flow.high * batch.size))
            elif flow.direction == "out" and (
                flow.material != order.material or end <= deadline + _TINY
            ):
                account = accounts.setdefault(flow.material, account)
                account.early.append((end, flow.high * batch.size))
    return accounts


def _fits_its_calendar(plant: Plant, mode: Mode) -> bool:
    return Calendar.of(plant, mode.unit).opening(0, max(mode.duration, mode.setup)) < math.inf


def _ensure_few(batches: float) -> None:
    if batches > MOST_BATCHES:
        raise UnplannableError(
            f"The orders need over {MOST_BATCHES:,} batches. Check the units of Quantity and "
            "Max batch."
        )


class _Calculation:
    """One order on one route. With `lean`, a job keeps only the patterns that make the least."""

    def __init__(
        self,
        planner: Planner,
        order: Order,
        route: Mapping[str, Task],
        stock: Mapping[str, float],
        chosen: Mapping[tuple[str, str], Mode],
        *,
        lean: bool,
    ) -> None:
        self._planner, self._order, self._route = planner, order, route
        self._stock, self._chosen, self._lean = stock, chosen, lean
        self.jobs: list[Job] = []
        self.accounts: dict[str, Account] = {}
        self.drawn: dict[str, float] = defaultdict(float)

    def run(self, fixed: list[Fixed], ranks: Mapping[str, int]) -> str | None:
        """Returns a material that is short, if any is."""
        plant = self._planner.plant
        self._account(self._order.material)
        self.accounts |= _fixed_accounts(plant, self._order, fixed)
        self.accounts[self._order.material].delivered = self._order.quantity
        settled: set[str] = set()
        queue: list[tuple[int, str]] = []
        while True:
            for task in filter(None, map(self._maker, self.accounts.keys() - settled)):
                if (entry := (-ranks[task.name], task.name)) not in queue:
                    heapq.heappush(queue, entry)
            if not queue:
                break
            task = plant.tasks[heapq.heappop(queue)[1]]
            made = [
                name for name in task.net if name in self.accounts and self._maker(name) is task
            ]
            settled.update(made)
            if short := self._add_job(task, made):
                return short
        raw = (account for name, account in self.accounts.items() if name not in settled)
        return next((account.material for account in raw if self._draw(account) > _TINY), None)

    def _account(self, material: str) -> Account:
        return self.accounts.setdefault(material, Account(material))

    def _maker(self, material: str) -> Task | None:
        tasks = self._planner.makers.get(material)
        if not tasks or self._stock[material] == math.inf:
            return None
        return self._route.get(material, tasks[0])

    def _draw(self, account: Account, *, keep_a_seed: bool = False) -> float:
        """Take what the stock has, and return what still lacks."""
        lack, left = account.lack(), self._stock[account.material]
        account.stock = 0.0 if keep_a_seed and lack > left else min(lack, left)
        if left < math.inf:
            self.drawn[account.material] += account.stock
        return lack - account.stock

    def _add_job(self, task: Task, made: list[str]) -> str | None:
        seeds = [flow for flow in task.inputs if task.net[flow.material] > 0 and flow.high]
        seeded = {flow.material for flow in seeds}
        lacks = {name: self._draw(self.accounts[name], keep_a_seed=name in seeded) for name in made}
        if (quantity := max(lack / task.net[name] for name, lack in lacks.items())) <= _TINY:
            return None
        most = min(
            ((self._stock[f.material] - self.drawn[f.material]) / f.high for f in seeds),
            default=math.inf,
        )
        if not (patterns := self._patterns(task, quantity, most)):
            return min(seeded)
        self.jobs.append(job := Job(self._order, task, patterns))
        for name in (name for name, lack in lacks.items() if lack > _TINY):
            self.accounts[name].maker = job
        for flow in task.inputs:
            need = max(peaks(task, flow, pattern.sizes)[-1] for pattern in patterns)
            if flow not in seeds:
                self._account(flow.material).takers[job] = need
            elif self._stock[flow.material] < math.inf:
                self.drawn[flow.material] += need
        return None

    def _patterns(self, task: Task, quantity: float, most: float) -> tuple[Pattern, ...]:
        modes, splits = self._planner.modes[task.name], defaultdict(list)
        for mode in (mode for mode in modes if 0 < most >= mode.min_batch):
            _ensure_few(quantity / min(mode.max_batch, most))
            splits[split(quantity, mode.min_batch, min(mode.max_batch, most))].append(mode)
        patterns = [Pattern(sizes, tuple(modes)) for sizes, modes in splits.items()]
        if self._lean and patterns:
            least = min(sum(pattern.sizes) for pattern in patterns)
            patterns = [pattern for pattern in patterns if sum(pattern.sizes) <= least + _TINY]
        chosen = self._chosen.get((self._order.name, task.name))
        return tuple([pattern for pattern in patterns if chosen in pattern.modes] or patterns)
