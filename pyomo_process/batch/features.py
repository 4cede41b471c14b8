"""Which of a plant's cells go beyond the plain batch problem."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from pyomo_process.plant import Fault, InputError, Material, Mode, Plant, Unit
from pyomo_process.plant.assembly import Record, records_of
from pyomo_process.plant.flaw import label

_FIELDS: dict[type, tuple[str, ...]] = {
    Material: ("quarantine", "shelf_life"),
    Unit: ("last_task",),
    Mode: ("max_wait", "campaign"),
}


def site_rules(plant: Plant) -> Iterator[tuple[Record | str, str, str]]:
    """For each rule in use, the first record or setting that asks for it, its field, and a name."""
    if plant.objective == "tardiness":
        yield "Objective", "value", "the Objective tardiness"
    sheets: dict[str, Sequence[Record]] = {
        "Receipts": plant.receipts,
        "Needs": plant.needs,
        "Downtime": plant.downtime,
        "Fixed": plant.fixed,
    }
    for name, rows in sheets.items():
        if rows:
            yield rows[0], fields(rows[0])[0].name, f"the sheet {name}"
    records = records_of(plant)
    for kind, names in _FIELDS.items():
        for field in (field for field in fields(kind) if field.name in names):
            asking = (
                r
                for r in records
                if isinstance(r, kind) and getattr(r, field.name) != field.default
            )
            if (record := next(asking, None)) is not None:
                yield record, field.name, label(field.name)


def has_site_rules(plant: Plant) -> bool:
    return next(site_rules(plant), None) is not None


def ensure_fit_for_beam(plant: Plant) -> None:
    faults = []
    for record, field, name in site_rules(plant):
        place = row.place(field) if (row := plant.origins.get(record)) else ()
        faults.append(Fault(f"The method beam cannot honour {name}. Choose auto.", *place))
    if faults:
        raise InputError(faults)
