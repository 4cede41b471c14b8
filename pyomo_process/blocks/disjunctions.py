"""Writing many small disjunctions."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

Options = Mapping[tuple[Any, ...], Iterable[Any]]
"""The constraints of each disjunct, by its index."""


def add_disjunctions(
    block: Any, name: str, disjunct_name: str, choices: Mapping[Any, Options]
) -> None:
    """Add an indexed `Disjunction` and the indexed `Disjunct` that holds all its options."""
    disjuncts = Disjunct([key for options in choices.values() for key in options])
    disjunctions = Disjunction(list(choices))
    block.add_component(disjunct_name, disjuncts)
    block.add_component(name, disjunctions)
    for index, options in choices.items():
        for key, constraints in options.items():
            disjuncts[key].rules = rules = pyo.ConstraintList()
            for constraint in constraints:
                rules.add(constraint)
        disjunctions[index] = [disjuncts[key] for key in options]
