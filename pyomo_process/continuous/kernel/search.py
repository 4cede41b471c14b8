"""Random changes to the priority list, and the kernel's one entry point."""

import math
from pathlib import Path
from typing import Any

import numba
import numpy as np

from pyomo_process.solving.compiled.bare import bare
from pyomo_process.solving.compiled.chance import between, chance, mostly_small
from pyomo_process.solving.compiled.compiling import version_of
from pyomo_process.solving.compiled.jit import OPTIONS, compiled, inlined, spliced
from pyomo_process.solving.compiled.records import Row, Table

from .construction import construct
from .tables import Problem, State


@inlined
def _copy(source: Table, target: Table) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@inlined
def _family_start(problem: Problem, order: Table, position: int, step: int) -> int:
    """The nearest position, in the direction of `step`, at which the family changes."""
    while 0 < position < len(order):
        if problem.series[order[position - 1]].family != problem.series[order[position]].family:
            break
        position += step
    return position


@compiled
def _vary(problem: Problem, order: Table, varied: Table) -> None:
    """In some window, a series, a family or the later part goes to the front or to the back."""
    count = len(order)
    width = min(1 + mostly_small(count), count)
    first = min(max(between(1 - width, count), 0), count - width)
    end, cut = first + width, between(first + 1, first + width)
    if chance(0.6):
        first, end = _family_start(problem, order, first, -1), _family_start(problem, order, end, 1)
    if chance(0.6):
        cut = _family_start(problem, order, cut, 1 if chance(0.5) else -1)
    kind, chosen, leads = between(0, 3), order[between(first, end)], chance(0.5)
    _copy(order, varied)
    place = first
    for turn in range(2):
        for position in range(first, end):
            if kind == 0:
                early = position >= cut
            elif kind == 1:
                early = (order[position] == chosen) == leads
            else:
                family = problem.series[order[position]].family
                early = (family == problem.series[chosen].family) == leads
            if early == (turn == 0):
                varied[place] = order[position]
                place += 1


@inlined
def _accept(state: State, cost: float) -> None:
    cursor = state.cursor[0]
    _copy(state.placed, state.current)
    cursor.cost = cost
    if cost < cursor.best - 1e-9:
        _copy(state.trial, state.best)
        cursor.best = cost


@spliced
def _search(problem: Problem, state: State, settings: Row) -> None:
    cursor = state.cursor[0]
    np.random.seed(settings.seed)
    if settings.restart:
        _copy(state.best, state.trial)
        cursor.best = math.inf
        _accept(state, construct(problem, state))
    for _ in range(settings.trials):
        _vary(problem, state.current, state.trial)
        while chance(0.25):
            _copy(state.trial, state.placed)
            _vary(problem, state.placed, state.trial)
        cost = construct(problem, state)
        if cost <= cursor.cost - settings.temperature * math.log(1 - np.random.random()):
            _accept(state, cost)


def _entry_point() -> Any:
    version = version_of(Path(__file__).parent)

    def search(problem: Problem, state: State, settings: Table) -> int:
        _search(bare(problem), bare(state), settings[0])
        return version

    return numba.njit(search, cache=True, **OPTIONS)


search = _entry_point()
"""With `restart`, schedule the list in `best`. Then try `settings.trials` changes."""
