"""Reading a plant."""

import math
import warnings
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from pyomo_process.plant import Fault, Plant
from pyomo_process.plant.assembly import Record, assemble
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.validation import flaws

from . import schema
from .cells import Clock, folded, shown
from .sources import Source, load_grids
from .tables import Place, Row, TableReader


def read(source: Source) -> Plant:
    reader = TableReader(load_grids(source))
    _other_sheets(reader)
    setting_rows = _setting_rows(reader)
    settings = _settings(reader, setting_rows)
    if not isinstance(source, Mapping):
        settings.setdefault("name", Path(source).resolve().stem)
    rows, complete = _record_rows(reader)
    plant = assemble([record for record, _ in rows], **settings)
    # Without one of the sheets, every name from it would be reported as unknown.
    if complete:
        reader.faults += _located_flaws(plant, rows, setting_rows)
    for notice in reader.notices:
        warnings.warn(notice, stacklevel=3)
    reader.raise_faults()
    return plant


def _other_sheets(reader: TableReader) -> None:
    known = [*(sheet.name for sheet in schema.SHEETS), *schema.UNSUPPORTED_SHEETS]
    ours = {title for name in (*known, schema.HELP_SHEET) for title in reader.titles(name)}
    for title, grid in reader.grids.items():
        if grid and title not in ours:
            absent = [name for name in known if not reader.titles(name)]
            reader.stranger("sheet", title, absent, Place(title))
    for name in schema.UNSUPPORTED_SHEETS:
        for title in reader.titles(name):
            if len(rows := sorted(reader.grids[title])) > 1:
                message = f"This release cannot honour {name}. Clear its rows to solve without."
                first = Row(title, rows[1], {"": min(reader.grids[title][rows[1]])})
                reader.faults.append(Fault(message, *first.place("")))


def _settings(reader: TableReader, rows: dict[str, Row]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for setting in schema.SETTING_ROWS:
        if not (row := rows.get(setting.name)):
            continue
        value = row.values["value"]
        if folded(str(value)) in schema.UNSUPPORTED_CHOICES.get(setting.name, ()):
            choices = ", ".join(setting.kind.choices)
            message = f"This release cannot solve {shown(value)}. Choose from: {choices}."
            reader.faults.append(Fault(message, *row.place("value")))
            continue
        settings[setting.field] = reader.value(setting, value, row, "value")
        reader.clock = Clock(settings.get("start"), settings.get("time_unit", "h"))
    return settings


def _setting_rows(reader: TableReader) -> dict[str, Row]:
    """The rows that have a value, by the setting's proper name."""
    names = [setting.name for setting in schema.SETTING_ROWS]
    known = {folded(name): name for name in names}
    rows: dict[str, Row] = {}
    for row in reader.rows(schema.SETTINGS) or ():
        given = row.values["setting"]
        if row.values.get("value") is None:
            continue
        if not (name := known.get(folded(given))):
            mend = did_you_mean(given, names) or f" The settings are: {', '.join(names)}."
            message = f"There is no setting {shown(given)}.{mend}"
            reader.faults.append(Fault(message, *row.place("setting")))
        elif rows.setdefault(name, row) is not row:
            message = f"{name} is already set in row {rows[name].number}. Remove one."
            reader.faults.append(Fault(message, *row.place("setting")))
    return rows


def _record_rows(reader: TableReader) -> tuple[list[tuple[Record, Row]], bool]:
    """Also says whether every required sheet could be read."""
    tables = [(sheet, reader.rows(sheet)) for sheet in schema.RECORD_SHEETS]
    records: list[tuple[Record, Row]] = []
    faults_before = bool(reader.faults)
    for sheet, rows in tables:
        if sheet is schema.ORDERS:
            _name_orders(rows or [])
        if sheet.required and rows == [] and not faults_before:
            title = reader.titles(sheet.name)[0]
            reader.faults.append(Fault(f"This sheet has no rows. {sheet.meaning}", title, "A2"))
        records += [(sheet.record(**row.values), row) for row in rows or ()]
    return records, all(rows or not sheet.required for sheet, rows in tables)


def _name_orders(rows: list[Row]) -> None:
    taken = {row.values.get("name") for row in rows}
    for number, row in enumerate(rows, 1):
        if not row.values.get("name"):
            row.values["name"] = next(f"O{n}" for n in count(number) if f"O{n}" not in taken)
            taken.add(row.values["name"])


def _located_flaws(
    plant: Plant, records: list[tuple[Record, Row]], setting_rows: dict[str, Row]
) -> Iterator[Fault]:
    origins = {id(record): row for record, row in records}
    settings = {setting.field: setting_rows.get(setting.name) for setting in schema.SETTING_ROWS}
    for flaw in flaws(plant, [record for record, _ in records]):
        value = getattr(flaw.record, flaw.field)
        if isinstance(value, float) and math.isnan(value):
            continue  # The stand-in of a cell that is already reported.
        if flaw.record is plant:
            row = settings[flaw.field] or settings["problem"]
            place = row.place("value") if row else Place(schema.SETTINGS.name)
        else:
            place = origins[id(flaw.record)].place(flaw.field)
        also = f" The first is in row {origins[id(flaw.first)].number}." if flaw.first else ""
        yield Fault(flaw.message + also, *place)
