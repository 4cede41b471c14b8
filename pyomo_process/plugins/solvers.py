"""`SolverFactory("process")` and one solver for each method, in both of Pyomo's factories."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError

from pyomo_process.problems import PROBLEMS

from .configuration import configured
from .results import legacy_status, results_of


def _config() -> Any:
    config = SolverConfig()
    config.get("raise_exception_on_nonoptimal_result").set_default_value(False)
    config.raise_exception_on_nonoptimal_result = False
    config.declare("seed", ConfigValue(0, description="For the heuristics' random choices."))
    config.declare("workers", ConfigValue(description="The same as threads."))
    config.declare("callback", ConfigValue(description="Gets each improved Result; True stops."))
    config.declare("solver", ConfigValue(description="With process.milp, used in place of HiGHS."))
    config.declare("heuristics", ConfigValue(True, Bool, "False leaves the MILP solver to itself."))
    return config


class ProcessSolver(SolverBase):
    """Solves a model from `build_model`, transformed or not, and any other linear model or GDP."""

    CONFIG = _config()
    method = "auto"

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("pyomo-process").split(".")[:3])

    def solve(self, model: Any, **options: Any) -> Any:
        config = configured(self.config, options)
        results = self._results(model, config)
        if config.load_solutions:
            if results.incumbent_objective is None:
                advice = "To get the status without this error, pass load_solutions=False."
                raise NoSolutionError(f"{results.extra_info.message} {advice}")
            results.solution_loader.load_vars()
        return results

    def _results(self, model: Any, config: Any) -> Any:
        from .running import solve_model

        began = datetime.now(UTC)
        results = results_of(model, *solve_model(model, self.method, config))
        results.solver_name, results.solver_version = self.name, ProcessSolver.version(self)
        results.solver_config, results.timing_info.start_timestamp = config, began
        if config.raise_exception_on_nonoptimal_result and results.extra_info.status != "optimal":
            raise NoOptimalSolutionError(results.extra_info.message)
        return results


class LegacyProcessSolver(LegacySolverWrapper, ProcessSolver):
    """Pyomo's wrapper takes no options but its own, and keeps each call's for the next."""

    def solve(self, model: Any, **options: Any) -> Any:
        for old, new in (("timelimit", "time_limit"), ("options", "solver_options")):
            if (value := options.pop(old, None)) is not None:
                options[new] = value
        # We write no files, and a start is passed on wherever the heuristics have one.
        for name in ("keepfiles", "report_timing", "warmstart"):
            options.pop(name, None)
        config = configured(self.config, options)
        results = self._results(model, config)
        if config.load_solutions and results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        legacy, solution = self._map_results(model, results)
        legacy.solver.status, legacy.solver.termination_condition = legacy_status(results)
        legacy.solver.termination_message = results.extra_info.message
        legacy.solver.name = self.name
        return self._solution_handler(config.load_solutions, model, results, legacy, solution)


def _register(name: str, method: str) -> None:
    title = method.title().replace("-", "")
    body = {"method": method, "__module__": __name__}
    solver = type(f"{title}Solver", (ProcessSolver,), body)
    legacy = type(f"Legacy{title}Solver", (LegacyProcessSolver, solver), body)
    SolverFactory.register(name, doc=f"Process plants, by the method {method}")(solver, legacy)


_register("process", "auto")
for _method in dict.fromkeys(m for problem in PROBLEMS.values() for m in problem.methods):
    _register(f"process.{_method}", _method)
