"""A plant, as a notebook shows it."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from html import escape
from itertools import groupby
from typing import Any

from .assembly import records_of
from .data import Plant
from .flaw import label

_MOST_ROWS = 50
_SHEETS = {"Mode": "Tasks", "Flow": "Recipes", "Downtime": "Downtime", "Fixed": "Fixed"}


def html_table(headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    def line(values: Iterable[Any], tag: str) -> str:
        texts = (f"{x:g}" if isinstance(x, float) else "" if x is None else str(x) for x in values)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    return f"<table>{line(headings, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def plant_html(plant: Plant) -> str:
    aim = f"problem {plant.problem}, objective {plant.objective}"
    parts = [f"<b>{escape(plant.name)}</b>: {escape(aim)}"]
    for kind, group in groupby(records_of(plant), type):
        records, title = list(group), _SHEETS.get(kind.__name__, f"{kind.__name__}s")
        shown = records[:_MOST_ROWS]
        used = [
            f.name
            for f in fields(kind)
            if any(getattr(x, f.name) not in (f.default, {}) for x in shown)
        ]
        table = html_table(list(map(label, used)), ([getattr(x, n) for n in used] for x in shown))
        count = f"the first {len(shown)} of {len(records)}" if shown != records else len(records)
        parts.append(f"<details><summary>{title} ({count})</summary>{table}</details>")
    return f"<div>{''.join(parts)}</div>"
