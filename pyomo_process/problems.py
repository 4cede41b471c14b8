"""The problems that can be solved. Each names its module, which is imported only when needed."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Problem(NamedTuple):
    package: str
    """Has `methods.prepare(job)`, `methods.solve(job)` and `model.build_model(plant, ...)`."""
    methods: tuple[str, ...]

    def module(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")


PROBLEMS = {"batch": Problem("pyomo_process.batch", ("auto", "anneal"))}
