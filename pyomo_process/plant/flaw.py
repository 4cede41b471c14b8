"""What is wrong with one field of one record."""

from typing import NamedTuple

from .assembly import Record
from .data import Plant


class Flaw(NamedTuple):
    record: Record | Plant
    """The plant itself for a setting."""
    field: str
    message: str
    first: Record | None = None
    """The earlier record that this one repeats."""


def label(field: str) -> str:
    return field.replace("_", " ").capitalize()
