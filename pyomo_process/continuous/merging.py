"""From runs to a schedule with few starts."""

from collections.abc import Callable, Sequence

from pyomo_process.blocks.runs import Frame, Run, ending_soonest, runs_in
from pyomo_process.plant import Plant
from pyomo_process.plant.demand import ordered
from pyomo_process.schedule import Schedule

from .fences import Fences, sequences_of
from .given import end_time

SAME_TIME = 2e-7


def joined(runs: Sequence[Run], may_join: Callable[[Run, Run], bool]) -> list[Run]:
    """Neighbours of one mode with no time between them become one run, where they may."""
    result: list[Run] = []
    for numbers in sequences_of(runs).values():
        for run in (runs[number] for number in numbers):
            last = result[-1] if result and result[-1].mode == run.mode else None
            touches = last and not (last.id or run.id) and run.start - end_time(last) < SAME_TIME
            if last and touches and may_join(last, run):
                amounts = {flow: x + run.amounts[flow] for flow, x in last.amounts.items()}
                result[-1] = last._replace(size=last.size + run.size, amounts=amounts, end=run.end)
            else:
                result.append(run)
    return result


def at_one_rate(first: Run, second: Run) -> bool:
    """Whether one even run would move the same amounts by the same times."""
    share = (end_time(first) - first.start) / (end_time(second) - first.start)
    pairs = [(first.size, second.size), *((x, second.amounts[f]) for f, x in first.amounts.items())]
    even = all(abs(share * (a + b) - a) < 1e-7 + 1e-11 * a for a, b in pairs)
    return even and first.size + second.size <= first.mode.max_batch


def schedule_from_runs(plant: Plant, runs: Sequence[Run]) -> Schedule:
    return ending_soonest(plant, runs, Frame(ending=_last_awaited(plant)))


def makespan_of(plant: Plant, runs: Sequence[Run]) -> float:
    makespan = Fences(plant, runs).makespan
    return schedule_from_runs(plant, runs).makespan if _last_awaited(plant) > makespan else makespan


def _last_awaited(plant: Plant) -> float:
    """An undated order may have to wait for a receipt."""
    undated = ordered(plant, dated=False)
    return max((each.time for each in plant.receipts if undated[each.material]), default=0.0)


def runs_of(plant: Plant, schedule: Schedule) -> list[Run]:
    """Of a sound schedule."""
    fixed = {(batch.unit, round(batch.start, 5)): batch.id for batch in plant.fixed}
    return [
        run._replace(id=fixed.get((run.mode.unit, round(run.start, 5))), cleaning=None)
        for run in runs_in(plant, schedule)[0]
    ]
