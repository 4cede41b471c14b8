"""Names for a solver's batches and campaigns."""

from collections import Counter
from collections.abc import Iterable


class Names:
    """Numbers those of each task, and passes over the names that are taken."""

    def __init__(self, taken: Iterable[str | None], joint: str = "-") -> None:
        self._taken, self._joint, self._numbers = set(taken), joint, Counter[str]()

    def next(self, task: str) -> str:
        while True:
            self._numbers[task] += 1
            if (name := f"{task}{self._joint}{self._numbers[task]}") not in self._taken:
                return name
