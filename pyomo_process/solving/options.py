"""Checking what a solve is asked to do, before it begins."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, NamedTuple

from pyomo_process.plant import Fault, InputError
from pyomo_process.plant.faults import did_you_mean

from .job import Options, available_cores

DEFAULT_TIME_LIMIT = 30.0
_MOST_WORKERS = 256


class Span(NamedTuple):
    """Of whole numbers, if its ends are."""

    least: float
    most: float


def ensure_allowed(
    method: str, options: Mapping[str, Any], allowed: Mapping[str, Span | tuple[Any, ...]]
) -> None:
    for name, value in options.items():
        if (values := allowed.get(name)) is None:
            mend = f"Choose from: {', '.join(allowed)}.{did_you_mean(str(name), allowed)}"
            raise InputError(f"The method {method} has no option {name!r}. {mend}")
        if isinstance(values, Span):
            whole, (least, most) = isinstance(values.most, int), values
            if not (isinstance(value, int if whole else int | float) and least <= value <= most):
                kind = "a whole number" if whole else "a number"
                raise InputError(
                    f"{name} must be {kind} from {least:g} to {most:g}, not {value!r}."
                )
        elif value not in values:
            choices = ", ".join(map(str, values))
            raise InputError(f"{name} cannot be {value!r}. Choose from: {choices}.")


def checked_options(time_limit: Any, methods: Collection[str], **given: Any) -> Options:
    if given["workers"] is None:
        given["workers"] = min(available_cores(), _MOST_WORKERS)
    options = Options(**given)
    if faults := [*_faults(time_limit, methods, options), *_solver_faults(options)]:
        raise InputError(map(Fault, faults))
    return replace(options, seed=int(options.seed), workers=int(options.workers))


def _faults(time_limit: Any, methods: Collection[str], options: Options) -> Iterator[str]:
    if not (isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf):
        yield f"The time limit must be a number of seconds above 0, not {time_limit!r}."
    if options.method not in methods:
        hint = did_you_mean(str(options.method), methods)
        yield f"There is no method {options.method!r}. Choose from: {', '.join(methods)}.{hint}"
    ranges = {"seed": (0, 2**63), "workers": (1, _MOST_WORKERS), "iterations": (1, 2**63)}
    for name, (least, most) in ranges.items():
        if (value := getattr(options, name)) is None and name == "iterations":
            continue
        if not (isinstance(value, Integral) and least <= int(value) <= most):
            span = f"from {least} to {most}" if name == "workers" else f"from {least} up"
            yield f"The {name} must be a whole number {span}, not {value!r}."
    if not isinstance(options.solver_options, Mapping):
        yield f"The options must be a dict, not {options.solver_options!r}."
    elif options.solver_options and options.method not in ("auto", "milp", "tabu", "genetic"):
        yield f"The method {options.method} has no MILP solver to give options to."
    for name in ("progress", "callback"):
        if (value := getattr(options, name)) is not None and not callable(value):
            yield f"The {name} must be a function of one Result, not {value!r}."


def _solver_faults(options: Options) -> Iterator[str]:
    if options.solver is None:
        return
    if options.method != "milp":
        yield f"A solver is for method milp, not {options.method}. Choose milp, or name no solver."
        return
    from .external import unavailable

    if reason := unavailable(options.solver):
        yield reason
