"""What is wrong with one field of one record."""

from typing import NamedTuple

from .assembly import Record
from .data import Flow, Plant


class Flaw(NamedTuple):
    record: Record | Plant
    """The plant itself for a setting."""
    field: str
    message: str
    first: Record | None = None
    """The earlier record that this one repeats."""


def label(field: str) -> str:
    named = {"from_time": "From", "to_time": "To"}
    return named.get(field) or field.replace("_", " ").capitalize()


def fraction_heading(flow: Flow) -> str:
    """The column of a batch's chosen fraction, which also serves as its field."""
    return f"Fraction {flow.direction}: {flow.material}"
