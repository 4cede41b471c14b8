"""The charts and the recipe network, drawn on a canvas."""

import math
import re

from .canvas import FAINT, INK, RULE, Canvas, Point, cut_to, shortened
from .charts import FILLS, Bar, Charts, Tank
from .recipes import HEIGHT, Drawing

LANE, TANK, AXIS, _NAMES = 13.0, 30.0, 20.0, 105.0
_INSETS = {"cleaning": 3.5, "setup": 3.5, "down": 0.0, "held": 5.0, "order": 3.5}
_LIMITS = {"capacity": "#c0392b", "safety": "#b9770e"}


class Strip:
    """Draws the rows of a chart between two margins."""

    def __init__(self, charts: Charts, left: float, right: float) -> None:
        self._ticks, self._left, self._right = list(charts.ticks()), left, right

    def _x(self, percent: float) -> float:
        return self._left + _NAMES + percent * (self._right - self._left - _NAMES) / 100

    def axis(self, canvas: Canvas, y: float, unit: str) -> None:
        canvas.text((self._left, y + 6), f"Time ({unit})", 7, colour=FAINT)
        for tick in self._ticks:
            canvas.text((self._x(tick.left) + 1, y + 6), tick.label, 7, colour=FAINT)
            canvas.text((self._x(tick.left) + 1, y + 14), tick.date, 6, colour=FAINT)

    def _frame(self, canvas: Canvas, y: float, height: float, name: str) -> None:
        canvas.text((self._left, y + LANE / 2), shortened(name, _NAMES - 4, 7, True), 7, bold=True)
        canvas.line([(self._left, y + height), (self._right, y + height)], RULE)
        for x in (self._x(tick.left) for tick in self._ticks):
            canvas.line([(x, y), (x, y + height)], RULE)

    def lane(self, canvas: Canvas, y: float, name: str, bars: list[Bar]) -> None:
        self._frame(canvas, y, LANE, name)
        for bar in bars:
            x, inset = self._x(bar.left), _INSETS.get(bar.kind, 1.5)
            width = max(self._x(bar.left + bar.width) - x, 1.5 if "order" in bar.kind else 0.2)
            edge = (INK if bar.kind == "fixed" else FAINT) if bar.colour else None
            canvas.box(
                (x, y + inset), (width, LANE - 2 * inset), bar.colour or FILLS[bar.kind], edge
            )
            canvas.text(
                (x + width / 2, y + LANE / 2), cut_to(bar.label, width - 2, 6), 6, align=0.5
            )

    def tank(self, canvas: Canvas, y: float, tank: Tank) -> None:
        self._frame(canvas, y, TANK, tank.name)
        canvas.text((self._left, y + 17), tank.caption, 6, colour=FAINT)

        def placed(path: str) -> list[list[Point]]:
            return [[(self._x(a), y + b * TANK / 100) for a, b in line] for line in _lines(path)]

        for outline in placed(tank.path):
            canvas.area(outline, "#d5e2ef", "#2f6fb0", 0.5)
        for kind, path in tank.limits:
            for line in placed(path):
                canvas.line(line, _LIMITS[kind], dashed=True)


def _lines(path: str) -> list[list[Point]]:
    """Of an SVG path that has only M, L, H and V."""
    lines, x, y = list[list[Point]](), 0.0, 0.0
    for command, figures in re.findall("([MLHV])([^MLHV]*)", path):
        numbers = list(map(float, figures.split()))
        x, y = (x if command == "V" else numbers[0]), (y if command == "H" else numbers[-1])
        lines += [[]] if command == "M" else []
        lines[-1].append((x, y))
    return lines


def draw_recipes(canvas: Canvas, drawing: Drawing, corner: Point, scale: float) -> None:
    def at(x: float, y: float) -> Point:
        return corner[0] + scale * x, corner[1] + scale * y

    for edge in drawing.edges:
        canvas.line(
            [at(*point) for point in edge.points], FAINT, 0.8 * scale, dashed=edge.is_recycle
        )
        (from_x, from_y), (x, y) = edge.points[-2:]
        angles = (math.atan2(y - from_y, x - from_x) + turn for turn in (-0.4, 0.4))
        canvas.area(
            [at(x, y), *(at(x - 7 * math.cos(a), y - 7 * math.sin(a)) for a in angles)], FAINT
        )
    for edge in drawing.edges:
        canvas.text(at(edge.label_at[0], edge.label_at[1] - 6), edge.label, 9 * scale, align=0.5)
    for node in drawing.nodes:
        size, fill = (scale * node.width, scale * HEIGHT), "#1f3a5f" if node.is_task else "#eef2f6"
        canvas.box(at(node.x, node.y - HEIGHT / 2), size, fill, FAINT)
        colour, middle = "#ffffff" if node.is_task else INK, at(node.x + node.width / 2, node.y)
        canvas.text(middle, node.label, 11 * scale, colour=colour, align=0.5)
