"""The time that a solve may take."""

import math
import threading
import time


class Budget:
    """Runs out at a deadline, or when any thread stops it or the budget it is part of."""

    def __init__(self, seconds: float = math.inf, whole: "Budget | None" = None) -> None:
        self._whole = whole
        self._seconds = seconds
        self._began = time.monotonic()
        self._stopped = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        own = 0.0 if self._stopped.is_set() else max(0.0, self._seconds - self.elapsed)
        return min(own, self._whole.remaining) if self._whole else own

    @property
    def spent(self) -> bool:
        return self.remaining == 0

    def part(self, share: float = 1.0, at_most: float = math.inf) -> "Budget":
        """A share of what remains."""
        return Budget(min(share * self.remaining, at_most), self)

    def less_a_reserve(self, share: float, at_most: float) -> "Budget":
        """All that remains, but for some time to finish in."""
        return Budget(self.remaining - min(share * self.remaining, at_most), self)

    def refund(self, seconds: float) -> None:
        self._began += seconds

    def stop(self) -> None:
        self._stopped.set()
