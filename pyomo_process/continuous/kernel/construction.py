"""The priority rule: from a list to a schedule, one operation at a time."""

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .tables import FAILED, NONE, Problem, State
from .timing import changeover, link, opening, settle


@compiled
def construct(problem: Problem, state: State) -> float:
    """The cost of the list `trial`."""
    _reset(problem, state)
    count, position = len(state.trial), 0
    for step in range(count):
        number = _most_urgent(problem, state)
        while number == NONE:
            listed = state.trial[position]
            waiting = _position(problem, state, listed) == position
            number, position = (listed, position) if waiting else (NONE, position + 1)
        state.placed[step] = number = _eligible_for(problem, state, number)
        if not _place(problem, state, number):
            for rest in range(count):
                state.placed[rest] = state.trial[rest]
            return FAILED * (count - step)
    return _cost(problem, state)


@inlined
def _reset(problem: Problem, state: State) -> None:
    state.cursor[0].arcs = state.cursor[0].overflows = 0
    for number in range(len(problem.series)):
        state.progress[number].listed = state.progress[number].placed = 0
    for position in range(len(state.trial)):
        number = state.trial[position]
        operation = state.operations[problem.series[number].first + state.progress[number].listed]
        operation.series, operation.position, operation.queued = number, position, 0
        state.progress[number].listed += 1
    for number in range(len(problem.accounts)):
        balance = state.balances[number]
        balance.gifts = balance.claims = balance.gift = balance.claim = 0
        balance.given, balance.claimed = problem.accounts[number].opening, 0.0
    for unit in range(len(problem.units)):
        state.lanes[unit].operation = NONE


@inlined
def _position(problem: Problem, state: State, number: int) -> int:
    """In the list, of a series' next operation."""
    series, placed = problem.series[number], state.progress[number].placed
    return (
        state.operations[series.first + placed].position
        if placed < series.count
        else len(state.trial)
    )


@inlined
def _first_source(problem: Problem, state: State, account: Row) -> int:
    first, chosen = len(state.trial), NONE
    for row in range(account.first_source, account.end_source):
        position = _position(problem, state, problem.sources[row])
        if position < first:
            first, chosen = position, problem.sources[row]
    return chosen


@inlined
def _most_urgent(problem: Problem, state: State) -> int:
    """While a tank overflows, its takers have a latest start, and so go first."""
    cursor = state.cursor[0]
    while cursor.overflows:
        number = state.overflows[cursor.overflows - 1]
        balance, account = state.balances[number], problem.accounts[number]
        if balance.claimed > balance.given + account.tolerance:
            taker = _first_source(problem, state, account)
            if taker != NONE:
                return taker
        cursor.overflows -= 1
    return NONE


@inlined
def _eligible_for(problem: Problem, state: State, number: int) -> int:
    """An operation that lacks an input hands its priority to a supplier. In a recycle that runs on
    its own output, the last to get it starts anyway."""
    cursor = state.cursor[0]
    cursor.stamp += 1
    while True:
        series, supplier = problem.series[number], NONE
        state.progress[number].mark = cursor.stamp
        for row in range(series.first_entry, series.end_entry):
            entry = problem.entries[row]
            balance, account = state.balances[entry.account], problem.accounts[entry.account]
            lack = balance.claimed - entry.amount - balance.given
            if entry.amount < 0 and not account.is_room and lack > account.tolerance:
                source = _first_source(problem, state, account)
                if source != NONE and state.progress[source].mark != cursor.stamp:
                    supplier = source
        if supplier == NONE:
            return number
        number = supplier


@inlined
def _place(problem: Problem, state: State, number: int) -> bool:
    series = problem.series[number]
    new = series.first + state.progress[number].placed
    state.progress[number].placed += 1
    operation = state.operations[new]
    operation.start, operation.first_arc, operation.queued = series.release, NONE, 1
    for row in range(series.first_member, series.end_member):
        member = problem.members[row]
        lane = state.lanes[member.unit]
        if lane.operation != NONE:
            change = changeover(problem, problem.units[member.unit], lane.mode, member.mode)
            link(problem, state, lane.operation, new, change, member.unit)
        lane.operation, lane.mode, lane.cleaning = new, member.mode, member.cleaning
    for row in range(series.first_entry, series.end_entry):
        _book(problem, state, new, problem.entries[row])
        _peg(problem, state, problem.entries[row].account)
    return settle(problem, state, new)


@inlined
def _book(problem: Problem, state: State, operation: int, entry: Row) -> None:
    balance, account = state.balances[entry.account], problem.accounts[entry.account]
    if entry.amount > 0:
        lot = state.lots[account.first_gift + balance.gifts]
        lot.operation, lot.low, lot.high = operation, balance.given, balance.given + entry.amount
        balance.gifts, balance.given = balance.gifts + 1, lot.high
        return
    lot = state.lots[account.first_claim + balance.claims]
    lot.operation, lot.low, lot.high = operation, balance.claimed, balance.claimed - entry.amount
    balance.claims, balance.claimed = balance.claims + 1, lot.high
    if account.is_room and balance.claimed > balance.given + account.tolerance:
        state.overflows[state.cursor[0].overflows] = entry.account
        state.cursor[0].overflows += 1


@inlined
def _peg(problem: Problem, state: State, number: int) -> None:
    """First in, first out: each drop is given before it is claimed. Both ends of an overlap do."""
    balance, account = state.balances[number], problem.accounts[number]
    while balance.gift < balance.gifts and balance.claim < balance.claims:
        gift = state.lots[account.first_gift + balance.gift]
        claim = state.lots[account.first_claim + balance.claim]
        low, high = max(gift.low, claim.low), min(gift.high, claim.high)
        if high - low > account.tolerance:
            lag = max(
                _offset(problem, state, gift, low) - _offset(problem, state, claim, low),
                _offset(problem, state, gift, high) - _offset(problem, state, claim, high),
            )
            link(problem, state, gift.operation, claim.operation, lag, NONE)
        if gift.high <= claim.high:
            balance.gift += 1
        else:
            balance.claim += 1


@inlined
def _offset(problem: Problem, state: State, lot: Row, level: float) -> float:
    length: float = problem.series[state.operations[lot.operation].series].length
    share: float = (level - lot.low) / (lot.high - lot.low)
    return length * share


@inlined
def _cost(problem: Problem, state: State) -> float:
    """The units' mean end breaks ties."""
    makespan = ends = late = 0.0
    for unit in range(len(problem.units)):
        lane = state.lanes[unit]
        if lane.operation != NONE:
            last = state.operations[lane.operation]
            end = last.start + problem.series[last.series].length
            end = opening(problem, problem.units[unit], NONE, end, lane.cleaning) + lane.cleaning
            makespan, ends = max(makespan, end), ends + end
    for number in range(len(problem.series)):
        series = problem.series[number]
        late += max(state.operations[series.first].start - series.deadline - 1e-6, 0.0)
    penalty: float = problem.aim[0].penalty * (late > 0) + 100 * late
    return makespan + 1e-3 * ends / len(problem.units) + penalty
