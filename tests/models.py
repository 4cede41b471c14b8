"""Solving with Pyomo's own tools, which share nothing with our solvers."""

import io

import pyomo.environ as pyo
from pyomo.core.staleflag import StaleFlagManager


def optimum(model, transformation=None):
    """None if the model is infeasible. Its values are loaded."""
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(model)
    highs = pyo.SolverFactory("highs")
    results = highs.solve(model, load_solutions=False, options={"mip_rel_gap": 0})
    if results.solver.termination_condition in ("infeasible", "infeasibleOrUnbounded"):
        return None
    pyo.assert_optimal_termination(results)
    model.solutions.load_from(results)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return round(pyo.value(objective), 4)


def transformed(model, name, **options):
    return pyo.TransformationFactory(f"process.{name}").create_using(model, **options)


def described(model):
    StaleFlagManager.mark_all_as_stale()
    model.pprint(text := io.StringIO())
    return text.getvalue()
