"""Planning one more order in the capacity that a plan leaves free."""

from collections.abc import Iterator
from dataclasses import replace

from pyomo_process import api
from pyomo_process.plant import Downtime, Material, Order, Plant, Receipt
from pyomo_process.plant.assembly import Record, assemble
from pyomo_process.schedule import Cleaning

from .conflicts import conflicts
from .items import Departure, Edits, key_of, schedule_items
from .optimising import adopting, with_fixed
from .plan import Plan
from .present import present, present_time
from .refusals import RefusedError
from .surplus import Surplus

_URGENT, _PROMISED = 1e3, 1e7
"""Weights of tardiness, for the new order and for the others."""
_MOVES = 300


def in_free_capacity(plan: Plan, order: Order, time_limit: float) -> Iterator[Edits | None]:
    """Attempts at the jobs to add, each with the order's `Departure`; None for one that fails."""
    if plan.is_network:
        yield _in_a_network(plan, order, time_limit)
        return
    if found := conflicts(plan):
        raise RefusedError(f"Free capacity needs a plan without conflicts. Mend this: {found[0]}.")
    # An order without a Due keeps its claim on the stock, unless no tank has room for both.
    yield _around_all_jobs(plan, order, present(plan).schedule.makespan, time_limit)
    if plan.plant.problem == "batch" and len(plan.departures) < len(plan.plant.orders):
        yield _around_all_jobs(plan, order, None, time_limit)


def _around_all_jobs(
    plan: Plan, order: Order, ending: float | None, time_limit: float
) -> Edits | None:
    now = present(plan)
    orders = {
        name: replace(each, due=now.departures.get(name, ending), weight=_PROMISED)
        for name, each in now.plant.orders.items()
    }
    due = max((order.due or 0.0) - present_time(plan), 0.0)
    plant = replace(
        with_fixed(now, now.jobs),
        objective="tardiness" if now.plant.problem == "batch" else "cost",
        orders=orders | {order.name: replace(order, due=due, weight=_URGENT)},
    )
    if not (schedule := api.solve(plant, time_limit=time_limit).schedule):
        return None
    leaves = next(each.time for each in schedule.deliveries if each.order == order.name)
    departure = Departure(order=order.name, time=round(leaves + present_time(plan), 9))
    return adopting(plan, schedule, now.jobs) | {key_of(departure): departure}


def _in_a_network(plan: Plan, order: Order, time_limit: float) -> Edits | None:
    from pyomo_process.campaigns.insertion import quick_schedule

    plant = _what_is_left(plan, order)
    if not (schedule := quick_schedule(plant, _MOVES, time_limit)):
        return None
    items = (item for item in schedule_items(plant, schedule) if not isinstance(item, Cleaning))
    return {key_of(item): item for item in items}


def _what_is_left(plan: Plan, order: Order) -> Plant:
    """A small network: the order's chain, with busy times as stops and spare stock as receipts."""
    plant = plan.plant
    makers = {f.material: task for task in plant.tasks.values() for f in task.outputs if f.high}
    needed, tasks = [order.material], {}
    for name in needed:
        task = None if plant.materials[name].unlimited else makers.get(name)
        if task and task.name not in tasks:
            tasks[task.name] = task
            needed += [flow.material for flow in task.inputs]
    flows = [flow for task in tasks.values() for flow in task.flows]
    modes = [mode for task in tasks.values() for mode in task.modes.values()]
    units = dict.fromkeys(unit for mode in modes for unit in plan.layout.units[mode.unit])
    records: list[Record] = [order, *flows, *modes, *(plant.units[unit] for unit in units)]
    records += [row for row in plant.downtime if row.name in units]
    records += [stop for unit in units for stop in _busy_times(plan, unit)]
    for name in dict.fromkeys([order.material, *(flow.material for flow in flows)]):
        records += _spare(plan, plant.materials[name], forecasts=name == order.material)
    weight = _URGENT * max(plant.tardiness_weight, 1.0)
    return assemble(
        records, **{**plan.settings.values, "degression": 0.0, "tardiness_weight": weight}
    )


def _busy_times(plan: Plan, unit: str) -> Iterator[Downtime]:
    """With every setup and cleaning: one that is saved is needed once something comes between."""
    spans: list[list[float]] = []
    for job in plan.on_unit.get(unit, ()):
        mode, spell = plan.mode(job), plan.items.get(("Cleaning", job.key))
        end = max(job.end + mode.cleaning, spell.end if isinstance(spell, Cleaning) else 0.0)
        if spans and job.start - mode.setup <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([job.start - mode.setup, end])
    return (Downtime(name=unit, from_time=start, to_time=end) for start, end in spans)


def _spare(plan: Plan, material: Material, *, forecasts: bool) -> Iterator[Record]:
    """With `forecasts`, their stock counts as spare."""
    frozen, name = max(material.frozen_until, plan.now), material.name
    yield Material(
        name=name, initial=material.initial if material.unlimited else 0.0, frozen_until=frozen
    )
    if material.unlimited:
        return
    expected = {n for n, order in plan.plant.orders.items() if forecasts and order.forecast}
    surplus, so_far = Surplus(plan, name, without=expected), 0.0
    for time, free in zip(surplus.times, surplus.free, strict=True):
        if free > so_far + 1e-6:
            yield Receipt(material=name, quantity=free - so_far, time=time)
            so_far = free
