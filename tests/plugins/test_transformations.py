import pickle

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from pyomo_process.samples import paint_shop, westenberger_kallrath
from tests.batch.test_known_optima import CASES
from tests.models import described, optimum, transformed
from tests.plants import order, plant_of, task

TWO_UNITS = plant_of(task("Make", "U V", 2, {"Raw": 1}, {"P": 1}), order("P", 40))
GENERATED = {seed: generated_plant(seed, stages=2, passes=2)[0] for seed in range(30)}
PLANTS = GENERATED | {name: plant_of(*parts) for name, (_, parts) in CASES.items()}


@pytest.mark.parametrize("name", PLANTS)
def test_big_m_hull_and_branch_and_bound_agree_and_the_grid_is_never_worse(name):
    model = pp.build_model(plant := PLANTS[name])
    big_m = transformed(model, "decompose")
    hull, tree = big_m.clone(), big_m.clone()
    makespan = optimum(big_m, "gdp.bigm")
    assert optimum(hull, "gdp.hull") == makespan
    results = pyo.SolverFactory("process.beam").solve(tree, time_limit=600)
    if makespan is None:
        assert results.solver.termination_condition == "infeasible"
        return
    assert results.solver.termination_condition == "optimal"
    for solved in (big_m, hull, tree):
        assert pp.schedule_from(solved).makespan == pytest.approx(makespan, abs=1e-4)
    if not any(mode.duration % 0.5 for mode in plant.modes()):
        grid = transformed(model, "discretize", horizon=makespan or 1)
        assert optimum(grid) == pp.schedule_from(grid).makespan <= makespan


@pytest.mark.parametrize("name", ["decompose", "discretize"])
def test_in_place_or_on_a_copy_with_the_modellers_batching(name):
    model = pp.build_model(TWO_UNITS)
    model.spare_v = pyo.Constraint(expr=model.batching.unit_batches["Make", "V"] <= 1)
    model.extra = pyo.Constraint(expr=model.batching.closing_stock["P"] >= 5)
    before, copy = described(model), transformed(model, name)
    assert described(model) == before
    pyo.TransformationFactory(f"process.{name}").apply_to(model)
    for each in (model, pickle.loads(pickle.dumps(copy))):
        assert isinstance(each.makespan, pyo.Var)
        assert optimum(each, "gdp.bigm") == 8
        assert sorted(batch.unit for batch in pp.schedule_from(each).batches) == list("UUUUV")


def test_the_modellers_objective_chooses_the_batching():
    model = pp.build_model(TWO_UNITS)
    model.objective.expr = model.batching.unit_batches["Make", "U"]
    decomposed = transformed(model, "decompose")
    assert optimum(decomposed, "gdp.bigm") == 8
    assert {batch.unit for batch in pp.schedule_from(decomposed).batches} == {"V"}


def test_the_grid_has_room_for_the_modellers_constraints_under_any_objective():
    model = pp.build_model(TWO_UNITS)
    model.batching.closing_stock["P"].setlb(40)
    model.objective.expr = model.batching.batches["Make"]
    assert optimum(transformed(model, "discretize")) == 8


def test_the_papers_equal_batches():
    model = transformed(pp.build_model(paint_shop(), formulation="equal-batches"), "decompose")
    assert optimum(model, "gdp.bigm")
    batches = pp.schedule_from(model).batches
    assert len({(batch.task, round(batch.size, 6)) for batch in batches}) == len(paint_shop().tasks)


def test_a_batching_that_cannot_be_scheduled_is_replaced(caplog):
    model = transformed(pp.build_model(westenberger_kallrath()), "decompose")
    assert not caplog.text
    pyo.SolverFactory("process.beam").solve(model, time_limit=600, callback=lambda _: True)
    assert len(pp.schedule_from(model).batches) == len(model.scheduling.start)


def impossible():
    model = pp.build_model(TWO_UNITS)
    model.too_few = pyo.Constraint(expr=model.batching.batches["Make"] <= 3)
    return model


@pytest.mark.parametrize(
    ("name", "model", "options", "message"),
    [
        ("decompose", pyo.ConcreteModel(), {}, "one Batching block"),
        ("discretize", pyo.ConcreteModel(), {}, "one Batching block"),
        ("decompose", impossible(), {}, "has no solution"),
        ("decompose", transformed(pp.build_model(TWO_UNITS), "discretize"), {}, "already"),
        ("decompose", pp.build_model(TWO_UNITS), {"horizn": 9}, "Did you mean 'horizon'"),
        ("decompose", pp.build_model(TWO_UNITS), {"horizon": -1}, "a number above 0"),
        ("discretize", pp.build_model(TWO_UNITS), {"step": 0.75}, "must divide"),
        ("discretize", pp.build_model(TWO_UNITS), {"horizon": 1e7}, "binaries"),
        ("discretize", pp.build_model(TWO_UNITS, formulation="equal-batches"), {}, "totals"),
    ],
)
def test_a_failure_is_explained_and_changes_nothing(name, model, options, message):
    before = described(model)
    with pytest.raises(pp.InputError, match=message):
        pyo.TransformationFactory(f"process.{name}").apply_to(model, **options)
    assert described(model) == before


def test_no_schedule_is_read_from_a_model_that_holds_none():
    model = pp.build_model(TWO_UNITS)
    optimum(model)
    with pytest.raises(pp.InputError, match="no start times"):
        pp.schedule_from(model)
    model = transformed(model, "decompose")
    with pytest.raises(pp.InputError, match="Solve the model first"):
        pp.schedule_from(model)
    for name, start in model.scheduling.start.items():
        start.value, model.scheduling.on_unit[name, :].value = 0, 1
    with pytest.raises(pp.InputError, match=r"Rule 5.*gdp\.bigm"):
        pp.schedule_from(model)
