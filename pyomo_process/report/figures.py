"""The key figures, the same in every form of report."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from pyomo_process.plant import Order, Plant
from pyomo_process.plant.calendar import Calendar
from pyomo_process.schedule import Batch, Result, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.campaigns import campaigns_of
from pyomo_process.schedule.costs import closing_value, costs_of, grid_times, lateness
from pyomo_process.schedule.usage import resource_loads, working_spans
from pyomo_process.workbook.cells import Clock

VERDICTS = {
    "optimal": "The schedule passed the check, and none is {better}.",
    "feasible": "The schedule passed the check. A {better} one may exist{within}.",
    "infeasible": "No schedule can exist.",
    "unknown": "No schedule was found, but one may exist.",
}
_BETTER = {
    "makespan": "shorter",
    "tardiness": "more punctual",
    "cost": "cheaper",
    "profit": "more profitable",
    "weighted": "better",
}


class Aim(NamedTuple):
    """How the objective and its bound are labelled."""

    name: str
    bound: str
    unit: str


class UnitLoad(NamedTuple):
    unit: str
    batches: int
    running: float
    setup: float
    cleaning: float
    waiting: float
    """With a batch that is done."""
    down: float
    idle: float
    share: float
    """Of the time that it is up, to the makespan or in lot sizing the horizon."""


class ResourceLoad(NamedTuple):
    resource: str
    capacity: float
    peak: float
    share: float
    """Of all that there is up to the makespan."""


class OrderSpan(NamedTuple):
    """From an order's first batch to its last. One that is served from stock has neither."""

    order: Order
    first: float | None
    last: float | None


def verdict(plant: Plant, result: Result) -> str:
    within = "" if result.gap is None else ", within the gap"
    sentence = VERDICTS[result.status].format(better=_BETTER[plant.objective], within=within)
    return " ".join(filter(None, (sentence, result.reason)))


def aim(plant: Plant) -> Aim:
    side = "Upper" if plant.objective == "profit" else "Lower"
    unit = plant.time_unit if plant.objective in ("makespan", "tardiness") else ""
    name = "Weighted objective" if plant.objective == "weighted" else plant.objective.capitalize()
    return Aim(name, f"{side} bound", unit)


def key_figures(plant: Plant, result: Result) -> dict[str, Any]:
    """Those that apply. The gap is a share."""
    unit, schedule = plant.time_unit, result.schedule
    name, bound, of = aim(plant)
    suffix = f" ({of})" if of else ""
    figures: dict[str, Any] = {"Status": result.status, name + suffix: result.objective}
    figures |= {bound + suffix: result.bound, "Gap": result.gap}
    if schedule:
        late = lateness(plant, schedule)
        figures |= {
            f"Makespan ({unit})": schedule.makespan,
            "Start": plant.start,
            "End": Clock(plant.start, unit).date_of(schedule.makespan),
            "Late orders": len(late) if late or plant.prices_tardiness else None,
            "Batches": len(schedule.batches),
            "Cleanings": len(schedule.cleanings) or None,
        }
    return {name: value for name, value in figures.items() if value is not None}


def bottleneck(loads: list[UnitLoad], resources: list[ResourceLoad]) -> str:
    """The unit or resource that is in use for the largest share of the time that it is there."""
    shares = [(x.share, x.unit) for x in loads] + [(x.share, x.resource) for x in resources]
    share, name = max(shares, key=lambda pair: pair[0], default=(0.0, ""))
    return f"{name} ({100 * share:.0f} % load)" if share else "none"


def money(plant: Plant, schedule: Schedule) -> dict[str, float]:
    """The parts of a cost or a profit, and their total."""
    costs = costs_of(plant, schedule)
    parts = {f"{name.capitalize()} cost": cost for name, cost in costs._asdict().items() if cost}
    parts["Total cost"] = sum(costs)
    if plant.objective == "profit":
        value = closing_value(plant, schedule)
        parts |= {"Closing stock at its Price": value, "Profit": value - sum(costs)}
    return {name: round(amount, 6) + 0.0 for name, amount in parts.items()}


def rate_of(run: Batch) -> float:
    return run.size / (run.end - run.start) if run.end > run.start else 0.0


def order_spans(plant: Plant, schedule: Schedule) -> list[OrderSpan]:
    """By Due."""
    times: dict[str | None, list[float]] = defaultdict(list)
    for batch in schedule.batches:
        times[batch.order] += batch.start, batch.end
    return [
        OrderSpan(order, min(times[order.name], default=None), max(times[order.name], default=None))
        for order in sorted(plant.orders.values(), key=lambda o: (o.due is None, o.due))
    ]


def plan_by_period(plant: Plant, schedule: Schedule) -> dict[tuple[str, str], list[float | None]]:
    """For each task and unit in use, the size started at each grid point."""
    points = len(grid_times(plant))
    used = {(batch.task, batch.unit) for batch in schedule.batches}
    keys = ((mode.task, mode.unit) for mode in plant.modes())
    plan: dict[tuple[str, str], list[float | None]] = {
        k: [None] * points for k in keys if k in used
    }
    for batch in schedule.batches:
        plan[batch.task, batch.unit][round(batch.start / plant.time_step)] = batch.size
    return plan


def unit_loads(plant: Plant, schedule: Schedule) -> list[UnitLoad]:
    batches = Counter(unit for batch in schedule.batches for unit in plant.units_of(batch.unit))
    running, setup, cleaning, waiting = (dict.fromkeys(plant.units, 0.0) for _ in range(4))
    calendars = {unit: Calendar.of(plant, unit) for unit in plant.units}
    is_network = plant.problem == "campaigns"
    for campaign in campaigns_of(plant, schedule) if is_network else ():
        for unit in campaign.units:
            running[unit] += max(campaign.end, 0) - max(campaign.start, 0)
            setup[unit] += max(campaign.start, 0) - max(campaign.held_from, 0)
    for batch in () if is_network else schedule.batches:
        spans = working_spans(plant, batch, plant.tasks[batch.task].modes[batch.unit])
        running[batch.unit] += sum(max(end, 0) - max(start, 0) for start, end in spans)
        held = calendars[batch.unit].open_spans(max(spans[-1][1], 0), batch.end)
        waiting[batch.unit] += sum(end - start for start, end in held)
    for spell in schedule.cleanings:
        for unit in plant.units_of(spell.unit):
            cleaning[unit] += spell.end - spell.start
    for each in setups_of(plant, schedule):
        setup[each.batch.unit] += each.end - each.start
    makespan, loads = (plant.problem == "lot-sizing" and plant.horizon) or schedule.makespan, []
    for unit, calendar in calendars.items():
        down = calendar.closed_time(0, makespan)
        busy = [running[unit], setup[unit], cleaning[unit], waiting[unit]]
        runs, sets, cleans, waits, down, idle = (
            round(time, 6) + 0.0 for time in (*busy, down, makespan - down - sum(busy))
        )
        share = sum(busy) / (makespan - down) if makespan > down else 0.0
        loads.append(UnitLoad(unit, batches[unit], runs, sets, cleans, waits, down, idle, share))
    return loads


def times_spent(loads: list[UnitLoad]) -> list[str]:
    """The kinds of time that any unit has."""
    kinds = ("setup", "cleaning", "waiting", "down")
    return ["running", *(k for k in kinds if any(getattr(load, k) for load in loads)), "idle"]


def resource_use(plant: Plant, schedule: Schedule) -> list[ResourceLoad]:
    found = []
    for name, loads in resource_loads(plant, schedule).items():
        ends = [*(load.time for load in loads[1:]), schedule.makespan]
        spans = [(load, end - load.time) for load, end in zip(loads, ends, strict=True)]
        had = sum(load.capacity * length for load, length in spans)
        share = sum(load.needed * length for load, length in spans) / had if had else 0.0
        peak = round(max(load.needed for load in loads), 6)
        found.append(ResourceLoad(name, plant.resources[name].capacity, peak, share))
    return found
