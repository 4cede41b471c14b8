"""Order promising: from unallocated stock (ATP), or else from free capacity (CTP)."""

from dataclasses import dataclass, field, replace
from itertools import count

from pyomo_process.plant import InputError, Order
from pyomo_process.plant.validation import LARGEST
from pyomo_process.schedule import Batch
from pyomo_process.schedule.violation import figure

from .capacity import in_free_capacity
from .changes import Change
from .conflicts import effect
from .items import Departure, Edits, key_of
from .plan import Plan
from .surplus import Surplus

PROBLEMS = ("campaigns", "orders", "batch")


@dataclass(frozen=True, kw_only=True)
class Promise:
    """`time` is None if no way is found."""

    material: str
    quantity: float
    time: float | None
    from_stock: float
    to_make: float
    batches: tuple[Batch, ...] = field(default=(), repr=False)
    """Those that would be added."""
    change: Change | None = field(default=None, repr=False)
    """Places the order."""


def available(plan: Plan, material: str) -> Surplus:
    """Stock that only a forecast has a claim on is still available."""
    if plan.plant.problem not in PROBLEMS:
        raise InputError(f"Orders are promised only for the problems {', '.join(PROBLEMS)}.")
    plan.ensure_material(material)
    forecasts = {name for name, order in plan.plant.orders.items() if order.forecast}
    return Surplus(plan, material, without=forecasts)


def promise(
    plan: Plan,
    material: str,
    quantity: float,
    *,
    by: float | None = None,
    name: str | None = None,
    time_limit: float = 3.0,
) -> Promise:
    """The earliest time, from `by` on, at which nothing that is planned has to move.

    What the stock lacks is made. Without `by`, nothing is made if the stock will ever do."""
    surplus = available(plan, material)
    if not 0 < quantity <= LARGEST:
        raise InputError(f"The quantity must be a number above 0, up to {LARGEST:,.0f}.")
    if by is not None and not 0 <= by <= LARGEST:
        raise InputError("The time wanted must be from the plan's time 0 on.")
    since = max(by or 0.0, plan.now)
    order = Order(name=_new_name(plan, name), material=material, quantity=quantity, due=since)
    offers = []
    if (time := surplus.earliest(quantity, since)) is not None:
        departure = Departure(order=order.name, time=time)
        offers += _offers(plan, order, {key_of(departure): departure}, surplus)
    if not offers or (by is not None and (time or 0.0) > since):
        attempts = in_free_capacity(plan, order, time_limit)
        offers += next(filter(None, (_offers(plan, order, x, surplus) for x in attempts)), [])
    stock = min(surplus.by(surplus.times[-1]), quantity)
    none = Promise(
        material=material, quantity=quantity, time=None, from_stock=stock, to_make=quantity - stock
    )
    return min(offers, key=lambda offer: offer.time or 0.0, default=none)


def _new_name(plan: Plan, name: str | None) -> str:
    orders = plan.plant.orders
    if name is None:
        return next(each for n in count(len(orders) + 1) if (each := f"O{n}") not in orders)
    if not (name := " ".join(name.split())) or not name.isprintable() or name in orders:
        raise InputError("Give the order a name that no other has.")
    return name


def _offers(plan: Plan, order: Order, edits: Edits | None, surplus: Surplus) -> list[Promise]:
    """The offer that these edits make, if the checker passes it and no order is put off."""
    if edits is None:
        return []
    departure = edits["Departure", order.name]
    assert isinstance(departure, Departure)
    order = replace(order, due=departure.time)
    edits = edits | {key_of(order): order}
    edits |= _forecasts_consumed(plan.with_edits(edits), order.material)
    summary = f"Placed order {order.name}: {figure(order.quantity)} of {order.material}"
    change = Change.of(f"{summary} at {plan.when(departure.time)}", plan, edits)
    after = change.applied_to(plan)
    if not keeps_all_promises(plan, after, order.name):
        return []
    added = tuple(b for key, job in after.jobs.items() if key not in plan.jobs for b in job.batches)
    stock = min(surplus.by(departure.time), order.quantity)
    return [
        Promise(
            material=order.material,
            quantity=order.quantity,
            time=departure.time,
            from_stock=stock,
            to_make=round(order.quantity - stock, 6),
            batches=added,
            change=change,
        )
    ]


def keeps_all_promises(before: Plan, after: Plan, *new_orders: str) -> bool:
    result, orders = effect(before, after), after.plant.orders
    late = [name for name in new_orders if after.departures[name] > (orders[name].due or 0) + 1e-5]
    late += [
        name for name, delay in result.delays.items() if delay > 0 and not orders[name].forecast
    ]
    return not (result.broken or late)


def _forecasts_consumed(plan: Plan, material: str) -> Edits:
    """An order takes the place of the forecast whose stock it gets."""
    forecasts = [o for o in plan.plant.orders.values() if o.forecast and o.material == material]
    if not forecasts:
        return {}
    surplus, edits = Surplus(plan, material, without={o.name for o in forecasts}), Edits()
    times = {each.order: each.time for each in plan.schedule.deliveries}
    for order in sorted(forecasts, key=lambda order: times[order.name], reverse=True):
        if (left := surplus.by(times[order.name])) < order.quantity - 1e-5:
            edits[key_of(order)] = replace(order, quantity=left) if left else None
        surplus.take(min(left, order.quantity), times[order.name])
    return edits
