"""The paper's two models. In the time-lag model a node is a job, run without a break. In the
general shop it is a batch. Both end in sinks: the deliveries, and the inputs of fixed batches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from pyomo_process.plant import Fixed, Mode, Order
from pyomo_process.plant.fixed import end_of

from .book import Book, Job, Pattern
from .pegging import Feed, Wait, feeds
from .splitting import has_a_loop


class Option(NamedTuple):
    mode: Mode
    sizes: tuple[float, ...]

    @property
    def duration(self) -> float:
        return len(self.sizes) * self.mode.duration

    @property
    def cost(self) -> float:
        return len(self.sizes) * self.mode.fixed_cost + sum(self.sizes) * self.mode.variable_cost


class Node(NamedTuple):
    owner: Job | Order | Fixed
    options: Sequence[Option] = ()


class Arc(NamedTuple):
    source: int
    target: int
    lags: Sequence[Sequence[float]]
    """From start to start, by the source's option and the target's."""


@dataclass
class Graph:
    book: Book
    nodes: list[Node] = field(default_factory=list)
    """Each after its predecessors."""
    arcs: list[Arc] = field(default_factory=list)
    releases: dict[int, float] = field(default_factory=dict)
    places: dict[Job | Order | Fixed, range] = field(default_factory=dict)
    patterns: Mapping[Job, Pattern] | None = None
    """In the general shop, how each job is split."""

    @property
    def by_batch(self) -> bool:
        return self.patterns is not None

    @property
    def has_long_jobs(self) -> bool:
        return any(len(each.sizes) > 1 for job in self.book.jobs for each in job.patterns)

    def beyond_any_schedule(self) -> float:
        """Even if each batch and setup had to wait for the next repeat of a calendar."""
        plant = self.book.plant
        period = max((row.repeat_every or 0 for row in plant.downtime), default=0)
        events = [row.to_time for row in plant.downtime] + [end_of(plant, b) for b in plant.fixed]
        work = sum(
            max(o.duration + o.mode.setup + period * (len(o.sizes) + 1) for o in node.options)
            for node in self.nodes
            if node.options
        )
        return max([0.0, *events]) + work + 1

    def add(self, owner: Job | Order | Fixed, options: Sequence[Sequence[Option]]) -> None:
        self.places[owner] = range(len(self.nodes), len(self.nodes) + len(options))
        self.nodes += [Node(owner, each) for each in options]

    def add_sinks(self) -> None:
        plant = self.book.plant
        sinks: list[Order | Fixed] = [*plant.orders.values(), *plant.fixed]
        for owner in sinks:
            self.add(owner, [()])

    def release(self, node: int, time: float) -> None:
        if time > self.releases.get(node, 0.0):
            self.releases[node] = time


def time_lag(waits: Sequence[Wait], making: float, taking: float) -> float:
    """The least time from one job's start to another's, given the durations of their batches."""
    return max(0.0, *(wait.batches * making - number * taking for number, wait in enumerate(waits)))


def time_lag_model(book: Book, patterns: Mapping[Job, Pattern] | None = None) -> Graph:
    """With `patterns`, each job has only that one."""

    def ways(owner: object) -> Sequence[tuple[Pattern | None, float]]:
        if not isinstance(owner, Job):
            return [(None, 0.0)]
        return [(each, mode.duration) for each in own[owner] for mode in each.modes]

    graph = Graph(book)
    own = {job: [patterns[job]] if patterns else job.patterns for job in book.jobs}
    for job in book.jobs:
        graph.add(job, [[Option(mode, sizes) for sizes, modes in own[job] for mode in modes]])
    graph.add_sinks()
    for feed in feeds(book):
        target, maker = graph.places[feed.taker][0], feed.account.maker
        lags = [
            [
                time_lag(feed.waits(made_as, taken_as), making, taking)
                for taken_as, taking in ways(feed.taker)
            ]
            for made_as, making in ways(maker)
        ]
        if maker:
            graph.arcs.append(Arc(graph.places[maker][0], target, lags))
        for (made_as, _), (taken_as, taking) in product(ways(maker), ways(feed.taker)):
            for number, wait in enumerate(
                feed.waits(made_as, taken_as) if book.plant.fixed else ()
            ):
                graph.release(target, wait.time - number * taking)
    return graph


def patterns_for(book: Book, modes: Mapping[tuple[str, str], Mode]) -> dict[Job, Pattern]:
    """`modes` is by order and task."""
    return {
        job: max(job.patterns, key=lambda p: modes.get((job.order.name, job.task.name)) in p.modes)
        for job in book.jobs
    }


def modes_for(job: Job, size: float) -> list[Mode]:
    """A single batch may go to any unit that takes its size."""
    modes = (mode for pattern in job.patterns for mode in pattern.modes)
    return [mode for mode in modes if mode.min_batch - 1e-9 <= size <= mode.max_batch + 1e-9]


def general_shop(book: Book, patterns: Mapping[Job, Pattern]) -> Graph:
    graph = Graph(book, patterns=patterns)
    for job in book.jobs:
        sizes = patterns[job].sizes
        graph.add(job, [[Option(mode, (size,)) for mode in modes_for(job, size)] for size in sizes])
        for source, target in pairwise(graph.places[job]):
            _follow(graph, source, target, after_its_end=has_a_loop(job.task))
    graph.add_sinks()
    for feed in feeds(book):
        _add_feed(graph, feed, patterns)
    return graph


def _add_feed(graph: Graph, feed: Feed, patterns: Mapping[Job, Pattern]) -> None:
    maker, taker = feed.account.maker, feed.taker
    waits = feed.waits(
        patterns[maker] if maker else None, patterns[taker] if isinstance(taker, Job) else None
    )
    batches, done = graph.places[maker] if maker else range(0), 0
    # On one unit, a job's batches also end in their order.
    in_order = len({option.mode for node in batches for option in graph.nodes[node].options}) == 1
    for target, wait in zip(graph.places[taker], waits, strict=True):
        graph.release(target, wait.time)
        new, done = batches[done : wait.batches], max(done, wait.batches)
        for source in new[-1:] if in_order else new:
            _follow(graph, source, target, after_its_end=True)


def _follow(graph: Graph, source: int, target: int, *, after_its_end: bool) -> None:
    width = len(graph.nodes[target].options) or 1
    lags = [[option.duration * after_its_end] * width for option in graph.nodes[source].options]
    graph.arcs.append(Arc(source, target, lags))
