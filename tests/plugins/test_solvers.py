import subprocess
import sys
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoSolutionError
from pyomo.gdp import Disjunction

import pyomo_process as pp
from pyomo_process.samples import westenberger_kallrath
from tests.models import optimum, transformed
from tests.plants import order, plant_of, task

NAMES = ["process", "process.anneal", "process.beam", "process.milp"]
PLANT = plant_of(
    task("Make", "U V", 2, {"Raw": 1}, {"M": 1}),
    task("Pack", "W", 1, {"M": 1}, {"P": 1}),
    order("P", 20),
)


def model_of(form, plant=PLANT):
    model = pp.build_model(plant)
    if form == "batching":
        return model
    model = transformed(model, "discretize" if form == "grid" else "decompose", horizon=30)
    if form.startswith("gdp."):
        pyo.TransformationFactory(form).apply_to(model)
    return model


def solve(name, model, **options):
    return pyo.SolverFactory(name).solve(model, **{"time_limit": 600} | options)


def test_importing_the_package_is_enough():
    code = (
        "import pyomo_process, sys; from pyomo.core import TransformationFactory as T;"
        "from pyomo.opt import SolverFactory as S; assert T('process.decompose');"
        "assert S('process.beam').available(); print({'numba', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", ["batching", "gdp", "gdp.bigm", "gdp.hull", "grid"])
def test_every_solver_loads_every_form(name, form):
    results = solve(name, model := model_of(form), seed=1)
    assert results.solver.termination_condition == "optimal"
    assert results.problem.lower_bound == results.problem.upper_bound == 4
    assert pp.schedule_from(model).makespan == 4
    assert pyo.value(model.batching.batches["Pack"]) == 2
    for rule in model.component_data_objects(pyo.Constraint, active=True):
        assert rule.slack() > -1e-6


@pytest.mark.parametrize("name", NAMES)
def test_the_new_factory(name):
    model = model_of("gdp")
    results = SolverFactory(name).solve(model, time_limit=600, load_solutions=False)
    assert (results.solution_status, results.objective_bound) == (SolutionStatus.optimal, 4)
    assert model.makespan.value is None
    results.solution_loader.load_vars()
    assert model.makespan.value == 4


def test_options_do_not_stay_for_the_next_call():
    solver, model = pyo.SolverFactory("process"), model_of("gdp")
    results = solver.solve(model, timelimit=600, load_solutions=False, callback=lambda _: True)
    model.solutions.load_from(results)
    assert pp.schedule_from(model).batches
    assert (solver.config.time_limit, solver.config.callback) == (None, None)


@pytest.mark.parametrize("name", NAMES)
def test_a_schedule_without_proof_is_not_called_optimal(name):
    model = pp.build_model(westenberger_kallrath())
    results = solve(name, model, callback=lambda _: True)
    assert results.solver.termination_condition == "userInterrupt"
    assert results.problem.lower_bound < results.problem.upper_bound
    assert results.problem.upper_bound == pp.schedule_from(model).makespan


@pytest.mark.parametrize("name", ["process", "process.milp"])
def test_a_modellers_constraint_variable_and_objective_are_honoured(name):
    model = model_of("gdp")
    start = model.scheduling.start
    model.wait = pyo.Var(bounds=(0, None))
    model.apart = Disjunction(
        expr=[[start["Pack-2"] >= start["Pack-1"] + 5], [start["Pack-1"] >= 9]]
    )
    model.waiting = pyo.Constraint(expr=model.wait >= start["Pack-2"] - start["Make-2"])
    model.objective.expr, model.objective.sense = -model.makespan - model.wait, pyo.maximize
    expected = optimum(model.clone(), "gdp.bigm")
    results = solve(name, model)
    assert results.solver.termination_condition == "optimal"
    assert pyo.value(model.objective) == pytest.approx(expected) == -10
    assert results.problem.upper_bound == pytest.approx(expected)
    assert pp.schedule_from(model).makespan == 8


@pytest.mark.parametrize("name", NAMES)
def test_constraints_on_the_batching_alone_are_honoured(name):
    model = model_of("batching")
    model.batching.unit_batches["Make", "V"].fix(0)
    model.more = pyo.Constraint(expr=model.batching.closing_stock["P"] >= 10)
    results = solve(name, model, callback=lambda result: result.objective == 7)
    schedule = pp.schedule_from(model)
    assert schedule.makespan == results.problem.upper_bound == 7
    assert [batch.unit for batch in schedule.batches if batch.task == "Make"] == list("UUU")


@pytest.mark.parametrize("name", NAMES)
def test_an_objective_on_the_batching_comes_before_the_makespan(name):
    model = model_of("batching")
    model.batching.batches_limit = pyo.Constraint(expr=model.batching.workload <= 9)
    model.objective.expr, model.objective.sense = model.batching.closing_stock["P"], pyo.maximize
    results = solve(name, model, callback=lambda _: True)
    assert results.solver.termination_condition == "optimal"
    assert results.problem.lower_bound == pyo.value(model.objective) == 10
    assert len(pp.schedule_from(model).batches) == 6


@pytest.mark.parametrize("name", ["process.anneal", "process.beam"])
def test_a_pure_heuristic_says_what_it_cannot_honour(name, caplog):
    model = model_of("gdp")
    model.odd = pyo.Constraint(expr=model.scheduling.on_unit["Make-1", "U"] == 2)
    results = solve(name, model)
    assert results.solver.termination_condition not in ("optimal", "infeasible")
    assert "cannot steer by your constraints" in results.solver.termination_message
    assert "cannot steer by your constraints" in caplog.text
    assert model.makespan.value is None
    model.objective.expr = model.scheduling.end["Pack-1"]
    with pytest.raises(pp.InputError, match="only minimises the makespan"):
        solve(name, model)


def test_a_rule_that_the_modeller_lifted_voids_the_plants_bound():
    model = model_of("gdp")
    model.scheduling.tanks.deactivate()
    assert solve("process", model).problem.upper_bound == 2
    with pytest.raises(pp.InputError, match="no sound schedule"):
        pp.schedule_from(model)


@pytest.mark.parametrize("form", ["batching", "gdp", "grid"])
def test_infeasibility(form):
    model = model_of(form)
    model.too_few = pyo.Constraint(expr=model.batching.batches["Pack"] <= 1)
    assert solve("process", model).solver.termination_condition == "infeasible"
    results = SolverFactory("process").solve(model, time_limit=600, load_solutions=False)
    assert results.termination_condition == TerminationCondition.provenInfeasible
    with pytest.raises(NoSolutionError, match="has no solution"):
        SolverFactory("process").solve(model, time_limit=600)


def test_a_model_without_a_plant():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 9)), pyo.Var(domain=pyo.Integers)
    model.either = Disjunction(expr=[[model.x <= 1], [model.x >= 7]])
    model.least = pyo.Constraint(expr=model.x >= 2)
    model.aim = pyo.Objective(expr=model.x)
    assert solve("process", model).problem.upper_bound == model.x.value == 7
    model.aim.expr = model.x + model.y
    assert solve("process", model).solver.termination_condition == "unbounded"
    with pytest.raises(pp.InputError, match="needs the model of one batch plant"):
        solve("process.beam", model)


def test_another_solver():
    model = model_of("gdp")
    model.scheduling.start["Pack-1"].setlb(5)
    results = solve("process.milp", model, solver="appsi_highs", heuristics=False)
    assert results.solver.termination_condition == "optimal"
    assert pp.schedule_from(model).makespan == 7


@pytest.mark.parametrize(
    ("addition", "options", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.makespan**2 >= 1), {}, "must be linear"),
        (lambda m: pyo.Objective(expr=m.makespan), {}, "one active objective"),
        (
            lambda m: pyo.LogicalConstraint(
                expr=~m.scheduling.runs_on["Make-1", "U"].indicator_var
            ),
            {},
            "logical_to_linear",
        ),
        (lambda m: pyo.Var(), {"sed": 1}, "Did you mean 'seed'"),
        (lambda m: pyo.Var(), {"options": {"mip_gap": 1}}, "cannot take the option"),
    ],
)
def test_nothing_is_ignored(addition, options, message):
    model = model_of("gdp")
    model.addition = addition(model)
    with pytest.raises(pp.InputError, match=message):
        solve("process", model, **options)


def test_suffixes_and_a_disjunction_on_the_makespan():
    model = model_of("gdp")
    model.BigM, model.dual = pyo.Suffix(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.BigM[None] = 100
    model.either = Disjunction(expr=[[model.makespan <= 3], [model.makespan >= 50]])
    assert solve("process", model).problem.upper_bound == model.makespan.value == 50


def test_a_heuristics_sequence_is_timed_around_a_fixed_start():
    model = model_of("gdp")
    model.scheduling.start["Pack-1"].fix(10)
    results = solve("process.beam", model)
    assert results.problem.upper_bound == pp.schedule_from(model).makespan == 12
    assert results.solver.termination_condition != "optimal"


def test_the_most_that_can_be_made_within_the_horizon():
    model = pp.build_model(replace(PLANT, horizon=6))
    model.objective.expr, model.objective.sense = model.batching.closing_stock["P"], pyo.maximize
    results = solve("process", model)
    assert results.solver.termination_condition == "optimal"
    assert results.problem.lower_bound == pyo.value(model.objective) == 20
    assert pp.schedule_from(model).makespan == 6


def test_a_replaced_rule_is_noticed():
    model = model_of("grid").clone()
    assert not model.scheduling.seal.loosened(model.scheduling)
    model.scheduling.all_done.set_value(model.makespan >= 1)
    assert solve("process", model).problem.upper_bound == 1
    model = model_of("batching")
    model.batching.balance["P"].deactivate()
    with pytest.raises(pp.InputError, match="Change the plant instead"):
        solve("process", model)
