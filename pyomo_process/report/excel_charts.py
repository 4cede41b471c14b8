"""A result workbook's pictures: a Gantt chart of cells, Excel's own charts, and the recipes."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any

from openpyxl import Workbook
from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from pyomo_process.plant import Plant
from pyomo_process.schedule import Schedule
from pyomo_process.schedule.stock import stock_profiles
from pyomo_process.workbook.styling import add_table, fit_to_the_page, put

from .charts import FILLS, Bar, Charts
from .recipes import recipe_drawing

_SLOTS = 200
_MOST_UNITS, _MOST_TANKS = 40, 12
_SMALL, _BOLD = Font(name="Calibri", size=8), Font(name="Calibri", size=9, bold=True)
_EDGE = Border(left=Side("thin", "FFFFFF"))
_CLIPPED = Alignment(horizontal="left", vertical="center")
_TIMES = {
    "running": "2F6FB0",
    "setup": "5B6877",
    "cleaning": "B3BCC6",
    "waiting": "E0A030",
    "down": "C0392B",
    "idle": "EEF2F6",
}


@cache
def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour.lstrip("#").upper())


def add_gantt(workbook: Workbook, title: str, plant: Plant, charts: Charts) -> None:
    sheet = workbook.create_sheet(title)
    sheet.sheet_view.showGridLines, sheet.freeze_panes = False, "B3"
    sheet.column_dimensions["A"].width = 20
    columns = sheet.column_dimensions["B"]
    columns.width, columns.min, columns.max = 1.0, 2, _SLOTS + 12
    put(sheet, 1, 1, f"Time ({plant.time_unit})").font = _BOLD
    for tick in charts.ticks():
        for row, text in enumerate((tick.label, tick.date or None), 1):
            put(sheet, row, 2 + _slot(tick.left), text).font = _SMALL
    units, orders = charts.lanes(), charts.order_lanes()
    lanes = [*units.items(), *orders.items()]
    for row, (name, bars) in enumerate(lanes, 3):
        put(sheet, row, 1, name).font = _BOLD
        sheet.row_dimensions[row].height = 24
        _add_lane(sheet, row, bars)
    used = charts.kinds(units, orders)
    for row, kind in enumerate(filter(used.__contains__, FILLS), len(lanes) + 4):
        put(sheet, row, 1, kind.capitalize()).font = _SMALL
        for column in (2, 3, 4):
            sheet.cell(row, column).fill = _fill(FILLS[kind])
    fit_to_the_page(sheet)


def _slot(percent: float) -> int:
    return round(percent * _SLOTS / 100)


def _add_lane(sheet: Any, row: int, bars: list[Bar]) -> None:
    slots: list[Bar | None] = [None] * (_SLOTS + 1)
    # What is painted last shows: the orders' marks, and else the batches.
    for each in sorted(
        bars,
        key=lambda bar: (bar.kind.startswith("order"), bar.kind == "order late", bool(bar.label)),
    ):
        first, end = _slot(each.left), _slot(each.left + each.width)
        slots[first : max(end, first + 1)] = [each] * max(end - first, 1)
    for bar, run in groupby(range(len(slots)), slots.__getitem__):
        if bar is None:
            continue
        for place in (places := list(run)):
            sheet.cell(row, 2 + place).fill = _fill(bar.colour or FILLS[bar.kind])
        if bar.label:
            # Text runs on into empty cells, so it is cut to its bar.
            cell = put(
                sheet, row, 2 + places[0], bar.label[: len(places)] if len(places) > 2 else None
            )
            cell.font, cell.border, cell.alignment = _SMALL, _EDGE, _CLIPPED


def add_charts(workbook: Workbook, plant: Plant, schedule: Schedule, kinds: Sequence[str]) -> None:
    """`kinds` are those of the times on the sheet Unit load."""
    sheet, loads = workbook.create_sheet("Charts"), workbook["Unit load"]
    sheet.sheet_view.showGridLines = False
    last = min(loads.max_row, _MOST_UNITS + 1)
    title = f"Unit load ({plant.time_unit})" + (
        f", of the first {_MOST_UNITS}" if last < loads.max_row else ""
    )
    chart = bar_chart(title, loads, range(3, 3 + len(kinds)), last)
    chart.grouping, chart.overlap = "stacked", 100
    for series, kind in zip(chart.series, kinds, strict=True):
        series.graphicalProperties.solidFill = _TIMES[kind]
    sheet.add_chart(chart, "A1")
    profiles = {
        n: x
        for n, x in stock_profiles(plant, schedule).items()
        if x and plant.materials[n].capacity
    }
    tight_first = sorted(profiles, key=lambda name: plant.materials[name].capacity)[:_MOST_TANKS]
    rows, spans = list[list[Any]](), {}
    for name in tight_first:
        first, stock = len(rows) + 2, plant.materials[name].initial
        rows.append([name, 0.0, stock])
        for level in profiles[name]:
            rows += [] if plant.problem == "continuous" else [[name, max(level.time, 0), stock]]
            rows.append([name, max(level.time, 0), stock := round(level.stock, 6)])
        spans[name] = first, len(rows) + 1
    data = add_table(
        workbook, "Chart data", ["Material", f"Time ({plant.time_unit})", "Stock"], rows
    )
    for number, (name, span) in enumerate(spans.items()):
        anchor = f"{'AK'[number % 2]}{int(2 * chart.height) + 2 + 13 * (number // 2)}"
        sheet.add_chart(_level_chart(name, data, *span), anchor)
    fit_to_the_page(sheet)


def bar_chart(title: str, data: Any, columns: range, last_row: int) -> Any:
    """Of a table with names in its first column."""
    chart: Any = BarChart(barDir="bar")
    chart.add_data(Reference(data, columns[0], 1, columns[-1], last_row), titles_from_data=True)
    chart.set_categories(Reference(data, 1, 2, 1, last_row))
    chart.x_axis.scaling.orientation, chart.y_axis.crosses = "maxMin", "max"
    return _finished(chart, title, 33, 4.5 + 0.5 * last_row)


def _level_chart(name: str, data: Any, first: int, last: int) -> Any:
    chart: Any = ScatterChart()
    series = SeriesFactory(Reference(data, 3, first, 3, last), Reference(data, 2, first, 2, last))
    series.marker.symbol, series.smooth = "none", False
    series.graphicalProperties.line.solidFill, series.graphicalProperties.line.width = (
        "2F6FB0",
        15000,
    )
    chart.series.append(series)
    chart.legend = chart.x_axis.majorGridlines = None
    return _finished(chart, f"Stock of {name}", 16, 6)


def _finished(chart: Any, title: str, width: float, height: float) -> Any:
    chart.title, chart.width, chart.height = title, width, height
    chart.title.overlay = chart.x_axis.delete = chart.y_axis.delete = False
    return chart


def add_recipes(workbook: Workbook, plant: Plant) -> None:
    from openpyxl.drawing.image import Image

    from .canvas import Canvas
    from .drawings import draw_recipes

    sheet, drawing = workbook.create_sheet("Recipe network"), recipe_drawing(plant)
    sheet.sheet_view.showGridLines = False
    draw_recipes(canvas := Canvas(0.7 * drawing.width, 0.7 * drawing.height), drawing, (0, 0), 0.7)
    put(sheet, 1, 1, drawing.caption or None)
    sheet.add_image(Image(io.BytesIO(canvas.as_png())), "A2")
    fit_to_the_page(sheet)
