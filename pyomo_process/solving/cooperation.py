"""Solving a model that has a scheduling block, with a heuristic, a MILP solver or both."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_process.plant import InputError

from .answer import Answer
from .budget import Budget
from .exchange import Exchange
from .job import Job, with_relay
from .matrix import minimises

_log = logging.getLogger("pyomo_process")
_USE_THE_MILP = "SolverFactory('process') and 'process.milp' honour every linear model."

Heuristic = Callable[[Job, Budget], None]


def cooperate(
    job: Job, model: Any, block: Any, answer: Answer, heuristic: Heuristic, reserve: float = 0.25
) -> None:
    """`reserve` is the share of the time that is kept for completing the last schedule."""
    options, incumbent, aim = job.options, job.incumbent, job.plant.objective
    with_milp = options.method in ("auto", "milp")
    for_the_plant = any(
        minimises(model, each.component(aim)) for each in (block, block.parent_block())
    )
    if not (with_milp or for_the_plant):
        raise InputError(f"The method {options.method} only minimises the {aim}. {_USE_THE_MILP}")
    exchange = Exchange(model, answer, block, incumbent if options.heuristics else None)
    same_rules = not block.seal.loosened(block)
    budget = job.budget.less_a_reserve(reserve, at_most=1.5)

    def relay() -> bool:
        exchange.relay(job.budget)
        if same_rules and (result := incumbent.result()).status == "infeasible":
            answer.raise_bound(math.inf, result.reason)
        elif same_rules and for_the_plant and result.bound is not None:
            answer.raise_bound(result.bound)
        return answer.settled

    tasks = [partial(exchange.optimise, budget, options)] if with_milp else []
    if options.heuristics:
        job = replace(job, options=replace(options, workers=max(1, options.workers - with_milp)))
        tasks.append(partial(heuristic, job, budget))
    with_relay(relay, budget, *tasks)
    if not with_milp and exchange.dropped_the_latest and not job.budget.spent:
        answer.reason = (
            f"The method {options.method} cannot steer by your constraints, and its best schedule "
            f"does not meet them. {_USE_THE_MILP}"
        )
        _log.warning(answer.reason)
