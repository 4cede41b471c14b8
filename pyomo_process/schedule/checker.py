"""The checker: each rule, read straight from the plant. It shares no logic with any solver."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from pyomo_process.plant import Flow, Mode, Plant
from pyomo_process.plant.copies import with_copies
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.periods import Periods

from .book_rules import book_violations, ownership_violations
from .data import Batch, Schedule
from .lots import freshness_violations
from .network_rules import network_violations
from .site_rules import fixed_violations, site_violations
from .stock import RECEIPT, SAME_INSTANT, Level, stock_profiles
from .unit_rules import unit_violations
from .usage import working_spans
from .violation import Violation, figure


def check(plant: Plant, schedule: Schedule) -> list[Violation]:
    """Every violation of the plant's rules, earliest first. Empty when the schedule is sound."""
    if not isinstance(schedule, Schedule):
        raise TypeError(f"check needs a Schedule, not {type(schedule).__name__}")
    plant = with_copies(plant)
    parts = batch_violations, work_violations, stock_violations, order_violations
    violations = [violation for part in parts for violation in part(plant, schedule)]
    return sorted(violations, key=lambda violation: (violation.time, violation.rule))


def work_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    """Of what runs where and when. Here and below, `plant` has its copies."""
    own = (
        (network_violations,)
        if plant.problem == "campaigns"
        else (unit_violations, site_violations)
    )
    for rule in (_identities, _horizon, _grid, fixed_violations, book_violations, *own):
        yield from rule(plant, schedule)


def stock_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    for rule in (_stock, freshness_violations, ownership_violations):
        yield from rule(plant, schedule)


def order_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    for rule in (_orders, _backlog):
        yield from rule(plant, schedule)


def _beyond(value: float, low: float, high: float) -> float:
    """How far a quantity lies outside its range, or 0 if rounding explains it."""
    excess = max(low - value, value - high)
    return 0.0 if excess <= 5e-6 + 1e-9 * abs(value) else excess


def _identities(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    uses: Counter[str] = Counter()
    for batch in schedule.batches:
        uses[batch.id] += 1
        if uses[batch.id] > 1:
            yield Violation(1, "another batch has the same id", batch.id, batch.start, batch.size)
        if batch.task not in plant.tasks:
            message = f"there is no task '{batch.task}'.{did_you_mean(batch.task, plant.tasks)}"
            yield Violation(1, message, batch.id, batch.start, batch.size)
        elif batch.unit not in (units := plant.tasks[batch.task].modes):
            message = f"{batch.task} runs on {' or '.join(units)}, not on '{batch.unit}'"
            yield Violation(5, message, batch.id, batch.start, batch.size)


def batch_violations(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    """Of each batch taken alone."""
    periods = Periods(plant.periods)
    for batch in schedule.batches:
        if batch.start < -SAME_INSTANT and not _is_running(plant, batch):
            yield Violation(2, "it starts before time 0", batch.id, batch.start, -batch.start)
        if not (task := plant.tasks.get(batch.task)):
            continue
        yield from _recipe_side(batch, "takes", batch.inputs, task.inputs)
        yield from _recipe_side(batch, "gives", batch.outputs, task.outputs)
        if not (mode := task.modes.get(batch.unit)):
            continue
        mode = periods.mode_at(mode, batch.start)
        least = mode.max_batch if plant.problem == "campaigns" else mode.min_batch
        if excess := _beyond(batch.size, least, mode.max_batch):
            allowed = _span(least, mode.max_batch)
            message = f"its size is {figure(batch.size)}, but {batch.unit} takes {allowed}"
            yield Violation(1, message, batch.id, batch.start, excess)
        yield from _rate(batch, mode) if mode.max_rate else _length(plant, batch, mode)


def _is_running(plant: Plant, batch: Batch) -> bool:
    on_its_unit = (fixed for fixed in plant.fixed if fixed.unit == batch.unit)
    return any(abs(fixed.start - batch.start) <= SAME_INSTANT for fixed in on_its_unit)


def _length(plant: Plant, batch: Batch, mode: Mode) -> Iterator[Violation]:
    spans = working_spans(plant, batch, mode)
    worked = sum(end - start for start, end in spans)
    wait = batch.end - spans[-1][1] if spans else 0.0
    needs = f"{batch.unit} needs {figure(mode.length)}"
    if not worked >= mode.length - SAME_INSTANT:
        pauses = " without its pauses" if batch.end - batch.start > worked + SAME_INSTANT else ""
        message = f"it lasts {figure(worked)}{pauses}, but {needs}"
        yield Violation(8 if pauses else 2, message, batch.id, batch.start, mode.length - worked)
    elif wait > mode.max_wait + SAME_INSTANT:
        allowance = f" and lets it wait {figure(mode.max_wait)}" if mode.max_wait else ""
        message = f"it lasts {figure(worked + wait)}, but {needs}{allowance}"
        yield Violation(2, message, batch.id, batch.start, wait - mode.max_wait)


def _rate(batch: Batch, mode: Mode) -> Iterator[Violation]:
    length = batch.end - batch.start
    least, most = mode.min_rate * (length - SAME_INSTANT), mode.max_rate * (length + SAME_INSTANT)
    if not length >= mode.min_run - SAME_INSTANT:
        message = (
            f"it lasts {figure(length)}, but {batch.unit} needs {figure(mode.min_run)} or more"
        )
        yield Violation(2, message, batch.id, batch.start, mode.min_run - length)
    elif _beyond(batch.size, least, most):
        rate, rates = batch.size / (length or SAME_INSTANT), (mode.min_rate, mode.max_rate)
        message = f"its rate is {figure(rate)}, but {batch.unit} runs at {_span(*rates)}"
        yield Violation(1, message, batch.id, batch.start, max(rates[0] - rate, rate - rates[1]))


def _recipe_side(
    batch: Batch, verb: str, amounts: Mapping[str, float], flows: tuple[Flow, ...]
) -> Iterator[Violation]:
    shares = dict.fromkeys(amounts, (0.0, 0.0))
    shares |= {flow.material: (flow.low, flow.high) for flow in flows}
    for material, (low, high) in shares.items():
        amount = amounts.get(material, 0.0)
        if excess := _beyond(amount, low * batch.size, high * batch.size):
            asked = _span(low * batch.size, high * batch.size)
            message = f"it {verb} {figure(amount)} of {material}, but its recipe says {asked}"
            yield Violation(1, message, batch.id, batch.start, excess)
    total = sum(amounts.values())
    if any(flow.variable for flow in flows) and (excess := _beyond(total, batch.size, batch.size)):
        message = f"it {verb} {figure(total)} in all, but its size is {figure(batch.size)}"
        yield Violation(1, message, batch.id, batch.start, excess)


def _span(low: float, high: float) -> str:
    return figure(low) if low == high else f"{figure(low)} to {figure(high)}"


def _stock(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    batch_ids = {batch.id for batch in schedule.batches}

    def breach(level: Level, sign: int, words: str, amount: float) -> Iterator[Violation]:
        # An instant that only eases an earlier breach is not a new one.
        if sign * sum(movement.amount for movement in level.movements) > 0:
            source = max(level.movements, key=lambda movement: sign * movement.amount).source
            if source in batch_ids:
                yield Violation(3, words, source, level.time, amount)
            elif source == RECEIPT:
                yield Violation(3, f"{words}, as a receipt arrives", None, level.time, amount)
            else:
                yield Violation(3, f"{words}, as order {source} leaves", None, level.time, amount)

    for name, levels in stock_profiles(plant, schedule).items():
        material = plant.materials[name]
        lowest = min(material.initial, material.safety_stock)
        rounding = 1e-6
        for level in levels:
            rounding += sum(5e-7 + 1e-9 * abs(movement.amount) for movement in level.movements)
            stock = figure(level.stock)
            if level.stock < lowest - rounding - level.blur:
                words = f"{name} falls to {stock}, below its lowest level of {figure(lowest)}"
                yield from breach(level, -1, words, lowest - level.stock)
            if level.stock > material.capacity + rounding + level.blur:
                words = f"{name} rises to {stock}, above its capacity {figure(material.capacity)}"
                yield from breach(level, 1, words, level.stock - material.capacity)
        closing = levels[-1].stock if levels else material.initial
        if lowest < material.safety_stock and closing < material.safety_stock - rounding:
            safety = material.safety_stock
            words = f"{name} ends at {figure(closing)}, below its safety stock of {figure(safety)}"
            yield Violation(3, words, None, schedule.makespan, safety - closing)


def _orders(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    waiting = dict(plant.orders)
    makespan = schedule.makespan
    for delivery in schedule.deliveries:
        name, time = delivery.order, delivery.time
        if not (order := waiting.pop(name, None)):
            fault = "leaves more than once" if name in plant.orders else "is not in the plant"
            yield Violation(4, f"order {name} {fault}", None, time, delivery.quantity)
            continue
        delivered = delivery.quantity if delivery.material == order.material else 0.0
        if excess := _beyond(delivered, order.quantity, order.quantity):
            message = (
                f"order {name} is for {figure(order.quantity)} of {order.material}, "
                f"but {figure(delivery.quantity)} of {delivery.material} leaves"
            )
            yield Violation(4, message, None, time, excess)
        moment, wanted = ("the makespan", makespan) if order.due is None else ("its Due", order.due)
        if order.may_be_late and time > wanted:
            latest = plant.horizon if order.latest is None else order.latest
            if latest is not None and time > latest + SAME_INSTANT:
                message = f"order {name} must leave by {figure(latest)}"
                yield Violation(4, message, None, time, time - latest)
        elif plant.prices_tardiness and order.due is not None and time > wanted:
            continue
        elif not abs(time - wanted) <= SAME_INSTANT:
            message = f"order {name} must leave at {moment}, {figure(wanted)}"
            yield Violation(4, message, None, time, abs(time - wanted))
    for order in waiting.values():
        message = f"order {order.name} for {order.material} is never delivered"
        yield Violation(4, message, None, order.due or makespan, order.quantity)


def _backlog(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    late = defaultdict(list)
    for delivery in schedule.deliveries:
        order = plant.orders.get(delivery.order)
        if order and order.due is not None and delivery.time > order.due + SAME_INSTANT:
            late[order.material].append((order.due, delivery.time, order.quantity))
    for name, waits in late.items():
        most = plant.materials[name].max_backlog
        for time in sorted({due for due, _, _ in waits}):
            backlog = sum(q for due, leaves, q in waits if due <= time < leaves - SAME_INSTANT)
            if excess := _beyond(backlog, 0, most):
                message = (
                    f"{figure(backlog)} of {name} is overdue, but its Max backlog is {figure(most)}"
                )
                yield Violation(4, message, None, time, excess)


def _grid(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    if plant.problem != "lot-sizing":
        return
    step = plant.time_step
    events: list[tuple[int, str, str | None, float]]
    events = [(2, "it starts", batch.id, batch.start) for batch in schedule.batches]
    events += [(4, f"order {each.order} leaves", None, each.time) for each in schedule.deliveries]
    for rule, what, batch, time in events:
        if (off := abs(math.remainder(time, step))) > SAME_INSTANT:
            yield Violation(
                rule, f"{what} between two time steps of {figure(step)}", batch, time, off
            )


def _horizon(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    makespan = schedule.makespan
    if plant.horizon is not None and makespan > plant.horizon + SAME_INSTANT:
        ends = {batch.end: batch.id for batch in schedule.batches}
        ends |= {cleaning.end: cleaning.after for cleaning in schedule.cleanings}
        message = f"the schedule ends after the horizon of {figure(plant.horizon)}"
        yield Violation(7, message, ends[makespan], makespan, makespan - plant.horizon)
