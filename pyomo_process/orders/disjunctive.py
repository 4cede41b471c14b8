"""Either of the paper's two models, as a GDP."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.base.block import declare_custom_block

from pyomo_process.blocks.disjunctions import add_disjunctions
from pyomo_process.blocks.runs import ValueOf
from pyomo_process.blocks.seal import Seal
from pyomo_process.blocks.whole_plant import WholePlantData
from pyomo_process.plant import Fixed, Order
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.book_rules import setups_of

from .book import Job
from .conversion import placed, schedule_from_starts
from .graphs import Arc, Graph, Option

Shop: Any
Name = tuple[str, str, int]
"""An order, a task, and a number: from 1 up, or for a fixed batch from -1 down."""


class _Operation(NamedTuple):
    options: dict[str, Option]
    """By unit."""
    fixed: Fixed | None = None


def count_pairs(graph: Graph) -> int:
    counts: dict[str, int] = defaultdict(int)
    for option in (option for node in graph.nodes for option in node.options):
        counts[option.mode.unit] += 1
    return sum(count * (count - 1) // 2 for count in counts.values())


@declare_custom_block(name="Shop")
class ShopData(WholePlantData):
    """The operations of a book: its batches, or in the time-lag model its jobs.

        start[j] >= start[i] + lag(i, j)                  for each precedence
        start[j] >= setup_start[j] + Setup * set_up[j]
        [setup_start[j] >= end[i]] or [setup_start[i] >= end[j]] or [no unit in common]
        set_up[j] + sum of continues[i, j] = 1            over the i of j's order
        continues[i, j] + before[i, k] + before[k, j] <= 2    for each k of another order

    After Brucker and Hurink (1999), with units to choose, stops and fixed batches.
    """

    def build_for(self, graph: Graph) -> None:
        self.plant, self.graph = graph.book.plant, graph
        self.formulation = "general-shop" if graph.by_batch else "time-lag"
        self._names = dict(_names(graph))
        self._operations = dict(self._all_operations())
        dues = [order.due or 0 for order in self.plant.orders.values()]
        # With room for a modeller's constraints to make batches wait.
        ample = 2 * graph.beyond_any_schedule() + max(dues, default=0)
        self._horizon = ample if self.plant.horizon is None else self.plant.horizon
        self._add_operations()
        self._add_precedences()
        self._add_sequences()
        self._add_setups()
        self._add_stops()
        self._add_costs()
        self.seal = Seal(self)

    def _all_operations(self) -> Iterator[tuple[Name, _Operation]]:
        for node, name in self._names.items():
            yield name, _Operation({o.mode.unit: o for o in self.graph.nodes[node].options})
        for number, batch in enumerate(self.plant.fixed, 1):
            option = Option(self.plant.tasks[batch.task].modes[batch.unit], (batch.size,))
            yield (batch.order or "", batch.task, -number), _Operation({batch.unit: option}, batch)

    def _add_operations(self) -> None:
        operations = self._operations
        ways = [(*name, unit) for name, each in operations.items() for unit in each.options]

        def span(_: Any, *name: Any) -> tuple[float, float]:
            fixed = operations[name].fixed
            return (fixed.start, fixed.start) if fixed else (0, self._horizon)

        def setup_span(_: Any, *name: Any) -> tuple[float, float]:
            return min(0, span(_, *name)[0]), span(_, *name)[1]

        self.operations = pyo.Set(initialize=list(operations), dimen=3)
        self.start = pyo.Var(self.operations, bounds=span)
        self.setup_start = pyo.Var(self.operations, bounds=setup_span)
        self.on_unit = pyo.Var(ways, domain=pyo.Binary)
        self.set_up = pyo.Var(ways, domain=pyo.Binary)
        self.makespan = pyo.Var(bounds=(0, self._horizon))
        self.end = pyo.Expression(self.operations)
        self.rules = pyo.ConstraintList()
        for name, (options, _) in operations.items():
            lengths = (o.duration * self.on_unit[name, unit] for unit, o in options.items())
            self.end[name] = self.start[name] + sum(lengths)
            self.rules.add(sum(self.on_unit[name, unit] for unit in options) == 1)
            self.rules.add(self.start[name] >= self._setup_end(name))
            self.rules.add(self.makespan >= self.end[name])

    def _setup_end(self, name: Name) -> Any:
        options = self._operations[name].options
        setups = (o.mode.setup * self.set_up[name, unit] for unit, o in options.items())
        return self.setup_start[name] + sum(setups)

    def _add_precedences(self) -> None:
        dated = [name for name, order in self.plant.orders.items() if order.due is not None]
        latest = self._horizon if self.plant.prices_tardiness else 0
        self.tardiness = pyo.Var(dated, bounds=(0, latest))
        for node, release in self.graph.releases.items():
            if not isinstance(rule := self._time(node) >= release, bool):
                self.rules.add(rule)
        for arc in self.graph.arcs:
            for rule in self._lags(arc):
                self.rules.add(rule)

    def _time(self, node: int) -> Any:
        match self.graph.nodes[node].owner:
            case Fixed() as batch:
                return max(batch.start, 0)
            case Order() as order:
                return (
                    self.makespan if order.due is None else order.due + self.tardiness[order.name]
                )
        return self.start[self._names[node]]

    def _lags(self, arc: Arc) -> Iterator[Any]:
        sources, targets = self._choices(arc.source), self._choices(arc.target)
        columns = list(zip(*arc.lags, strict=True))
        if len(set(columns)) == 1:
            columns, targets = columns[:1], [1]
        for lags, chosen in zip(columns, targets, strict=True):
            lag = sum(lag * x for lag, x in zip(lags, sources, strict=True))
            gap = self._time(arc.target) - self._time(arc.source)
            yield gap >= lag - max(lags) * (1 - chosen)

    def _choices(self, node: int) -> Sequence[Any]:
        options = self.graph.nodes[node].options
        return [self.on_unit[self._names[node], option.mode.unit] for option in options]

    def _by_unit(self) -> dict[str, list[Name]]:
        names = defaultdict(list)
        for name, operation in self._operations.items():
            for unit in operation.options:
                names[unit].append(name)
        return names

    def _add_sequences(self) -> None:
        choices = {}
        for unit, names in self._by_unit().items():
            for i, j in combinations(names, 2):
                both = self.on_unit[i, unit] + self.on_unit[j, unit]
                options = {
                    (*a, *b, unit): [both >= 2, self.setup_start[b] >= self.end[a]]
                    for a, b in ((i, j), (j, i))
                }
                if len(self._operations[i].options) + len(self._operations[j].options) > 2:
                    options[*i, *j, f"not {unit}"] = [both <= 1]
                choices[*i, *j, unit] = options
        add_disjunctions(self, "sequence", "before", choices)

    def _add_setups(self) -> None:
        def before(i: Name, j: Name, unit: str) -> Any:
            return self.before[*i, *j, unit].binary_indicator_var

        by_unit = self._by_unit()
        pairs = [
            (i, j, unit)
            for unit, names in by_unit.items()
            for i, j in permutations(names, 2)
            if i[0] == j[0] and self._may_continue(i, j, unit)
        ]
        self.continues = pyo.Var([(*i, *j, unit) for i, j, unit in pairs], domain=pyo.Binary)
        continuing = defaultdict(list)
        for i, j, unit in pairs:
            continuing[j, unit].append(continues := self.continues[*i, *j, unit])
            self.rules.add(continues <= before(i, j, unit))
            for k in (k for k in by_unit[unit] if k[0] != i[0]):
                self.rules.add(continues + before(i, k, unit) + before(k, j, unit) <= 2)
        for unit, names in by_unit.items():
            for j in names:
                needed = self.on_unit[j, unit] if self._needs_a_setup(j, unit) else 0
                self.rules.add(self.set_up[j, unit] + sum(continuing[j, unit]) == needed)

    def _needs_a_setup(self, name: Name, unit: str) -> bool:
        options, fixed = self._operations[name]
        mode = options[unit].mode
        return bool(mode.setup or mode.setup_cost) and not (fixed and fixed.needs_no_setup)

    def _may_continue(self, i: Name, j: Name, unit: str) -> bool:
        """A job's batches start in their order."""
        if not self._needs_a_setup(j, unit):
            return False
        if i[1] != j[1] or min(i[2], j[2]) < 0:
            return True
        between = (self._operations[*i[:2], number] for number in range(i[2] + 1, j[2]))
        return i[2] < j[2] and all(len(operation.options) > 1 for operation in between)

    def _add_stops(self) -> None:
        choices = {}
        for unit, names in self._by_unit().items():
            stops = Calendar.of(self.plant, unit).stops(0, self._horizon)
            for name in names:
                spans = [("run", self.on_unit[name, unit], self.start[name], self.end[name])]
                if self._operations[name].options[unit].mode.setup:
                    setup = self.setup_start[name], self._setup_end(name)
                    spans.append(("setup", self.set_up[name, unit], *setup))
                for what, happens, start, end in spans:
                    for number, stop in enumerate(stops):
                        key = *name, unit, what, number
                        choices[key] = {
                            (*key, "none"): [happens <= 0],
                            (*key, "before"): [end <= stop.start],
                            (*key, "after"): [start >= stop.end],
                        }
        add_disjunctions(self, "downtime", "side", choices)

    def _add_costs(self) -> None:
        ways = [(n, u, o) for n, each in self._operations.items() for u, o in each.options.items()]
        self.setup_cost = pyo.Expression(
            expr=sum(o.mode.setup_cost * self.set_up[name, unit] for name, unit, o in ways)
        )
        self.production_cost = pyo.Expression(
            expr=sum(o.cost * self.on_unit[name, unit] for name, unit, o in ways)
        )
        self.tardiness_cost = pyo.Expression(
            expr=sum(self.plant.orders[name].weight * x for name, x in self.tardiness.items())
        )
        self.cost = pyo.Expression(
            expr=self.setup_cost + self.production_cost + self.tardiness_cost
        )

    def decisions(self, schedule: Schedule) -> list[tuple[Any, float]] | None:
        if (places := placed(self.graph, schedule)) is None:
            return None
        set_up = {(each.batch.unit, each.batch.start) for each in setups_of(self.plant, schedule)}
        values = []
        for node, (option, start) in places.items():
            name, own = self._names[node], self.graph.nodes[node].options[option].mode.unit
            values.append((self.start[name], start))
            values += [(self.on_unit[name, u], u == own) for u in self._operations[name].options]
            if (own, start) not in set_up:
                values.append((self.set_up[name, own], 0))
        for number, batch in enumerate(self.plant.fixed, 1):
            if (batch.unit, batch.start) not in set_up:
                values.append((self.set_up[batch.order, batch.task, -number, batch.unit], 0))
        return values

    def schedule(self, value_of: ValueOf) -> Schedule:
        count = len(self.graph.nodes)
        options, starts = [0] * count, [self.graph.releases.get(n, 0.0) for n in range(count)]
        for node, name in self._names.items():
            chosen = [value_of(x) for x in self._choices(node)]
            options[node], starts[node] = chosen.index(max(chosen)), value_of(self.start[name])
        for source, target, lags in self.graph.arcs:
            if target not in self._names:
                starts[target] = max(starts[target], starts[source] + lags[options[source]][0])
        return schedule_from_starts(self.graph, options, starts)


def _names(graph: Graph) -> Iterator[tuple[int, Name]]:
    for job, nodes in graph.places.items():
        if isinstance(job, Job):
            yield from ((n, (job.order.name, job.task.name, k)) for k, n in enumerate(nodes, 1))
