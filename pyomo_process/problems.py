"""The problems that can be solved. Each names its module, which is imported only when needed."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .solving.job import Job


class Problem(NamedTuple):
    package: str
    """Has `methods` for a plant, `model` to build a Pyomo model, and `model_solver` to solve it."""
    methods: tuple[str, ...]

    def module(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")

    def prepare(self, job: "Job") -> None:
        """Load and compile what the job needs."""
        time_limit = job.budget.elapsed + job.budget.remaining
        self.module("methods").prepare(job)
        # Loading the libraries counts, but must leave a very short limit some time to work in.
        job.budget.refund(max(0.0, job.budget.elapsed - time_limit / 2))


PROBLEMS = {
    "batch": Problem("pyomo_process.batch", ("auto", "anneal", "beam", "milp")),
    "orders": Problem("pyomo_process.orders", ("auto", "tabu", "milp")),
    "continuous": Problem("pyomo_process.continuous", ("auto", "priority", "milp")),
    "lot-sizing": Problem("pyomo_process.lotsizing", ("auto", "milp", "relax-and-fix")),
    "campaigns": Problem("pyomo_process.campaigns", ("auto", "genetic", "milp")),
}
