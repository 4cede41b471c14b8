"""What a result was made from."""

import hashlib
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_process.plant import Plant
from pyomo_process.plant.assembly import records_of
from pyomo_process.plant.copies import with_copies
from pyomo_process.schedule import Result


class Stamp(NamedTuple):
    """The fields are keys of `schedule.json`."""

    input: str | None
    input_sha256: str | None
    plant_sha256: str
    """Of the data, which stays the same when the file is saved anew."""
    version: str

    def rows(self, result: Result) -> dict[str, Any]:
        rows = {
            "Input": self.input,
            "Input SHA-256": self.input_sha256,
            "Plant SHA-256": self.plant_sha256,
            "Version": f"pyomo-process {self.version}",
            "Method": result.method or "not recorded",
            "Seed": "not recorded" if result.seed is None else result.seed,
            "Solve time (s)": result.seconds,
        }
        return {name: value for name, value in rows.items() if value is not None}


def stamp_of(plant: Plant, source: Path | None = None) -> Stamp:
    digest = None
    if source:
        from pyomo_process.workbook.sources.text import csv_files

        files = csv_files(source) if source.is_dir() else [source]
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    return Stamp(
        source.resolve().name if source else None,
        digest,
        plant_digest(plant),
        version("pyomo-process"),
    )


def plant_digest(plant: Plant) -> str:
    """A field at its default is left out, so that a later release's new fields change nothing."""
    digest, plant = hashlib.sha256(), with_copies(plant)
    for record in (plant, *records_of(plant)):
        for field in fields(record):
            value = getattr(record, field.name)
            if record is plant and (field.name == "name" or isinstance(value, dict | tuple)):
                continue
            if value != field.default and value != {}:
                value = float(value) if isinstance(value, int | float) else value
                digest.update(f"{field.name}={value!a};".encode())
    return digest.hexdigest()
