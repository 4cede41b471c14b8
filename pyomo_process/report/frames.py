"""A result as plain tables, for pandas."""

from collections.abc import Iterator

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.stock import stock_profiles
from pyomo_process.workbook.exports import Table
from pyomo_process.workbook.schedule_sheet import editable_sheets

from .figures import UnitLoad, unit_loads
from .tables import late_table, summary


def result_tables(plant: Plant, result: Result) -> Iterator[Table]:
    schedule = result.schedule or Schedule()
    yield "Summary", ["Figure", "Value"], list(map(list, summary(plant, result).items()))
    for sheet, rows in editable_sheets(plant, schedule):
        yield sheet.name, [column.name for column in sheet.columns], rows
    yield late_table(plant, schedule)
    stock = []
    for name, levels in stock_profiles(plant, schedule).items():
        stock.append([name, 0.0, plant.materials[name].initial])
        stock += [[name, level.time, round(level.stock, 6) + 0.0] for level in levels]
    yield "Stock", ["Material", "Time", "Stock"], stock
    headings = [*map(str.capitalize, UnitLoad._fields[:-1]), "Load"]
    yield "Unit load", headings, list(map(list, unit_loads(plant, schedule)))
