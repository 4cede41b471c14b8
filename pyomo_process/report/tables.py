"""Tables that every form of report has: work lists, late orders, costs and comparisons."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.schedule import Batch, Result, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.campaigns import campaigns_of
from pyomo_process.schedule.costs import lateness
from pyomo_process.schedule.waits import late_orders
from pyomo_process.workbook.cells import Clock

from .charts import brief
from .figures import bottleneck, key_figures, money, resource_use, unit_loads
from .network import terms


class Share(float):
    """It is shown as a percentage."""


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[Any]]


def as_text(value: Any) -> str:
    if isinstance(value, Share):
        return f"{100 * value:.1f} %"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return brief(value) if isinstance(value, float) else "" if value is None else str(value)


def summary(plant: Plant, result: Result) -> dict[str, Any]:
    figures = {n: Share(x) if n == "Gap" else x for n, x in key_figures(plant, result).items()}
    if schedule := result.schedule:
        figures["Bottleneck"] = bottleneck(
            unit_loads(plant, schedule), resource_use(plant, schedule)
        )
    return figures


def late_table(plant: Plant, schedule: Schedule) -> Table:
    headings = ["Order", f"Late by ({plant.time_unit})", "Waited for"]
    return Table("Late orders", headings, [list(each) for each in late_orders(plant, schedule)])


def cost_table(plant: Plant, schedule: Schedule) -> Table:
    return Table("Costs", ["Part", "Amount"], [list(x) for x in money(plant, schedule).items()])


def term_table(plant: Plant, schedule: Schedule) -> Table:
    headings = ["Term", "Amount", "Measured in", "Weight", "Counts as"]
    return Table("Objective", headings, [list(term) for term in terms(plant, schedule)])


def work_lists(plant: Plant, schedule: Schedule) -> list[Table]:
    """One for each unit that has work."""
    clock, lists = Clock(plant.start, plant.time_unit), {unit: list[Any]() for unit in plant.units}
    for routing, start, end, *rest in sorted(_work(plant, schedule), key=lambda row: row[1:3]):
        row = [*(clock.date_of(time) or float(time) for time in (start, end)), *rest]
        for unit in plant.units_of(routing):
            lists[unit].append(row)
    of = "" if plant.start else f" ({plant.time_unit})"
    headings = [f"Start{of}", f"End{of}", "Work", "Size", "Takes", "Gives"]
    return [Table(unit, headings, rows) for unit, rows in lists.items() if rows]


def _work(plant: Plant, schedule: Schedule) -> Iterator[list[Any]]:
    if plant.problem == "campaigns":
        for each in campaigns_of(plant, schedule):
            # One row for a campaign, or the lists of a large network would have no end.
            times = {"setup": each.setup * (each.start > 0), "cleaning": each.cleaning}
            around = " and ".join(f"{kind} {brief(time)}" for kind, time in times.items() if time)
            label = f"{each.id} × {len(each.batches)}" + (f", with {around}" if around else "")
            yield [each.mode.unit, each.start, each.end, label, *_amounts(each.batches)]
        return
    for batch in schedule.batches:
        label = f"{batch.id} for {batch.order}" if batch.order else batch.id
        yield [batch.unit, batch.start, batch.end, label, *_amounts([batch])]
    spells = [(each.unit, each.start, each.end, "Cleaning") for each in schedule.cleanings]
    spells += [(x.batch.unit, x.start, x.end, "Setup") for x in setups_of(plant, schedule)]
    yield from ([*spell, None, None, None] for spell in spells if spell[2] > spell[1])


def _amounts(batches: list[Batch]) -> Iterator[Any]:
    """For batches that are alike."""
    yield float(len(batches) * batches[0].size)
    for side in (batches[0].inputs, batches[0].outputs):
        yield ", ".join(f"{brief(len(batches) * x)} {name}" for name, x in side.items() if x)


def comparison(plant: Plant, results: Mapping[str, Result]) -> list[Table]:
    """A column for each schedule."""
    schedules = [result.schedule or Schedule() for result in results.values()]

    def side_by_side(title: str, first: str, columns: list[dict[str, Any]], blank: Any) -> Table:
        names = dict.fromkeys(name for column in columns for name in column)
        rows = [[name, *(column.get(name, blank) for column in columns)] for name in names]
        return Table(title, [first, *results], rows)

    loads = [{x.unit: Share(x.share) for x in unit_loads(plant, each)} for each in schedules]
    late = [lateness(plant, each) for each in schedules]
    tables = (
        side_by_side("Key figures", "Figure", [summary(plant, r) for r in results.values()], None),
        side_by_side(f"Lateness ({plant.time_unit})", "Order", late, 0.0),
        side_by_side("Unit load", "Unit", loads, None),
    )
    return [table for table in tables if table.rows]
