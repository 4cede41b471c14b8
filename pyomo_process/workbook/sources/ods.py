"""OpenDocument's .ods. Its libraries drop error cells and merged ones, so it is read here."""

import re
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from pyomo_process.workbook.cells import as_shown

from .grids import NO_VALUE, UNREAD, Area, Grid, GridBuilder, Wanted, ensure_small, shown_error

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_grids(archive: ZipFile, wanted: Wanted) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    _ensure_few_rows(archive.read("content.xml"), wanted)
    builder, areas, row = GridBuilder(""), list[Area](), 1
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if element.tag == f"{_TABLE}table" and event == "start":
            builder, areas, row = GridBuilder(element.get(f"{_TABLE}name", "")), [], 1
        elif element.tag == f"{_TABLE}table":
            grid = builder.with_merged(areas)
            grids[builder.title] = grid if wanted.sheet(builder.title) or not grid else UNREAD
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            if not builder.grid or wanted.sheet(builder.title):
                _read_row(element, row, builder, areas)
            row += _count(element, "rows-repeated")
            element.clear()
    return grids


def _ensure_few_rows(text: bytes, wanted: Wanted) -> None:
    """At a glance, before the slow reading."""
    for table in text.split(b'<table:table table:name="')[1:]:
        if wanted.sheet(title := table[: table.find(b'"')].decode()):
            cells = table.count(b"</table:table-cell>")
            ensure_small(title, min(table.count(b"</table:table-row>"), cells), cells)


def _count(element: Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def _read_row(element: Element, row: int, builder: GridBuilder, areas: list[Area]) -> None:
    column, rows = 1, _count(element, "rows-repeated")
    for cell in element:
        columns = _count(cell, "columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) not in (None, ""):
            ensure_small(builder.title, rows, rows * columns)
            for place in range(rows * columns):
                builder.put(row + place // columns, column + place % columns, value)
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            areas += [(row, column, row + down - 1, column + across - 1)] * (down * across > 1)
        column += columns


def _value(cell: Element) -> Any:
    text = "\n".join(map(_words, cell.findall(f"{_TEXT}p")))
    if cell.get(f"{_CALC}value-type") == "error":
        return shown_error(text)
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            number = float(cell.attrib[f"{_OFFICE}value"])
            is_padded = text.isdecimal() and float(text) == number
            return (
                as_shown(int(number), "0" * len(text))
                if is_padded
                else as_shown(number, f"#{text}")
            )
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
            length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return -length if found[1] else length
        case None if (
            not text and f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None
        ):
            return NO_VALUE
    return text


def _words(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)
