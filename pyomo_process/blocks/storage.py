"""A tank in continuous time."""

import math
from collections.abc import Iterable
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.expr import identify_mutable_parameters

from pyomo_process.plant import InputError

from .arguments import ensure_buildable, is_numeric, number
from .disjunctions import Options, add_disjunctions

Storage: Any


class _Event(NamedTuple):
    time: Any
    quantity: Any
    """The amount without its sign."""
    most: float


_Events = dict[int, _Event]


@declare_custom_block(name="Storage")
class StorageData(BlockData):
    """A cumulative resource (Neumann and Schwindt, 1999), as disjunctions.

    From time 0 on, with all that happens at one instant netted,

        minimum <= initial + sum of the amounts of the events so far <= capacity.

    That holds exactly if each withdrawal j can be served from deliveries i that are no later, and
    each delivery finds room made by withdrawals that are no later. So no tolerance is needed to
    tell "after" from "at the same time":

        sum over i of supply[i, j] + opening_supply[j] = |amount j|
        sum over j of supply[i, j] <= amount i;  sum of opening_supply <= initial - minimum
        the same for room[j, i] and opening_room[i], with capacity - initial

        order[i, j]:  [time i <= time j, room[j, i] = 0]  or  [time i = time j]
                      or  [time i >= time j, supply[i, j] = 0]

    i and j are positions in `events`. A limit that cannot bind is left out.
    """

    def build(
        self,
        events: Iterable[tuple[Any, Any]],
        *,
        initial: float = 0.0,
        minimum: float = 0.0,
        capacity: float = math.inf,
    ) -> None:
        """An event is a time and an amount, negative for a withdrawal.

        Each may be a number or a linear expression of variables with bounds. No time may fall
        before 0, and no amount may be able to take both signs.
        """
        ensure_buildable(self)
        initial = number("initial", initial)
        minimum = number("minimum", minimum, finite=False)
        capacity = number("capacity", capacity, finite=False)
        if minimum > capacity:
            raise InputError(f"minimum ({minimum:g}) must not be above capacity ({capacity:g}).")
        if not isinstance(events, Iterable):
            raise InputError(f"events must be a list of (time, amount) pairs, not {events!r}.")
        # A level that starts out of bounds is one at the bound, with an event at time 0.
        opening = min(max(initial, minimum), capacity)
        deliveries, withdrawals = _by_sign([*events, (0, initial - opening)])

        self.shares = pyo.ConstraintList()
        for event in (*deliveries.values(), *withdrawals.values()):
            # The model rests on these bounds, so they must outlast the variables' own.
            if not isinstance(event.quantity, Real):
                self.shares.add((0, event.quantity, event.most))
        supply = self._add_shares("supply", deliveries, withdrawals, opening - minimum)
        room = self._add_shares("room", withdrawals, deliveries, capacity - opening)
        choices: dict[tuple[int, int], Options] = {}
        for i, j in product(deliveries, withdrawals) if supply or room else ():
            lead = withdrawals[j].time - deliveries[i].time
            before = [room[j, i]] if room else []
            after = [supply[i, j]] if supply else []
            if isinstance(lead, Real):
                for share in before if float(lead) > 0 else after if float(lead) < 0 else []:
                    share.setub(0)
                continue
            options = {
                (i, j, "before"): [lead >= 0, *(share == 0 for share in before)],
                (i, j, "after"): [lead <= 0, *(share == 0 for share in after)],
            }
            choices[i, j] = options | ({(i, j, "together"): [lead == 0]} if supply and room else {})
        add_disjunctions(self, "order", "delivery_comes", choices)

    def _add_shares(
        self, name: str, givers: _Events, takers: _Events, spare: float
    ) -> dict[tuple[int, int], Any]:
        """Who gives how much to whom. Empty if that is no question."""
        if sum(event.most for event in takers.values()) <= spare:
            return {}
        bounds = {(i, j): (0, min(givers[i].most, takers[j].most)) for i in givers for j in takers}
        share, opening = (
            pyo.Var(list(bounds), bounds=bounds),
            pyo.Var(list(takers), bounds=(0, spare)),
        )
        self.add_component(name, share)
        self.add_component(f"opening_{name}", opening)
        self.shares.add(sum(opening.values()) <= spare)
        for j, taker in takers.items():
            self.shares.add(opening[j] + sum(share[i, j] for i in givers) == taker.quantity)
        for i, giver in givers.items():
            self.shares.add(sum(share[i, j] for j in takers) <= giver.quantity)
        return dict(share.items())


def _by_sign(events: list[Any]) -> tuple[_Events, _Events]:
    deliveries, withdrawals = {}, {}
    for position, event in enumerate(events):
        name = f"events[{position}]"
        if not (
            isinstance(event, tuple | list) and len(event) == 2 and all(map(is_numeric, event))
        ):
            raise InputError(f"{name} must be a (time, amount) pair of numbers or expressions.")
        time, amount = event
        if _bounds(f"The time of {name}", time)[1] < 0:
            raise InputError(f"The time of {name} must be 0 or later.")
        if not isinstance(amount, Real) and any(True for _ in identify_mutable_parameters(amount)):
            raise InputError(
                f"The amount of {name} holds a mutable Param. Use a fixed Var with bounds."
            )
        least, most = _bounds(f"The amount of {name}", amount)
        if least < 0 < most:
            raise InputError(f"The amount of {name} must have one sign. Split the event in two.")
        if most > 0:
            deliveries[position] = _Event(time, amount, most)
        elif least < 0:
            withdrawals[position] = _Event(time, -amount, -least)
    return deliveries, withdrawals


def _bounds(name: str, term: Any) -> tuple[float, float]:
    if isinstance(term, Real):
        return float(term), float(term)
    # A fixed variable may be freed later, so only its bounds count.
    least, most = compute_bounds_on_expr(term, ignore_fixed=True)
    if least is not None and most is not None:
        return least, most
    raise InputError(f"{name}, {term}, must have a lower and an upper bound. Bound its variables.")
