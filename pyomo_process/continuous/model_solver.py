"""What `SolverFactory("process")` does with the model of a continuous plant."""

import math
from functools import partial
from typing import Any

from pyomo_process.schedule import Schedule
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.cooperation import cooperate
from pyomo_process.solving.job import Job, with_relay
from pyomo_process.solving.matrix import active_objective, blocks_of, evaluate, minimises

from .bound import prove_bound
from .model import planned
from .operations import plan_in
from .planning import OperationsPlanningData
from .rounds import Search
from .scheduling import FlowSchedulingData
from .trains import find_trains


def solve(job: Job, model: Any, answer: Answer) -> None:
    if not (blocks := blocks_of(model, FlowSchedulingData)):
        _plan_and_schedule(job, model, answer)
        return

    def search(job: Job, budget: Budget) -> None:
        Search(job, budget, blocks[0].plan, merge=False).run(partial(_prove_bound, job, budget))

    cooperate(job, model, blocks[0], answer, search)


def remember(model: Any, schedule: Schedule) -> None:
    """A model without a scheduling block has no variables that could hold its schedule."""
    (block,) = blocks_of(model, OperationsPlanningData)
    block.kept_schedule = schedule


def _prove_bound(job: Job, budget: Budget) -> None:
    prove_bound(job.plant, find_trains(job.plant, budget), budget.part(0.3), job.incumbent)


def _plan_and_schedule(job: Job, model: Any, answer: Answer) -> None:
    """In place of the workload, the result is the makespan."""
    (block,), incumbent = blocks_of(model, OperationsPlanningData), job.incumbent
    matrix, outcome = planned(model, job.budget.part(0.5))
    if not outcome.found:
        answer.raise_bound(math.inf if outcome.infeasible else -math.inf)
        return
    value_of, for_the_plant = matrix.reader(outcome.values), minimises(model, block.workload)
    own_cost = answer.sense * evaluate(active_objective(model).expr, value_of)
    budget = job.budget.less_a_reserve(0.05, at_most=0.5)

    def relay() -> bool:
        if (result := incumbent.result()).schedule:
            cost = result.schedule.makespan if for_the_plant else own_cost
            answer.offer(cost, matrix.paired(outcome.values), result.schedule)
        if result.status == "infeasible":
            answer.raise_bound(math.inf, result.reason)
        elif for_the_plant and result.bound is not None:
            answer.raise_bound(result.bound)
        return False

    search = Search(job, budget, plan_in(block, value_of))
    with_relay(relay, budget, partial(search.run, partial(_prove_bound, job, budget)))
    answer.reason = answer.reason or incumbent.result().reason
