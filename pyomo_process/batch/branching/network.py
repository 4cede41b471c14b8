"""Events tied by minimum and maximum time lags, and their earliest times."""

from collections import deque
from typing import NamedTuple

ORIGIN, FINISH = 0, 1
TINY = 1e-8


class Arc(NamedTuple):
    """time[target] >= time[source] + lag. A maximum lag is an arc backwards with a negative lag."""

    source: int
    target: int
    lag: float


class Network:
    """`times` are the longest paths from `ORIGIN`, kept up to date as arcs are added."""

    def __init__(self, events: int) -> None:
        self.times = [0.0] * events
        self._onward: list[list[tuple[int, float]]] = [[] for _ in range(events)]
        self._sources: list[int] = []

    def add(self, arc: Arc) -> bool:
        """False if the arc closes a cycle of positive length. The times then mean nothing."""
        source, target, lag = arc
        times, onward = self.times, self._onward
        onward[source].append((target, lag))
        self._sources.append(source)
        raised = deque([source])
        while raised:
            event = raised.popleft()
            for follower, lag in onward[event]:
                if times[event] + lag > times[follower] + TINY:
                    # The network had no such cycle, so a new one passes through the new arc.
                    if follower in (source, ORIGIN):
                        return False
                    times[follower] = times[event] + lag
                    raised.append(follower)
        return True

    def mark(self) -> tuple[int, list[float]]:
        return len(self._sources), self.times[:]

    def restore(self, mark: tuple[int, list[float]]) -> None:
        while len(self._sources) > mark[0]:
            self._onward[self._sources.pop()].pop()
        self.times[:] = mark[1]

    def tails(self) -> list[float]:
        """The longest paths to `FINISH`."""
        backwards = Network(len(self.times))
        mirror = {ORIGIN: FINISH, FINISH: ORIGIN}
        for source, arcs in enumerate(self._onward):
            for target, lag in arcs if source != FINISH else ():
                backwards.add(Arc(mirror.get(target, target), mirror.get(source, source), lag))
        return [backwards.times[mirror.get(event, event)] for event in range(len(self.times))]
