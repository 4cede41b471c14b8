"""A tank that is filled and emptied at even rates."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import BlockData, declare_custom_block

from pyomo_process.plant import InputError

from .arguments import ensure_buildable, ensure_known, is_numeric, listed, number

FlowStorage: Any


class _Stream(NamedTuple):
    start: Any
    length: float
    amount: float
    earliest: float
    latest: float


@declare_custom_block(name="FlowStorage")
class FlowStorageData(BlockData):
    """Storage under continuous flows, as a MILP.

    The stock is lowest where a filling starts or a draining ends. So for each such flow i, at that
    time t, and with x[i, j] the share of flow j that is done by then:

        initial + sum of amount[j] * x[i, j] >= minimum
        j fills:    x[i, j] <= counts[i, j];      length[j] * x[i, j] <= t - start[j] if counts
        j drains:   x[i, j] >= 1 - counts[i, j];  length[j] * x[i, j] >= t - start[j] if counts

    A share can thus err only on the safe side. The capacity is the same test on the free room,
    which a draining fills. The variables are `share` and `counts`, by ("stock" or "room", i, j),
    where i and j are positions in `flows`. A limit that cannot bind is left out.
    """

    def build(
        self,
        flows: Iterable[tuple[Any, float, float]],
        *,
        initial: float = 0.0,
        minimum: float = 0.0,
        capacity: float = math.inf,
        in_order: Iterable[Sequence[int]] = (),
    ) -> None:
        """A flow is a start, a length, and an amount that is negative for a draining.

        The start is a number, or a linear expression of variables with bounds. A flow of no length
        needs a number, and is netted with others at that time. In each list of positions in
        `in_order`, a flow ends before the next starts, which saves binaries.
        """
        ensure_buildable(self)
        initial = number("initial", initial)
        minimum = number("minimum", minimum, finite=False)
        capacity = number("capacity", capacity, finite=False)
        if not minimum <= initial <= capacity:
            raise InputError(f"initial ({initial:g}) must be from minimum to capacity.")
        streams = _netted([_stream(flow) for flow in listed("flows", flows, object)])
        chains = [
            listed("Each list of in_order", c, int) for c in listed("in_order", in_order, object)
        ]
        for position in (position for chain in chains for position in chain):
            ensure_known("flow", position, range(len(streams)))

        self.rules = pyo.ConstraintList()
        self.share = pyo.Var(pyo.Any, bounds=(0, 1), dense=False)
        self.counts = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
        for first, second in ((streams[i], streams[j]) for c in chains for i, j in pairwise(c)):
            self._require(second.start - first.start - first.length)
        earlier = {pair for chain in chains for pair in combinations(chain, 2)}
        mirrored = [stream._replace(amount=-stream.amount) for stream in streams]
        self._keep_above_zero("stock", initial - minimum, streams, earlier)
        self._keep_above_zero("room", capacity - initial, mirrored, earlier)

    def _require(self, surplus: Any) -> None:
        if not isinstance(rule := surplus >= -1e-9, bool):
            self.rules.add(rule)
        elif not rule:
            self.rules.add(self.share["impossible"] >= 2)

    def _keep_above_zero(
        self, side: str, opening: float, streams: list[_Stream], earlier: set[tuple[int, int]]
    ) -> None:
        if opening + sum(min(stream.amount, 0) for stream in streams) >= 0:
            return
        for i, own in enumerate(streams):
            if own.amount:
                amounts = self._amounts(side, i, streams, earlier)
                self._require(opening + min(own.amount, 0) + sum(amounts) + 1e-7)

    def _amounts(
        self, side: str, i: int, streams: list[_Stream], earlier: set[tuple[int, int]]
    ) -> Iterator[Any]:
        own = streams[i]
        offset = own.length if own.amount < 0 else 0.0
        for j, other in enumerate(streams):
            if (j, i) in earlier:
                yield other.amount
            elif j != i and other.amount and (i, j) not in earlier:
                share, counts = self.share[side, i, j], self.counts[side, i, j]
                ahead = other.length * share - (own.start + offset - other.start)
                if other.amount > 0:
                    self.rules.add(share <= counts)
                    self.rules.add(ahead <= (other.latest - own.earliest - offset) * (1 - counts))
                else:
                    self.rules.add(share >= 1 - counts)
                    least = other.length + other.earliest - own.latest - offset
                    self.rules.add(ahead >= least * (1 - counts))
                yield other.amount * share


def _stream(flow: Any) -> _Stream:
    if not (isinstance(flow, Sequence) and len(flow) == 3 and is_numeric(flow[0])):
        raise InputError(f"Each flow must be a start, a length and an amount, not {flow!r}.")
    start, length, amount = flow[0], number("A length", flow[1]), number("An amount", flow[2])
    known = isinstance(start, int | float)
    earliest, latest = (start, start) if known else compute_bounds_on_expr(start, ignore_fixed=True)
    if earliest is None or latest is None:
        raise InputError(f"The start {start} must have a lower and an upper bound.")
    if length < 0 or not (length or known):
        raise InputError("A flow needs a length above 0, unless its start is a number.")
    return _Stream(start, length, amount, earliest, latest)


def _netted(streams: list[_Stream]) -> list[_Stream]:
    """Two jumps at one time could each count on the other."""
    first: dict[float, int] = {}
    for position, stream in enumerate(streams):
        if not stream.length and (into := first.setdefault(stream.start, position)) != position:
            streams[into] = streams[into]._replace(amount=streams[into].amount + stream.amount)
            streams[position] = stream._replace(amount=0.0)
    return streams
