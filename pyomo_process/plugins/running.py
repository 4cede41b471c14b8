"""One call of a solver: from Pyomo's options to a job for the model's problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_process.blocks.batching import BatchingData
from pyomo_process.blocks.mpsp import MPSPData
from pyomo_process.blocks.whole_plant import WholePlantData
from pyomo_process.plant import InputError
from pyomo_process.problems import PROBLEMS
from pyomo_process.schedule import Result
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.exchange import Exchange
from pyomo_process.solving.highs import new_highs
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job, Options, supervise, with_relay
from pyomo_process.solving.matrix import active_objective, blocks_of
from pyomo_process.solving.options import DEFAULT_TIME_LIMIT, checked_options

from .results import Ending


def solve_model(model: Any, method: str, config: Any) -> tuple[Result, Answer, Ending]:
    if not hasattr(model, "block_data_objects") or not model.is_constructed():
        raise InputError(f"Expected a concrete Pyomo model, not a {type(model).__name__}.")
    plants = [block.plant for block in blocks_of(model, BatchingData, MPSPData, WholePlantData)]
    time_limit = DEFAULT_TIME_LIMIT if config.time_limit is None else config.time_limit
    options = _options(method, config, time_limit)
    budget, answer = Budget(time_limit), Answer(int(active_objective(model).sense))
    if len(plants) == 1 and method in (problem := PROBLEMS[plants[0].problem]).methods:
        job = Job(plants[0], options, budget, Incumbent(plants[0]))
        problem.prepare(job)
        work = partial(problem.module("model_solver").solve, job, model, answer)
    elif method in ("auto", "milp"):
        work = partial(_without_a_plant, model, options, budget, answer)
    else:
        problems = " or ".join(name for name, each in PROBLEMS.items() if method in each.methods)
        raise InputError(
            f"The method {method} needs the model of one {problems} plant, as build_model returns. "
            "SolverFactory('process') solves any linear model."
        )
    result, interrupted = supervise(work, answer, budget, options)
    answer.close()
    solver = PROBLEMS[plants[0].problem].module("model_solver") if len(plants) == 1 else None
    # Only a model whose variables may not hold its schedule has this.
    if answer.schedule and (remember := getattr(solver, "remember", None)):
        remember(model, answer.schedule)
    out_of_time = (result.seconds or 0) > 0.7 * time_limit
    ending: Ending = "interrupted" if interrupted else "time" if out_of_time else "finished"
    return replace(answer.result(), seconds=result.seconds), answer, ending


def _options(method: str, config: Any, time_limit: float) -> Options:
    solver_options = config.solver_options.value()
    if method not in ("auto", "milp") and not config.heuristics:
        raise InputError(f"The method {method} has no MILP solver to give the work to.")
    if method in ("auto", "milp") and config.solver in (None, "highs"):
        new_highs(solver_options)
    options = checked_options(
        time_limit,
        [method],
        method=method,
        seed=config.seed,
        workers=config.threads if config.workers is None else config.workers,
        solver=config.solver,
        solver_options=solver_options,
        heuristics=config.heuristics,
        callback=config.callback,
    )
    return replace(options, callback=partial(_announce, config.tee, options.callback))


def _announce(streams: Any, callback: Callable[[Result], Any] | None, result: Result) -> bool:
    for stream in streams:
        bound = "" if result.bound is None else f", bound {result.bound:g}"
        stream.write(f"{result.seconds:6.1f} s  objective {result.objective:g}{bound}\n")
    return bool(callback and callback(result))


def _without_a_plant(model: Any, options: Options, budget: Budget, answer: Answer) -> None:
    exchange, inner = Exchange(model, answer), budget.less_a_reserve(0.05, at_most=0.5)

    def relay() -> bool:
        exchange.relay(budget)
        return False

    with_relay(relay, inner, partial(exchange.optimise, inner, options))
