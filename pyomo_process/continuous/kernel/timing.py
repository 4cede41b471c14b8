"""Start times: the earliest that the units, the stops and the pegged material allow."""

from pyomo_process.solving.compiled.jit import compiled, inlined
from pyomo_process.solving.compiled.records import Row

from .tables import NONE, TINY, Problem, State


@inlined
def changeover(problem: Problem, unit: Row, before: int, after: int) -> float:
    time: float = problem.changes[unit.first_change + before * unit.width + after]
    return time


@compiled
def opening(problem: Problem, unit: Row, mode: int, time: float, length: float) -> float:
    """The first start from `time` on that misses the stops. A cleaning has no mode."""
    low, high = unit.first_stop, unit.end_stop if length else unit.first_stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if problem.stops[middle].end <= time else (low, middle)
    for row in range(max(low - 1, unit.first_stop), unit.end_stop if length else 0):
        stop, before, after = problem.stops[row], 0.0, 0.0
        if stop.mode != NONE and mode != NONE:
            before = changeover(problem, unit, mode, stop.mode) % problem.aim[0].penalty
            after = changeover(problem, unit, stop.mode, mode) % problem.aim[0].penalty
        if time + length + before <= stop.start + TINY:
            break
        time = max(time, stop.end + after)
    return time


@inlined
def _fitted(problem: Problem, series: Row, time: float) -> float:
    while problem.aim[0].returns:
        tried = time
        for row in range(series.first_member, series.end_member):
            member = problem.members[row]
            time = opening(problem, problem.units[member.unit], member.mode, time, series.length)
        if time == tried:
            break
    return time


@inlined
def _demand(problem: Problem, state: State, source: Row, arc: Row) -> float:
    time: float = source.start
    if arc.unit != NONE:
        time += problem.series[source.series].length
        if problem.aim[0].returns:
            time = opening(problem, problem.units[arc.unit], NONE, time, arc.lag)
    lag: float = arc.lag
    return time + lag


@inlined
def link(problem: Problem, state: State, source: int, target: int, lag: float, unit: int) -> None:
    """One end is the new operation. It waits for the other; the other waits in `settle`."""
    cursor, origin = state.cursor[0], state.operations[source]
    arc = state.arcs[cursor.arcs]
    arc.target, arc.next, arc.unit, arc.lag = target, origin.first_arc, unit, lag
    origin.first_arc, cursor.arcs = cursor.arcs, cursor.arcs + 1
    if state.operations[target].queued:
        time = _demand(problem, state, origin, arc)
        state.operations[target].start = max(state.operations[target].start, time)


@compiled
def settle(problem: Problem, state: State, new: int) -> bool:
    """Unscheduling: an operation that needs the room which the new one makes is put off, and so is
    all that waits for it. That fails if it puts off the new one in turn."""
    operations, queue = state.operations, state.queue
    first = operations[new]
    first.start = _fitted(problem, problem.series[first.series], first.start)
    queue[0], head, tail, returns = new, 0, 1, 0
    while head != tail:
        source = operations[queue[head]]
        head, source.queued, row = (head + 1) % len(queue), 0, source.first_arc
        while row != NONE:
            arc = state.arcs[row]
            target, time, row = (
                operations[arc.target],
                _demand(problem, state, source, arc),
                arc.next,
            )
            if time > target.start + TINY:
                returns += arc.target == new
                if returns > problem.aim[0].returns:
                    return False
                target.start = _fitted(problem, problem.series[target.series], time)
                if not target.queued:
                    target.queued, queue[tail], tail = 1, arc.target, (tail + 1) % len(queue)
    return True
