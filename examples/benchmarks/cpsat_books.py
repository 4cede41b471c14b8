"""A peer: OR-Tools CP-SAT on the time-lag model of a book, with the choice of unit.

It covers books in which each job has a setup of its own, and no calendar.
"""

from collections import defaultdict

from ortools.sat.python import cp_model

from pyomo_process import Order, Plant, Schedule
from pyomo_process.orders.book import Planner
from pyomo_process.orders.conversion import schedule_from_starts
from pyomo_process.orders.graphs import time_lag_model

STEPS = 2
"""CP-SAT has whole numbers only, and these books' times go in halves."""


def solve_time_lag_model(plant: Plant, seconds: float, workers: int) -> Schedule | None:
    graph, model = time_lag_model(Planner(plant).plan()), cp_model.CpModel()
    last = round(STEPS * graph.beyond_any_schedule())
    starts = [model.new_int_var(0, last, "") for _ in graph.nodes]
    chosen = [[model.new_bool_var("") for _ in node.options or "."] for node in graph.nodes]
    spells, costs = defaultdict(list), []
    for (owner, options), start, flags in zip(graph.nodes, starts, chosen, strict=True):
        model.add_exactly_one(flags)
        if isinstance(owner, Order):
            late = model.new_int_var(0, last, "")
            model.add(late >= start - round(STEPS * owner.due))
            costs.append(round(owner.weight) * late)
        for option, flag in zip(options, flags, strict=False):
            setup, length = round(STEPS * option.mode.setup), round(STEPS * option.duration)
            model.add(start >= setup).only_enforce_if(flag)
            spell = model.new_optional_fixed_size_interval_var(
                start - setup, setup + length, flag, ""
            )
            spells[option.mode.unit].append(spell)
            costs.append(round(STEPS * (option.mode.setup_cost + option.cost)) * flag)
    for source, target, lags in graph.arcs:
        for first, row in zip(chosen[source], lags, strict=True):
            for second, lag in zip(chosen[target], row, strict=True):
                rule = model.add(starts[target] >= starts[source] + round(STEPS * lag))
                rule.only_enforce_if(first, second)
    for own in spells.values():
        model.add_no_overlap(own)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    options = [[solver.value(flag) for flag in flags].index(1) for flags in chosen]
    return schedule_from_starts(graph, options, [solver.value(start) / STEPS for start in starts])
