"""Reading a plant."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from pyomo_process.files import stem_of
from pyomo_process.plant import Fault, Fixed, Flow, Plant
from pyomo_process.plant.assembly import Record, assemble
from pyomo_process.plant.faults import did_you_mean
from pyomo_process.plant.flaw import fraction_heading
from pyomo_process.plant.validation import flaws

from . import schema
from .cells import folded, shown
from .near_misses import meant
from .sources import Source
from .tables import Place, Row, TableReader


def read(source: Source, note: Callable[[str], object]) -> Plant:
    """`note` hears of what is passed over as the user's own."""
    reader = TableReader(source, schema.SHEETS)
    setting_rows = _setting_rows(reader)
    settings = _settings(reader, setting_rows)
    if not isinstance(source, Mapping):
        settings.setdefault("name", stem_of(Path(source)))
        reader.faults += _sheets_in_other_files(reader, Path(source))
    _other_sheets(reader, problem := settings.get("problem", "batch"))
    rows, complete = _record_rows(reader, problem)
    plant = assemble([record for record, _ in rows], **settings)
    # Without one of the sheets, every name from it would be reported as unknown.
    if complete:
        reader.faults += _located_flaws(plant, rows, setting_rows)
    for notice in reader.notices:
        note(notice)
    if plant.objective == "makespan" and any(o.weight != 1 for o in plant.orders.values()):
        note("With the Objective makespan no order is late, whatever its Weight.")
    reader.raise_faults()
    return replace(plant, origins={**dict(rows), **setting_rows})


def _sheets_in_other_files(reader: TableReader, source: Path) -> Iterator[Fault]:
    absent = {folded(s.name): s.name for s in schema.SHEETS if not reader.titles(s.name)}
    for file in sorted(source.iterdir()) if source.is_dir() else ():
        if file.is_file() and (name := absent.get(folded(file.name.partition(".")[0]))):
            yield Fault(f"Only CSV files are read, not {file.name}. Save it as {name}.csv.", name)


def _other_sheets(reader: TableReader, problem: str) -> None:
    known = [sheet.name for sheet in schema.SHEETS]
    ours = {
        title
        for name in (*known, schema.HELP_SHEET, schema.FAULTS_SHEET)
        for title in reader.titles(name)
    }
    absent = [name for name in known if not reader.titles(name)]
    honoured = {sheet.name for sheet in (schema.SETTINGS, *schema.sheets_for(problem))}
    missed = [name for name in absent if name in honoured]
    for title, grid in reader.grids.items():
        if grid and title not in ours:
            reader.stranger("sheet", title, meant(title, absent, missed=missed), Place(title))


def _settings(reader: TableReader, rows: dict[str, Row]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for setting in schema.SETTING_ROWS:
        if not (row := rows.get(setting.name)):
            continue
        settings[setting.field] = reader.value(setting, row.values["value"], row, "value")
        reader.set_clock(settings.get("start"), settings.get("time_unit", "h"))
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


def _record_rows(reader: TableReader, problem: str) -> tuple[list[tuple[Record, Row]], bool]:
    """Also says whether every required sheet could be read."""
    sheets = (sheet for sheet in schema.RECORD_SHEETS if sheet is not schema.FIXED)
    tables = [(sheet, reader.rows(schema.as_required(sheet, problem))) for sheet in sheets]
    records: list[tuple[Record, Row]] = []
    faults_before = bool(reader.faults)
    for sheet, rows in tables:
        if sheet is schema.ORDERS:
            _name_rows(rows or [], "name", "O")
        if sheet.required and rows == [] and not faults_before:
            title = reader.titles(sheet.name)[0]
            reader.faults.append(Fault(f"This sheet has no rows. {sheet.meaning}", title, "A2"))
        records += [(sheet.record(**row.values), row) for row in rows or ()]
    flows = [record for record, _ in records if isinstance(record, Flow)]
    records += _fixed_rows(reader, flows, problem)
    return records, all(rows or not sheet.required for sheet, rows in tables)


def _fixed_rows(
    reader: TableReader, flows: list[Flow], problem: str
) -> Iterator[tuple[Record, Row]]:
    rows = (
        reader.rows(schema.with_fractions(schema.as_required(schema.FIXED, problem), flows, "free"))
        or []
    )
    _name_rows(rows, "id", "F")
    for row in rows:
        values = dict(row.values)
        shares: dict[str, dict[str, float]] = {"in": {}, "out": {}}
        for flow in flows:
            if (share := values.pop(fraction_heading(flow), None)) is not None:
                shares[flow.direction][flow.material] = share
        yield Fixed(**values, input_fractions=shares["in"], output_fractions=shares["out"]), row


def _name_rows(rows: list[Row], field: str, letter: str) -> None:
    taken = {row.values.get(field) for row in rows}
    for number, row in enumerate(rows, 1):
        if not row.values.get(field):
            names = (f"{letter}{n}" for n in count(number))
            row.values[field] = next(name for name in names if name not in taken)
            taken.add(row.values[field])


def _located_flaws(
    plant: Plant, records: list[tuple[Record, Row]], setting_rows: dict[str, Row]
) -> Iterator[Fault]:
    origins = {id(record): row for record, row in records}
    settings = {setting.field: setting_rows.get(setting.name) for setting in schema.SETTING_ROWS}
    for flaw in flaws(plant, [record for record, _ in records]):
        value = getattr(flaw.record, flaw.field, None)
        if isinstance(value, float) and math.isnan(value):
            continue  # The stand-in of a cell that is already reported.
        if flaw.record is plant:
            row = settings[flaw.field] or settings["problem"]
            place = row.place("value") if row else Place(schema.SETTINGS.name)
        else:
            place = origins[id(flaw.record)].place(flaw.field)
        also = f" The first is in row {origins[id(flaw.first)].number}." if flaw.first else ""
        yield Fault(flaw.message + also, *place)
