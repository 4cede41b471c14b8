"""Telling a slip in one of our names from a sheet or column of the user's own."""

import re
from collections.abc import Collection

from pyomo_process.plant.faults import nearest

from .cells import folded

_NEAR, _ONE_LETTER = 0.75, 0.85
_ASIDES = re.compile(r"(?i)note|comment|remark|descri|info|\b(old|copy|backup|archive)\b")


def meant(name: str, known: Collection[str], *, missed: Collection[str]) -> str | None:
    """`missed` are the known names that are absent, but would count if they were there.

    A name that is there already makes a slip less likely: Quality may stand beside Quantity.
    """
    # "Cleaning (min)" must not pass for a column of notes.
    stem = re.sub(r"\s*[(\[].*", "", name)
    if match := nearest(stem, missed, _NEAR) or nearest(stem, known, _ONE_LETTER):
        return match
    if _ASIDES.search(name):
        return None
    words = " ".join(["", *re.findall(r"[^\W_]+", name.casefold()), ""])
    within = (each for each in missed if f" {each.casefold()} " in words)
    jumbled = (each for each in missed if sorted(folded(each)) == sorted(folded(stem)))
    return next(within, None) or next(jumbled, None)
