"""The disjunctive model's tanks, lot ages and resources. Each is a `Storage`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from pyomo_process.blocks import Storage
from pyomo_process.blocks.succession import opening_of
from pyomo_process.plant import Flow, Material
from pyomo_process.plant.calendar import Calendar
from pyomo_process.plant.fixed import work_ends

from .operations import Operation
from .pinned import fixed_of, is_running

Event = tuple[Any, Any]


def moment(block: Any, operation: Operation, flow: Flow) -> Any:
    if flow.direction == "out" and flow.delay is None:
        return block.end[operation.name]
    return block.start[operation.name] + (flow.delay or 0)


def add_tanks(block: Any, horizon: float) -> None:
    """`tanks` hold the stock, `released` what is out of quarantine, and `fresh` the shelf life."""
    plant, events = block.plant, defaultdict[str, list[Event]](list)
    for name, flows in block.operations.movements().items():
        events[name] = [(moment(block, each, f), f.sign * each.amounts[f]) for each, f in flows]
    made = {name for name in events if any(amount > 0 for _, amount in events[name])}
    for receipt in (
        each for each in plant.receipts if not plant.materials[each.material].unlimited
    ):
        events[receipt.material].append((receipt.time, receipt.quantity))
    _add_deliveries(block, horizon)
    deliveries = dict(block.leaves.items())
    for order in (order for order in plant.orders.values() if order.material in events):
        time = deliveries.get(order.name, order.due)
        events[order.material].append((block.makespan if time is None else time, -order.quantity))
    tanks = [plant.materials[name] for name in events]
    block.tanks = Storage(list(events))
    block.released = Storage([tank.name for tank in tanks if tank.quarantine])
    block.fresh = Storage([tank.name for tank in tanks if tank.shelf_life < math.inf])
    block.age = pyo.VarList(bounds=(0, _latest(block, horizon)))
    block.age_rules = pyo.ConstraintList()
    for tank in tanks:
        own = events[tank.name]
        block.tanks[tank.name].build(
            own, initial=tank.initial, minimum=tank.floor, capacity=tank.capacity
        )
        if tank.quarantine:
            rested = [(time + tank.quarantine * (amount > 0), amount) for time, amount in own]
            block.released[tank.name].build(rested, initial=tank.initial)
        if tank.shelf_life < math.inf:
            block.fresh[tank.name].build(_expiries(block, tank, own, made=tank.name in made))


def _latest(block: Any, horizon: float) -> float:
    plant = block.plant
    times = [*(o.due or 0 for o in plant.orders.values()), *(r.time for r in plant.receipts)]
    latest: float = max([horizon, *times]) + max(m.quarantine for m in plant.materials.values())
    return latest


def _add_deliveries(block: Any, horizon: float) -> None:
    plant, latest = block.plant, _latest(block, horizon)
    orders = [
        o for o in plant.orders.values() if o.due is not None and plant.objective == "tardiness"
    ]
    bounds = {order.name: (order.due, latest) for order in orders}
    block.leaves = pyo.Var(list(bounds), bounds=bounds)
    if plant.objective == "tardiness":
        late = (order.weight * (block.leaves[order.name] - order.due) for order in orders)
        block.tardiness = pyo.Expression(expr=sum(late))


def _expiries(block: Any, tank: Material, events: list[Event], *, made: bool) -> list[Event]:
    """The mirror of the tank: each use is a delivery, and each expiry needs enough of them.

    The initial stock goes before the first lot. What is left over counts as used in the end.
    """
    uses = [(time, -amount) for time, amount in events if amount < 0]
    lots = [(time + tank.shelf_life, -amount) for time, amount in events if amount > 0]
    left = max(0.0, tank.initial + sum(amount for _, amount in events))
    if not made:
        # Receipts that are never touched may expire.
        lots.sort()
        while lots and left > 1e-9:
            time, amount = lots.pop()
            lots, left = lots + [(time, amount + left)] * (amount + left < 0), left + amount
    elif left > 1e-9:
        last = block.age.add()
        for time in (block.makespan, *(time for time, _ in uses)):
            block.age_rules.add(last >= time)
        uses.append((last, left))
    if tank.initial and lots:
        first = block.age.add()
        for time, _ in lots:
            block.age_rules.add(first <= time)
        lots.append((first, -tank.initial))
    return uses + lots if lots else []


def add_resources(block: Any, horizon: float) -> None:
    """A need is taken at its start and given back at its end."""
    plant, events = block.plant, defaultdict[str, list[Event]](list)
    for name, event in _needs(block) if plant.needs else ():
        events[name].append(event)
    block.resources = Storage(list(events))
    for name, own in events.items():
        full = plant.resources[name].capacity
        steps = Calendar.of(plant, name).capacities(full, horizon)
        before = [full, *(capacity for _, capacity in steps)]
        changes = [(time, now - was) for (time, now), was in zip(steps, before, strict=False)]
        block.resources[name].build(own + changes, initial=full)


def _needs(block: Any) -> Iterator[tuple[str, Event]]:
    plant = block.plant
    for name, operation in block.operations.by_name.items():
        start = 0 if is_running(operation.modes[0]) else block.start[name]
        finish = _finish(block, operation)
        spans = {"run": (start, finish), "cleaning": (block.clean_from[name], block.clean_to[name])}
        for during, (begins, ends) in spans.items():
            needs = {mode.unit: plant.needs_of(mode, during) for mode in operation.modes}
            for resource in dict.fromkeys(r for amounts in needs.values() for r in amounts):
                amounts = {unit: each.get(resource, 0) for unit, each in needs.items()}
                amount = sum(x * block.on_unit[name, unit] for unit, x in amounts.items())
                amount = max(amounts.values()) if len(set(amounts.values())) == 1 else amount
                yield from ((resource, (begins, -amount)), (resource, (ends, amount)))
        yield from _pauses(block, operation)
    for unit in block.spans:
        if task := plant.units[unit].last_task:
            for resource, amount in plant.needs_of(
                plant.tasks[task].modes[unit], "cleaning"
            ).items():
                yield resource, (block.clean_from[opening_of(unit)], -amount)
                yield resource, (block.clean_to[opening_of(unit)], amount)


def _finish(block: Any, operation: Operation) -> Any:
    if fixed := fixed_of(operation.modes[0]):
        return max(0.0, work_ends(block.plant, fixed))
    return block.finish[operation.name]


def _pauses(block: Any, operation: Operation) -> Iterator[tuple[str, Event]]:
    paused = defaultdict(list)
    for (name, unit, first, last), disjunct in block.runs_on.items():
        for span in range(first, last) if name == operation.name else ():
            paused[unit, span].append(disjunct.binary_indicator_var)
    modes = {mode.unit: mode for mode in operation.modes}
    for (unit, span), chosen in paused.items():
        stops, resumes = block.spans[unit][span][1], block.spans[unit][span + 1][0]
        for resource, amount in block.plant.needs_of(modes[unit], "run").items():
            yield resource, (max(stops, 0.0), amount * sum(chosen))
            yield resource, (max(resumes, 0.0), -amount * sum(chosen))
