"""Telling what a modeller has done to a block since it was built."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.gdp import Disjunct, Disjunction

WITH_DISJUNCTS = pyo.Block, Disjunct


class _Domain(NamedTuple):
    low: float
    high: float
    whole: bool


class Seal:
    """It is cloned and pickled with its block."""

    def __init__(self, block: Any) -> None:
        self._rules = {
            name: [_content(rule) for rule in rules.values()]
            for name, rules in _named(block, (pyo.Constraint, Disjunction))
        }
        self._domains = {
            name: [_domain(variable) for variable in variables.values()]
            for name, variables in _named(block, pyo.Var)
        }

    def loosened(self, block: Any) -> bool:
        """Whether the block may now admit something that the plant's rules do not."""
        present = dict(_named(block, (pyo.Constraint, Disjunction)))
        for name, contents in self._rules.items():
            rules = present[name].values() if name in present and block.active else ()
            in_force = {id(_content(rule)) for rule in rules if _in_force(rule)}
            if any(id(content) not in in_force for content in contents):
                return True
        for disjunct in block.component_data_objects(Disjunct, active=True):
            if not all(rule.active for rule in disjunct.component_data_objects(pyo.Constraint)):
                return True
        return any(
            now.low < then.low or now.high > then.high or now.whole < then.whole
            for _, now, then in self._variables(block)
        )

    def narrowed(self, block: Any) -> list[Any]:
        """The variables that were fixed, or given other bounds."""
        return [variable for variable, now, then in self._variables(block) if now != then]

    def additions(self, block: Any) -> Iterator[Any]:
        """The constraints anywhere in the block's model that are not its own."""
        present = dict(_named(block, pyo.Constraint))
        own = {
            id(present[name]): len(rules) for name, rules in self._rules.items() if name in present
        }
        for rules in block.model().component_objects(
            pyo.Constraint, True, descend_into=WITH_DISJUNCTS
        ):
            yield from (
                rule for rule in list(rules.values())[own.get(id(rules), 0) :] if rule.active
            )

    def _variables(self, block: Any) -> Iterator[tuple[Any, _Domain, _Domain]]:
        for name, variables in _named(block, pyo.Var):
            for variable, then in zip(
                variables.values(), self._domains.get(name, ()), strict=False
            ):
                yield variable, _domain(variable), then


def _named(block: Any, kinds: Any) -> Iterator[tuple[str, Any]]:
    for inner in block.block_data_objects(active=True):
        prefix = "" if inner is block else inner.getname(True, relative_to=block)
        for component in inner.component_objects(kinds, descend_into=False):
            yield f"{prefix}.{component.local_name}", component


def _content(rule: Any) -> Any:
    return rule.disjuncts if rule.ctype is Disjunction else rule.expr


def _in_force(rule: Any) -> bool:
    transformed = rule.ctype is Disjunction and rule.algebraic_constraint is not None
    return bool(rule.active or transformed)


def _domain(variable: Any) -> _Domain:
    low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return _Domain(low, high, variable.is_integer())
