"""The types in records that were made in code."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any, get_args, get_origin

from .assembly import Record
from .faults import Fault, InputError
from .flaw import label

_TYPES = ((float, Real, "a number"), (int, Real, "a number"), (str, str, "text"))


def ensure_typed(records: Sequence[Any]) -> None:
    """A workbook's cells get their types when they are read, but code can pass anything."""
    faults = []
    for record in records:
        if not isinstance(record, Record):
            kinds = ", ".join(kind.__name__ for kind in get_args(Record))
            raise InputError(f"Expected one of {kinds}, not {record!r}.")
        for field in fields(record):
            allowed, value = get_args(field.type) or (field.type,), getattr(record, field.name)
            if get_origin(field.type) is Mapping:
                if not (
                    isinstance(value, Mapping) and all(isinstance(x, Real) for x in value.values())
                ):
                    faults.append(Fault(f"{record}: {field.name} must map materials to numbers."))
                continue
            for kind, accepted, words in _TYPES:
                blank = value is None and type(None) in allowed
                if kind in allowed and not (blank or isinstance(value, accepted)):
                    faults.append(Fault(f"{record}: {label(field.name)} must be {words}."))
    if faults:
        raise InputError(faults)
