"""How the workers spend their time: round after round of annealing.

A round begins from a new batching or reheats one of the best lists so far. New batchings come
first, with cautions and prices that vary; the lines that do well then get more and more rounds.
A schedule that another method found starts a line of its own.
"""

import math
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyomo_process.schedule import Schedule
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.job import Job, side_by_side

from ..diagnosis import what_goes_wrong
from .lists import Entry
from .spaces import Space
from .walker import Solution, Walker

_LINES = 8
_ROUNDS = 10
"""For each worker, where that gives a round between the fewest and the most moves below."""
_MOVES_PER_TRAIN = 1000, 20_000

# No one setting suits every plant, so each round draws its own from these ranges.
_HEAT = 0.06, 0.35
_SOFTNESS = 0.15, 1.2
_FINISH_WEIGHT = 0.01, 0.1
_COOLING = 0.25
_HEAT_WHILE_FAULTY = 10


@dataclass(eq=False)
class _Line:
    """The best descendant of one batching."""

    solution: Solution


@dataclass(eq=False)
class _Worker:
    random: np.random.Generator
    lines: list[_Line]
    batchings: int
    rounds: int = 0
    moves: int = 0
    seconds: float = 0.0
    next_offer: float = 0.0

    def draw(self, span: tuple[float, float]) -> float:
        return math.exp(self.random.uniform(*np.log(span)))


class Search:
    def __init__(self, job: Job, space: Space, budget: Budget) -> None:
        self._job, self._space, self._budget = job, space, budget
        self._iterations = job.options.iterations
        self._lock = threading.Lock()
        shared: list[_Line] = []
        # With a limit on iterations the result must repeat, so no worker hears of another's luck.
        self._workers = [
            _Worker(
                np.random.default_rng([job.options.seed, number]),
                [] if self._iterations else shared,
                number,
            )
            for number in range(job.options.workers)
        ]
        self._chunks = [self._rounds(worker) for worker in self._workers]

    def run(self, first_worker: Callable[[], None] | None = None) -> None:
        """Run all workers. `first_worker` may give worker 0 other things to do between its work."""
        workers = [partial(self.work, number) for number in range(len(self._workers))]
        side_by_side([first_worker or workers[0], *workers[1:]], self._budget)
        self._offer_best()

    def work(self, number: int, until: Callable[[], bool] = lambda: False) -> None:
        """Run one worker to the end, or pause it once `until` holds."""
        for _ in self._chunks[number]:
            if until():
                return

    def _rounds(self, worker: _Worker) -> Iterator[None]:
        """Yields after each chunk of moves."""
        while not self._over(worker):
            line = None
            if (entries := self._suggested_list(worker)) is None:
                line = self._line_to_reheat(worker)
                entries = line.solution.entries if line else self._new_list(worker)
            if entries is None:
                if not worker.lines:
                    return
                continue
            solution = yield from self._round(worker, entries, fresh=line is None)
            with self._lock:
                if line is None:
                    worker.lines.append(_Line(solution))
                elif solution.rank[:2] <= line.solution.rank[:2]:
                    line.solution = solution
                worker.lines.sort(key=lambda line: line.solution.rank)
                del worker.lines[_LINES:]

    def _offer_best(self) -> None:
        """In the end, so that the result does not depend on which worker reached it first."""
        solutions = [line.solution for worker in self._workers for line in worker.lines]
        if (best := min(solutions, key=lambda found: found.rank, default=None)) is None:
            return
        if not best.fault:
            self._job.incumbent.offer(self._schedule(self._tidied(best)), ties=True)
        elif not self._job.incumbent.schedule:
            self._job.incumbent.nearest = what_goes_wrong(self._job.plant, self._schedule(best))

    def _tidied(self, solution: Solution) -> Solution:
        """Heat leaves needless batches and waits. A cold walk that prices finishes sheds them."""
        walker = Walker(self._space.encoding, solution.entries, 0, mend=False)
        walker.weigh(softness=0.25, finishes=10)
        budget = self._job.budget.part(0.5)
        for _ in range(min(len(solution.entries), 100)):
            if not budget.spent:
                walker.walk(200, heat=0.003)
        return walker.best

    def _schedule(self, solution: Solution) -> Schedule:
        walker = Walker(self._space.encoding, solution.entries, 0, mend=False)
        return self._space.schedule(walker.timetable())

    def _progress(self, worker: _Worker) -> float:
        if self._iterations:
            return worker.moves / self._iterations
        return self._budget.elapsed / (self._budget.elapsed + self._budget.remaining + 1e-9)

    def _over(self, worker: _Worker) -> bool:
        if self._iterations:
            return self._budget.spent or worker.moves >= self._iterations
        return self._budget.spent or self._job.incumbent.settled

    def _line_to_reheat(self, worker: _Worker) -> _Line | None:
        progress = self._progress(worker)
        with self._lock:
            if not worker.lines:
                return None
            best = worker.lines[0].solution
            fresh = 0.5 if best.fault else 0.6 * (1 - progress / 0.8)
            time_for_more = self._planned_moves(worker) > 1e4 * len(best.entries)
            if worker.random.random() < fresh and time_for_more:
                return None
            contenders = len(worker.lines) * (1 - progress)
            return worker.lines[int(contenders * worker.random.random() ** 2)]

    def _planned_moves(self, worker: _Worker) -> float:
        """How many moves this worker will have made in the end."""
        if self._iterations:
            return self._iterations
        whole = self._budget.elapsed + self._budget.remaining
        return whole * worker.moves / worker.seconds if worker.seconds else 0.0

    def _new_list(self, worker: _Worker) -> Sequence[Entry] | None:
        worker.batchings += 1
        return self._space.new_list(worker.batchings - 1, worker.random, self._budget)

    def _suggested_list(self, worker: _Worker) -> Sequence[Entry] | None:
        if self._iterations and worker is not self._workers[0]:
            return None
        with self._lock:
            suggestions = self._job.incumbent.suggestions
            schedule = suggestions.pop() if suggestions else None
        return self._space.list_of(schedule, self._budget) if schedule else None

    def _round(
        self, worker: _Worker, entries: Sequence[Entry], *, fresh: bool
    ) -> Generator[None, None, Solution]:
        trains = max(len(entries), 10)
        walker = Walker(
            self._space.encoding, entries, int(worker.random.integers(2**31)), mend=fresh
        )
        length = trains * np.clip(self._planned_moves(worker) / _ROUNDS / trains, *_MOVES_PER_TRAIN)
        # The first rounds are short, so that a good schedule shows early.
        length = min(length, 150 * trains * 4 ** min(worker.rounds, 10))
        worker.rounds += 1
        hot = worker.draw(_HEAT)
        walker.weigh(worker.draw(_SOFTNESS), worker.draw(_FINISH_WEIGHT))
        chunk = int(np.clip(200_000 // trains, 10, 2000))
        began, first_move = self._progress(worker), worker.moves
        self._offer(worker, walker)
        while not self._over(worker):
            # A round that the end would cut short cools faster instead.
            cooled = max(
                (worker.moves - first_move) / length, (self._progress(worker) - began) / (1 - began)
            )
            if cooled >= 1:
                break
            heat = hot * _COOLING**cooled
            clock = self._budget.elapsed
            walker.walk(chunk, heat * (_HEAT_WHILE_FAULTY if walker.best_rank[0] else 1))
            worker.moves += chunk
            worker.seconds += self._budget.elapsed - clock
            if self._budget.elapsed >= worker.next_offer:
                self._offer(worker, walker)
            yield
        self._offer(worker, walker)
        return walker.best

    def _offer(self, worker: _Worker, walker: Walker) -> None:
        fault, objective = walker.best_rank
        if fault == 0 and self._job.incumbent.would_improve(objective):
            began = self._budget.elapsed
            self._job.incumbent.offer(self._schedule(walker.best))
            # Checking a long schedule is slow, so it may take a tenth of the time at most.
            worker.next_offer = began + 10 * (self._budget.elapsed - began)
