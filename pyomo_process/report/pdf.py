"""The report as a PDF, on A4 in landscape."""

import logging
from collections.abc import Iterator, Mapping
from textwrap import wrap

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule

from .canvas import FAINT, RULE, Canvas, as_pdf, cut_to, lacks_letters, width_of
from .charts import FILLS, Charts
from .drawings import AXIS, LANE, TANK, Strip, draw_recipes
from .figures import times_spent, unit_loads, verdict
from .network import charts_of, charts_on_one_scale, shortage_warnings
from .provenance import Stamp
from .recipes import recipe_drawing
from .tables import (
    Share,
    Table,
    as_text,
    comparison,
    cost_table,
    late_table,
    summary,
    term_table,
    work_lists,
)

_log = logging.getLogger("pyomo_process")
_WIDTH, _HEIGHT, _MARGIN, _LINE, _TYPE = 842.0, 595.0, 36.0, 12.0, 7.5
_ROOM = _WIDTH - 2 * _MARGIN
_MOST_IN_A_LEGEND = 30


def report_pdf(plant: Plant, results: Mapping[str, Result], stamp: Stamp) -> bytes:
    pages, (first, *others) = _Pages(), results.values()
    pages.heading(plant.name, 16)
    if others:
        _add_comparison(pages, plant, results)
    else:
        _add_result(pages, plant, first)
    for name, result in results.items():
        rows = [list(row) for row in stamp.rows(result).items()]
        pages.table(Table(f"How {name if others else 'this'} was made", [], rows))
    for number, sheet in enumerate(pages.sheets, 1):
        foot = f"{cut_to(plant.name, 500, 7)}, page {number} of {len(pages.sheets)}"
        sheet.text((_MARGIN, _HEIGHT - 20), foot, 7, colour=FAINT)
    if lacks_letters(pages.sheets):
        _log.warning("Note: no font here has all the names' letters. The HTML report shows them.")
    return as_pdf(pages.sheets, plant.name)


def _add_result(pages: "_Pages", plant: Plant, result: Result) -> None:
    schedule = result.schedule or Schedule()
    for words in (verdict(plant, result), *shortage_warnings(plant)):
        pages.paragraph(words)
    figures = summary(plant, result)
    pages.table(Table("Key figures", list(figures), [list(figures.values())]))
    pages.chart("Units and stock", plant, charts_of(plant, schedule), with_levels=True)
    for table in _tables(plant, schedule):
        pages.table(table)
    pages.recipes(plant)
    pages.turn()
    for table in work_lists(plant, schedule):
        pages.table(table._replace(title=f"Work list: {table.title}"))


def _tables(plant: Plant, schedule: Schedule) -> Iterator[Table]:
    yield late_table(plant, schedule)
    if plant.objective in ("cost", "profit"):
        yield cost_table(plant, schedule)
    if plant.problem == "campaigns":
        yield term_table(plant, schedule)
    kinds = times_spent(loads := unit_loads(plant, schedule))
    headings = ["Unit", "Batches", *(f"{kind.capitalize()} ({plant.time_unit})" for kind in kinds)]
    rows = [
        [x.unit, x.batches, *(getattr(x, kind) for kind in kinds), Share(x.share)] for x in loads
    ]
    yield Table("Unit load", [*headings, "Load"], rows)


def _add_comparison(pages: "_Pages", plant: Plant, results: Mapping[str, Result]) -> None:
    for table in comparison(plant, results):
        pages.table(table)
    for name, charts in charts_on_one_scale(plant, results).items():
        pages.chart(name, plant, charts, with_levels=False)


class _Pages:
    def __init__(self) -> None:
        self.sheets: list[Canvas] = []
        self.turn()

    def turn(self) -> None:
        self.sheet, self._y = Canvas(_WIDTH, _HEIGHT), _MARGIN
        self.sheets.append(self.sheet)

    def _turned_for(self, height: float) -> bool:
        if is_full := self._y > _MARGIN and self._y + height > _HEIGHT - _MARGIN:
            self.turn()
        return is_full

    def _take(self, height: float) -> float:
        """The top of that much room."""
        self._turned_for(height)
        self._y += height
        return self._y - height

    def heading(self, text: str, size: float = 10, keep: float = 50) -> None:
        """It stays with that much of what follows."""
        self._turned_for(2.4 * size + keep)
        y = self._take(2.4 * size) + 1.5 * size
        self.sheet.text((_MARGIN, y), cut_to(text, _ROOM, size, True), size, bold=True)

    def paragraph(self, text: str) -> None:
        for line in wrap(text, 170):
            y = self._take(_LINE)
            self.sheet.text((_MARGIN, y + _LINE / 2), line)

    def table(self, table: Table) -> None:
        if not table.rows:
            return
        texts = [list(map(as_text, row)) for row in table.rows]
        columns = list(zip(*filter(None, [table.headings]), *texts, strict=True))
        widths = _shrunk([14 + max(width_of(x, _TYPE, True) for x in column) for column in columns])
        right = [
            any(isinstance(x, int | float) for x in column)
            for column in zip(*table.rows, strict=True)
        ]
        right = right if table.headings else [False] * len(right)
        self.heading(table.title)
        self._row(table.headings, widths, right, bold=True)
        for row in texts:
            if self._turned_for(2 * _LINE):
                self.heading(f"{table.title}, continued")
                self._row(table.headings, widths, right, bold=True)
            self._row(row, widths, right)

    def _row(
        self, texts: list[str], widths: list[float], right: list[bool], bold: bool = False
    ) -> None:
        if not texts:
            return
        cells = [_wrapped(text, width - 10) for text, width in zip(texts, widths, strict=True)]
        y, x = self._take(_LINE * max(map(len, cells))), _MARGIN
        for lines, width, at_right in zip(cells, widths, right, strict=True):
            for number, line in enumerate(lines):
                at = x + at_right * (width - 10), y + (number + 0.5) * _LINE
                self.sheet.text(at, line, _TYPE, bold=bold, align=at_right)
            x += width
        self.sheet.line([(_MARGIN, self._y), (x - 10, self._y)], RULE)

    def chart(self, title: str, plant: Plant, charts: Charts, *, with_levels: bool) -> None:
        strip, lanes, orders = (
            Strip(charts, _MARGIN, _WIDTH - _MARGIN),
            charts.lanes(),
            charts.order_lanes(),
        )

        def room(height: float, *, first: bool = False) -> float:
            if self._turned_for(height) or first:
                y = self._take(AXIS)
                strip.axis(self.sheet, y, plant.time_unit)
            return self._take(height)

        self.heading(title, keep=min(50 + LANE * len(lanes), 300))
        used = charts.kinds(lanes, orders)
        kinds = {kind.capitalize(): colour for kind, colour in FILLS.items() if kind in used}
        self._legend((charts.colours if len(charts.colours) <= _MOST_IN_A_LEGEND else {}) | kinds)
        for number, (name, bars) in enumerate([*lanes.items(), *orders.items()]):
            y = room(LANE, first=not number)
            strip.lane(self.sheet, y, name, bars)
        for tank in [*charts.rates(), *charts.resources(), *charts.tanks()] if with_levels else ():
            y = room(TANK)
            strip.tank(self.sheet, y, tank)

    def _legend(self, colours: Mapping[str, str]) -> None:
        x, y = _WIDTH, 0.0
        for name, colour in colours.items():
            if x + (width := 18 + width_of(name := cut_to(name, 200, 7), 7)) > _WIDTH - _MARGIN:
                x, y = _MARGIN, self._take(_LINE)
            self.sheet.box((x, y + 2), (8, 8), colour)
            self.sheet.text((x + 10, y + 6), name, 7)
            x += width

    def recipes(self, plant: Plant) -> None:
        drawing = recipe_drawing(plant)
        scale = min(_ROOM / drawing.width, 470 / drawing.height, 0.8)
        self.heading("Recipes", keep=scale * drawing.height + _LINE)
        self.paragraph(drawing.caption)
        y = self._take(scale * drawing.height)
        draw_recipes(self.sheet, drawing, (_MARGIN, y), scale)


def _shrunk(widths: list[float]) -> list[float]:
    """The widest columns give way until all fit on the page."""
    most = max(widths)
    while sum(min(width, most) for width in widths) > _ROOM + 10:
        most *= 0.97
    return [min(width, most) for width in widths]


def _wrapped(text: str, room: float) -> list[str]:
    if (width := width_of(text, _TYPE)) <= room:
        return [text]
    return wrap(text, max(int(0.9 * len(text) * room / width), 1), max_lines=12, placeholder="…")
