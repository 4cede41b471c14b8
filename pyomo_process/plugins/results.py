"""Our result in Pyomo's terms. Only a proof may show as `optimal` or `infeasible`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from pyomo import opt as legacy
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader

from pyomo_process.schedule import Result

if TYPE_CHECKING:
    from pyomo_process.solving.answer import Answer

Ending = Literal["time", "interrupted", "finished"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "finished": TerminationCondition.iterationLimit,
}
_LEGACY = {
    "optimal": ("ok", "optimal"),
    "infeasible": ("warning", "infeasible"),
    "unbounded": ("warning", "unbounded"),
    "time": ("aborted", "maxTimeLimit"),
    "interrupted": ("aborted", "userInterrupt"),
    "finished": ("aborted", "maxIterations"),
}
_MESSAGES = {
    "optimal": "The solution is proven optimal.",
    "feasible": "A solution was found. A better one may exist, but none beyond the bound.",
    "infeasible": "The model has no solution.",
    "unknown": "No solution was found, but one may exist.",
}


class _Loader(SolutionLoader):
    def __init__(self, model: Any, solution: Sequence[tuple[Any, float]]) -> None:
        self._pyomo_model = model
        self._values = ComponentMap((variable, value + 0.0) for variable, value in solution)

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if vars_to_load is None:
            return ComponentMap(self._values.items())
        return ComponentMap((each, self._values.get(each, each.value)) for each in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        """A MILP has none, but Pyomo asks whenever the model has a suffix for them."""
        return ComponentMap()

    get_reduced_costs = get_duals


def results_of(model: Any, result: Result, answer: "Answer", ending: Ending) -> Any:
    proven = result.status in ("optimal", "infeasible")
    outcome = "unbounded" if answer.unbounded else result.status if proven else ending
    reason = "The objective is unbounded." if answer.unbounded else result.reason or answer.reason
    message = " ".join(filter(None, (_MESSAGES[result.status], reason)))
    results = Results()
    results.termination_condition = _CONDITIONS[outcome]
    results.incumbent_objective = result.objective
    results.objective_bound = -answer.sense * math.inf if result.bound is None else result.bound
    results.solution_loader = NoSolutionSolutionLoader(model, message)
    if result.objective is not None:
        results.solution_status = SolutionStatus[result.status]
        results.solution_loader = _Loader(model, answer.solution)
    results.timing_info.wall_time = result.seconds
    results.extra_info.set_value({"status": result.status, "outcome": outcome, "message": message})
    return results


def legacy_status(results: Any) -> tuple[Any, Any]:
    status, condition = _LEGACY[results.extra_info.outcome]
    return legacy.SolverStatus[status], legacy.TerminationCondition[condition]
