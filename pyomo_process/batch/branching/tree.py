"""Depth-first branch and bound, whole or cut down to the most promising branches of each node."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from pyomo_process.solving.budget import Budget

from .conflicts import UNCHOSEN, Branch, Node
from .network import FINISH, Network
from .project import Project

Promise = Callable[[Node, Branch], float]


@dataclass(frozen=True)
class Leaf:
    times: list[float]
    chosen: list[int]

    @property
    def makespan(self) -> float:
        return self.times[FINISH]


@dataclass
class Limits:
    ceiling: float
    """Only schedules that end before it are sought. It falls with each one found."""
    width: float = math.inf
    nodes: float = math.inf
    cut_short: bool = False
    """Set if a branch was left unexplored."""


class Tree:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._network = Network(2 + 2 * len(project.options))
        self._chosen = [each[0] if len(each) == 1 else UNCHOSEN for each in project.options]
        self._rooted = all(map(self._network.add, project.arcs()))
        self._root = self._mark()
        self._tails = self._network.tails() if self._rooted else []

    def leaves(self, promise: Promise, limits: Limits, budget: Budget) -> Iterator[Leaf]:
        """Ever shorter feasible schedules."""
        stack = [(self._root, [Branch(())])] if self._rooted else []
        while stack:
            mark, branches = stack[-1]
            if not branches:
                stack.pop()
                continue
            limits.nodes -= 1
            if limits.nodes < 0 or budget.spent:
                limits.cut_short = True
                return
            self._restore(mark)
            if not self._take(branches.pop()):
                continue
            node = Node(self._project, self._network.times, self._chosen)
            if node.bound(self._tails) >= limits.ceiling - 1e-6:
                continue
            if conflict := node.earliest_conflict():
                stack.append((self._mark(), self._best(node, conflict.branches(), promise, limits)))
            else:
                limits.ceiling = node.times[FINISH]
                yield Leaf(node.times[:], self._chosen[:])

    def _best(
        self, node: Node, branches: Iterable[Branch], promise: Promise, limits: Limits
    ) -> list[Branch]:
        """The most promising last."""
        times, tails = node.times, self._tails
        viable = [
            branch
            for branch in branches
            if all(times[a] + lag + tails[b] < limits.ceiling - 1e-6 for a, b, lag in branch.arcs)
        ]
        viable.sort(key=lambda branch: promise(node, branch))
        if len(viable) <= limits.width:
            return viable
        limits.cut_short = True
        return viable[-int(limits.width) :]

    def _take(self, branch: Branch) -> bool:
        arcs = list(branch.arcs)
        if branch.choice:
            operation, mode = branch.choice
            self._chosen[operation] = mode
            arcs += self._project.arcs_of_modes(operation, [mode])
        return all(map(self._network.add, arcs))

    def _mark(self) -> tuple[tuple[int, list[float]], list[int]]:
        return self._network.mark(), self._chosen[:]

    def _restore(self, mark: tuple[tuple[int, list[float]], list[int]]) -> None:
        self._network.restore(mark[0])
        self._chosen[:] = mark[1]
