"""The precedences between batches: each waits until enough has been made for it."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from pyomo_process.plant import Fixed, Order

from .book import Account, Book, Job, Pattern
from .splitting import peaks

_TINY = 1e-7


class Wait(NamedTuple):
    batches: int
    """How many of the maker's batches must have ended."""
    time: float
    """When the fixed batches that it needs have ended."""


class Feed(NamedTuple):
    """A material on its way to a job, a fixed batch or a delivery."""

    account: Account
    taker: Job | Fixed | Order
    levels: dict[Pattern | None, list[float]]
    """For each of the taker's patterns, the supply in all that each of its batches waits for."""

    def waits(self, made_as: Pattern | None, taken_as: Pattern | None) -> list[Wait]:
        account, maker = self.account, self.account.maker
        gain = maker.task.net[account.material] if maker else 0.0
        made = [(0.0, gain * size) for size in (made_as.sizes if made_as else ())]
        lots = [(0.0, account.stock), *account.early, *made, *account.late]
        supplies = list(accumulate(amount for _, amount in lots))
        times = list(accumulate((time for time, _ in lots), max))
        lasts = (
            min(bisect_left(supplies, level - _TINY), len(lots) - 1)
            for level in self.levels[taken_as]
        )
        return [
            Wait(min(max(last - len(account.early), 0), len(made)), times[last]) for last in lasts
        ]


def feeds(book: Book) -> Iterator[Feed]:
    """Those that can make anything wait."""
    for name, accounts in book.accounts.items():
        for account in (a for a in accounts if a.maker or a.early or a.late):
            level = 0.0
            for batch, amount in account.promised:
                level += amount
                yield Feed(account, batch, {None: [level]})
            yield from _to_jobs(account, level)
            if account.delivered:
                yield Feed(account, book.plant.orders[name], {None: [account.need]})


def _to_jobs(account: Account, offset: float) -> Iterator[Feed]:
    """Several takers advance together."""
    needs = {
        job: {
            pattern: peaks(job.task, flow, pattern.sizes)
            for flow in job.task.inputs
            if flow.material == account.material
            for pattern in job.patterns
        }
        for job, need in account.takers.items()
        if need > 0
    }
    if all(len(job.patterns) == 1 for job in needs):
        yield from _in_turns(
            account, offset, {job: by[job.patterns[0]] for job, by in needs.items()}
        )
        return
    # No taker may depend on another's pattern, so each has a fixed share of every batch.
    total = sum(account.takers.values())
    for job, by_pattern in needs.items():
        scale = total / account.takers[job]
        yield Feed(
            account, job, {p: [offset + scale * x for x in own] for p, own in by_pattern.items()}
        )


def _in_turns(account: Account, level: float, needs: dict[Job, list[float]]) -> Iterator[Feed]:
    turns = [
        (before / own[-1], peak - before, job)
        for job, own in needs.items()
        for before, peak in zip([0.0, *own], own, strict=False)
    ]
    levels: dict[Job, list[float]] = {job: [] for job in needs}
    for _, amount, job in sorted(turns, key=lambda turn: turn[0]):
        level += amount
        levels[job].append(level)
    yield from (Feed(account, job, {job.patterns[0]: own}) for job, own in levels.items())
