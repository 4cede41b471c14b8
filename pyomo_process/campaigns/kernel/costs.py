"""The weighted objective, kept by task and by material so that a move reprices only its own."""

import math

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .ledgers import position, stock_before
from .tables import Network, State
from .timelines import follows_its_like


@inlined
def discount(network: Network, time: float) -> float:
    return math.exp(network.constants[0].decay * max(time, 0.0))


@compiled
def holding_cost(network: Network, start: float, cycle: float, count: int) -> float:
    """Of 1 that arrives at each time of a series, and stays."""
    fixed = network.constants[0]
    skipped = min(count, math.ceil(-start / cycle)) if start < 0 else 0
    start += skipped * cycle
    count = min(count - skipped, math.ceil(min((fixed.outlook - start) / cycle, 1e18)))
    if count <= 0:
        return 0.0
    if fixed.decay == 0:
        return float(fixed.stock_rate * count * (fixed.outlook - start - cycle * (count - 1) / 2))
    series = math.expm1(fixed.decay * cycle * count) / math.expm1(fixed.decay * cycle)
    total = count * discount(network, fixed.outlook) - discount(network, start) * series
    return float(fixed.stock_rate * total / fixed.decay)


@inlined
def mark_stale(state: State, account: Row, name: int) -> None:
    if not account.stale:
        account.stale = True
        state.stale[state.cursor[0].stale] = name
        state.cursor[0].stale += 1


@compiled
def _price_task(network: Network, state: State, task: int) -> None:
    first, book, fixed = network.tasks[task].first_campaign, state.books[task], network.constants[0]
    cost = finish = 0.0
    for place in range(first, first + book.count):
        campaign = state.campaigns[place]
        cost += campaign.own_cost + campaign.setup_cost + campaign.cleaning_cost
        finish = max(finish, campaign.end + network.modes[campaign.mode].cleaning)
        earlier = place - 1
        while earlier >= first and state.campaigns[earlier].mode != campaign.mode:
            earlier -= 1
        if earlier >= first and follows_its_like(network, state, campaign.mode, campaign.start):
            cost -= campaign.setup_cost + state.campaigns[earlier].cleaning_cost
    if finish > fixed.horizon:
        cost += 0.01 * fixed.failure * finish / (fixed.horizon + fixed.step)
    book.fresh_cost, book.fresh_finish = cost, finish


@inlined
def _time_ready(network: Network, state: State, order: Row) -> float:
    place = position(network, state, order.material, order.due)
    first, since = network.materials[order.material].first_event, order.due
    while stock_before(network, state, order.material, place) >= order.quantity:
        if place == first:
            return float(order.due)
        place -= 1
        since = state.events[place].time
    return float(order.due - since)


@compiled
def _price_material(network: Network, state: State, material: int) -> None:
    cost = 0.0
    for name in range(
        network.materials[material].first_order, network.materials[material].end_order
    ):
        order, time = network.orders[name], state.deliveries[name]
        if time == math.inf:
            cost += network.constants[0].failure
            continue
        cost += order.late_rate * (time - order.due)
        if order.dated:
            cost += order.early_rate * _time_ready(network, state, order)
            cost -= order.quantity * holding_cost(network, time, 1.0, 1)
    state.ledgers[material].fresh_cost = cost


@inlined
def _account(state: State, name: int) -> Row:
    return state.books[name] if name >= 0 else state.ledgers[~name]


@compiled
def evaluate(network: Network, state: State) -> float:
    cursor, fixed = state.cursor[0], network.constants[0]
    total, makespan, shorter = cursor.sum, cursor.makespan, False
    for place in range(cursor.stale):
        name = state.stale[place]
        if name >= 0:
            _price_task(network, state, name)
        else:
            _price_material(network, state, ~name)
        account = _account(state, name)
        total += account.fresh_cost - account.cost
        makespan = max(makespan, account.fresh_finish)
        shorter |= account.finish == cursor.makespan > account.fresh_finish
    if shorter:
        makespan = 0.0
        for task in range(len(state.books)):
            book = state.books[task]
            makespan = max(makespan, book.fresh_finish if book.stale else book.finish)
    cursor.fresh_makespan = makespan
    leaving = fixed.undated * holding_cost(network, makespan, 1.0, 1)
    return float(total + fixed.makespan_rate * makespan - leaving)


@compiled
def settle(state: State, cost: float) -> None:
    """Accept what was just evaluated at this cost or, with an infinite one, forget it."""
    cursor = state.cursor[0]
    for place in range(cursor.stale):
        account = _account(state, state.stale[place])
        account.stale = False
        if cost < math.inf:
            cursor.sum += account.fresh_cost - account.cost
            account.cost, account.finish = account.fresh_cost, account.fresh_finish
    if cost < math.inf:
        cursor.cost, cursor.makespan = cost, cursor.fresh_makespan
    cursor.stale = cursor.entries = 0
