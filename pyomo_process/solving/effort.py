"""One worker's allowance, in moves or in time, and its division into spells of search."""

from collections.abc import Iterator

from .budget import Budget
from .job import Job


class Effort:
    """With a limit on iterations, nothing here depends on the clock but the very end."""

    def __init__(self, job: Job, budget: Budget) -> None:
        self._iterations, self._incumbent = job.options.iterations, job.incumbent
        self._budget = budget
        self._moves = 0
        self._limit = 1.0

    @property
    def used(self) -> float:
        """As a share of the whole."""
        if self._iterations:
            return self._moves / self._iterations
        return self._budget.elapsed / (self._budget.elapsed + self._budget.remaining + 1e-9)

    @property
    def over(self) -> bool:
        if self._iterations:
            return self._budget.spent or self._moves >= self._iterations
        return self._budget.spent or self._incumbent.settled

    @property
    def paused(self) -> bool:
        """Whether what was last allowed is used up."""
        return self.over or self.used >= self._limit

    def allow(self, share: float) -> None:
        """The next spells may take this share of what remains."""
        self._limit = self.used + share * (1 - self.used)

    def spell(self, moves: float, chunk: int) -> Iterator[float]:
        """Yields the share done before each chunk. A spell that would be cut short goes faster."""
        first, began = self._moves, self.used
        while not self.over and began < self._limit:
            share = max((self._moves - first) / moves, (self.used - began) / (self._limit - began))
            if share >= 1:
                return
            self._moves += chunk
            yield share
