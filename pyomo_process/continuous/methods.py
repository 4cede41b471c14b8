"""The methods for problem `continuous`."""

import logging
import math
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from pyomo_process.plant import InputError, Plant
from pyomo_process.solving.answer import Answer
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from pyomo_process.solving.job import Job

from .bound import prove_bound
from .given import supply_times
from .merging import makespan_of, runs_of
from .operations import MOST_OPERATIONS, Plan, Preference, plan_for, size_of
from .rounds import Search
from .trains import Train, find_trains
from .walker import Walker, compile_kernel

_log = logging.getLogger("pyomo_process")


def prepare(job: Job) -> None:
    job.budget.refund(compile_kernel())


def solve(job: Job) -> None:
    plant, method, incumbent = job.plant, job.options.method, job.incumbent
    budget = job.budget.less_a_reserve(0.05, at_most=1.5)
    trains = find_trains(plant, budget.part(0.3))

    def bound() -> None:
        prove_bound(plant, trains, budget.part(0.3), incumbent)

    if (plan := _first_plan(plant, trains.found, budget)) is None:
        bound()
        incumbent.obstacle = (
            "No rates and run lengths were found that suit the tanks, the stops and the limits on "
            f"a run, in up to {MOST_OPERATIONS:,} operations."
        )
        return
    search = Search(job, budget, plan, trains.found if method == "auto" else ())
    if method != "milp" or not _solve_the_model(search):
        search.run(bound)
    else:
        bound()


def _first_plan(plant: Plant, trains: list[Train], budget: Budget) -> Plan | None:
    """The least workload counts on every receipt and fixed run. It may be better not to wait."""
    plan, times = _plan(plant, trains, math.inf, budget), supply_times(plant)
    if plan is None or not times:
        return plan

    def cost(plan: Plan) -> tuple[bool, float]:
        (walker := Walker(plant, plan, np.random.default_rng(0))).draw(8)
        makespan = makespan_of(plant, walker.runs()) if walker.sound else walker.best_cost
        return not walker.sound, makespan

    patience = budget.part(0.2)
    tried = dict.fromkeys(times[len(times) * quarter // 4] for quarter in range(4))
    others = (_plan(plant, trains, time, patience) for time in tried if not patience.spent)
    return min([plan, *filter(None, others)], key=cost)


def _plan(plant: Plant, trains: list[Train], too_late: float, budget: Budget) -> Plan | None:
    """Where the least workload takes too many operations, slower rates may take fewer."""
    plan = plan_for(plant, trains, Preference(too_late=too_late), budget)
    if plan is None or size_of(plan) <= MOST_OPERATIONS:
        return plan
    thrift = sum(series.count * series.length for series in plan)
    plan = plan_for(plant, trains, Preference(thrift=thrift, too_late=too_late), budget)
    return plan if plan and size_of(plan) <= MOST_OPERATIONS else None


def _solve_the_model(search: Search) -> bool:
    """Says whether the model was small enough. Its optimum is that of these operations only."""
    from . import model_solver
    from .model import scheduling_of

    job, model, answer = search.job, pyo.ConcreteModel(), Answer()
    try:
        model.scheduling = scheduling_of(job.plant, search.plan)
    except InputError:
        _log.warning("The plan is too large for a MILP solver, so the priority rule works alone.")
        return False
    model.objective = pyo.Objective(expr=model.scheduling.makespan)
    own = replace(job, budget=search.budget.part(0.9), incumbent=Incumbent(job.plant))
    model_solver.solve(own, model, answer)
    for schedule in filter(None, (own.incumbent.schedule, answer.schedule)):
        job.incumbent.offer(schedule)
        search.offer(runs_of(job.plant, schedule))
    return True
