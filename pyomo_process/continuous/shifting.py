"""Left-shifting: peg the material of a sound schedule, start everything as early as those pegs
allow, and repeat until nothing moves."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo_process.blocks.runs import Run
from pyomo_process.plant import Plant
from pyomo_process.solving.budget import Budget

from .fences import Fences
from .given import Stream, accounts, end_time, jumps, stream_of

_MOST_PASSES = 40
_LITTLE = 1e-6

_Part = tuple[float, float, float, int]
"""A stream's start, end, amount and number."""


class _Piece(NamedTuple):
    """While the same streams flow, their sum rises from `low` to `high`."""

    start: float
    end: float
    low: float
    high: float
    numbers: list[int]

    def time_of(self, level: float) -> float:
        return self.start + (self.end - self.start) * (level - self.low) / (self.high - self.low)


def left_shifted(plant: Plant, runs: list[Run], budget: Budget) -> list[Run]:
    for _ in range(_MOST_PASSES):
        if budget.spent or max(shifts := _shifts(plant, runs), default=0) < _LITTLE:
            break
        moved = zip(runs, shifts, strict=False)
        runs = [r._replace(start=r.start - shift, end=end_time(r) - shift) for r, shift in moved]
    return runs


def _shifts(plant: Plant, runs: Sequence[Run]) -> list[float]:
    """A run may move as far as what it waits for, and then by the slack between them."""
    fences, given = Fences(plant, runs), jumps(plant)
    slacks = defaultdict(list)
    for before, after, least in fences.gaps:
        if after is not None:
            slacks[before].append((after, runs[after].start - end_time(runs[before]) - least))
    for giver, taker, slack in _pegs(plant, [*(stream_of(plant, run) for run in runs), *given]):
        slacks[giver].append((taker, slack))
    limits = (run.start - earliest for run, earliest in zip(runs, fences.earliest, strict=True))
    shifts = [max(limit, 0.0) for limit in limits] + [0.0] * len(given)
    queue = sorted(zip(shifts, range(len(shifts)), strict=True))
    while queue:
        shift, number = heapq.heappop(queue)
        for other, slack in slacks.pop(number, ()):
            if (allowed := shift + max(slack, 0.0)) < shifts[other]:
                shifts[other] = allowed
                heapq.heappush(queue, (allowed, other))
    return shifts


def _pegs(plant: Plant, streams: Sequence[Stream]) -> Iterator[tuple[int, int, float]]:
    """First in, first out: who gives to whom, and how long the drop that waits least waits."""
    sides: dict[tuple[str, int], list[_Part]] = defaultdict(list)
    for number, (start, end, amounts) in enumerate(streams):
        for name, amount in amounts.items():
            sides[name, 1 if amount > 0 else -1].append((start, end, abs(amount), number))
    for (name, sign), opening in accounts(plant).items():
        gifts, claims = _pieces(sides[name, sign], opening), _pieces(sides[name, -sign], 0.0)
        gift, claim = next(gifts, None), next(claims, None)
        while gift and claim:
            ends = max(gift.low, claim.low), min(gift.high, claim.high)
            if ends[1] - ends[0] > 1e-7:
                slack = min(claim.time_of(level) - gift.time_of(level) for level in ends)
                yield from ((g, c, slack) for g in gift.numbers for c in claim.numbers)
            if gift.high <= claim.high:
                gift = next(gifts, None)
            else:
                claim = next(claims, None)


def _pieces(parts: list[_Part], level: float) -> Iterator[_Piece]:
    ahead, before = sorted(parts, reverse=True), 0.0
    active: list[_Part] = []
    for time in sorted({time for part in parts for time in part[:2]}):
        flowed = sum(amount * (time - before) / (end - start) for start, end, amount, _ in active)
        if flowed:
            yield _Piece(before, time, level, level := level + flowed, [p[3] for p in active])
        while ahead and ahead[-1][0] <= time:
            active.append(part := ahead.pop())
            if part[1] <= time:
                yield _Piece(time, time, level, level := level + part[2], [part[3]])
        before, active = time, [part for part in active if part[1] > time]
