"""A sheet of paper to draw on, in points from its top left. Matplotlib makes it a PDF or a picture.

One artist draws all of a sheet, as an artist for each word would take minutes on a long report.
"""

import io
import logging
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

INK, FAINT, RULE = "#1c2733", "#5b6877", "#dfe4ea"
Point = tuple[float, float]
_OTHER_SCRIPTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Nirmala UI", "Leelawadee UI", "Arial Unicode MS", "Droid Sans Fallback"),
)
# It warns of each font for another script that has no bold.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


@cache
def _font(size: float, bold: bool) -> FontProperties:
    installed = {each.name for each in fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]
    return FontProperties(family=families, size=size, weight="bold" if bold else "normal")


@cache
def _advance(letter: str) -> float:
    """For a size of 1."""
    font = get_font(findfont(_font(10, False)))
    font.set_size(100, 72)
    return (
        font.load_char(ord(letter)).linearHoriAdvance / 6553600
        if font.get_char_index(ord(letter))
        else 1.0
    )


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(map(_advance, text)) * (1.14 if bold else 1)


def cut_to(text: str, room: float, size: float, bold: bool = False) -> str:
    if width_of(text, size, bold) <= room:
        return text
    while text and width_of(text + "…", size, bold) > room:
        text = text[: min(len(text) - 1, int(4 * room / size))]
    return text + "…" if len(text) > 1 else ""


def shortened(name: str, room: float, size: float, bold: bool = False) -> str:
    """It keeps its end, which often is all that tells two names apart."""
    if width_of(name, size, bold) <= room:
        return name
    return cut_to(name[:-6] + "…", room - width_of(name[-6:], size, bold), size, bold) + name[-6:]


class Canvas(Artist):
    def __init__(self, width: float, height: float) -> None:
        super().__init__()
        self.width, self.height = width, height
        self._shapes: list[tuple[Sequence[Point], str | None, str | None, float, bool]] = []
        self._texts: list[tuple[float, float, str, FontProperties, str]] = []

    def line(
        self, points: Sequence[Point], colour: str, weight: float = 0.5, *, dashed: bool = False
    ) -> None:
        self._shapes.append((points, None, colour, weight, dashed))

    def area(
        self,
        points: Sequence[Point],
        fill: str | None,
        edge: str | None = None,
        weight: float = 0.3,
    ) -> None:
        self._shapes.append(([*points, points[0]], fill, edge, weight, False))

    def box(self, corner: Point, size: Point, fill: str | None, edge: str | None = None) -> None:
        (x, y), (width, height) = corner, size
        self.area([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill, edge)

    def text(
        self,
        at: Point,
        text: str,
        size: float = 8,
        *,
        bold: bool = False,
        colour: str = INK,
        align: float = 0,
    ) -> None:
        """`at` is level with its middle. `align` is 0 for the left, and 1 for the right."""
        if text:
            x = at[0] - align * width_of(text, size, bold)
            self._texts.append((x, at[1] + 0.35 * size, text, _font(size, bold), colour))

    def draw(self, renderer: Any) -> None:
        scale, pen = renderer.points_to_pixels(1), renderer.new_gc()
        upright = Affine2D().scale(scale, -scale).translate(0, scale * self.height)
        for points, fill, edge, weight, dashed in self._shapes:
            pen.set_foreground(edge or INK)
            pen.set_linewidth(weight if edge else 0)
            pen.set_dashes(0, [3, 2] if dashed else None)
            renderer.draw_path(pen, Path(points), upright, fill and to_rgba(fill))
        for x, y, text, font, colour in self._texts:
            pen.set_foreground(colour)
            y = y if renderer.flipy() else self.height - y
            renderer.draw_text(pen, scale * x, scale * y, text, font, 0)
        pen.restore()

    def _on_a_figure(self) -> Figure:
        (figure := Figure((self.width / 72, self.height / 72))).add_artist(self)
        return figure

    def as_png(self) -> bytes:
        with warnings.catch_warnings(action="ignore"):
            self._on_a_figure().savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()


def lacks_letters(sheets: Iterable[Canvas]) -> bool:
    """Whether some are in no font."""
    fonts = [
        get_font(findfont(FontProperties(family=[name]))) for name in _font(10, False).get_family()
    ]
    letters = {letter for sheet in sheets for _, _, text, *_ in sheet._texts for letter in text}
    return not all(any(font.get_char_index(ord(each)) for font in fonts) for each in letters)


def as_pdf(sheets: Iterable[Canvas], title: str) -> bytes:
    buffer, metadata = io.BytesIO(), {"Title": title, "Creator": "pyomo-process"}
    with (
        warnings.catch_warnings(action="ignore"),
        mpl.rc_context({"pdf.fonttype": 42}),
        PdfPages(buffer, metadata=metadata) as pages,
    ):
        for sheet in sheets:
            pages.savefig(sheet._on_a_figure())
    return buffer.getvalue()
