"""A cut that removes a feasible plan is the worst fault here."""

import math

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from examples.benchmarks.generated_lots import SHAPES, generated_lots
from pyomo_process.samples import kondili, resin_works
from tests.models import described, optimum, transformed
from tests.plants import order, plant_of, task


def test_the_papers_worked_coefficients():
    plant = plant_of(
        task("A", "U", 1, {"1": 0.2, "2": 0.8}, {"4": 0.3, "5": 0.7}),
        task("B", "U", 1, {"3": 1}, {"6": 1}),
        task("C", "U", 1, {"1": 0.6, "4": 0.4}, {"7": 0.5, "8": 0.5}),
        task("D", "U", 1, {"5": 0.1, "6": 0.9}, {"8": 1}),
        [pp.Material(name=name, initial=100) for name in "123"],
    )
    coefficients = pp.transformation_coefficients(plant)
    assert coefficients["1", "4"] == coefficients["1", "5"] == pytest.approx((0.2, 0.2))
    assert coefficients["1", "8"] == pytest.approx((0.02, 0.68))
    assert coefficients["1", "1"] == (1, 1)
    assert ("1", "6") not in coefficients


def test_coefficients_with_a_yield_a_blend_and_a_lossy_recycle():
    plant = plant_of(
        task("Make", "U", 1, {"Raw": (0.4, 0.8), "Water": (0.2, 0.6)}, {"A": 0.5}),
        task("Spoil", "U", 1, {"A": 1}, {"B": 0.5}),
        task("Mend", "U", 1, {"B": 1}, {"A": 1}),
        pp.Material(name="Water", initial=math.inf),
    )
    assert pp.transformation_coefficients(plant)["Raw", "A"] == (pytest.approx(0.8), math.inf)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", SHAPES)
def test_cuts_and_preprocessing_keep_the_optimum(shape, seed):
    plant = generated_lots(shape, 5 + seed % 2, 1 + seed % 3, 12, seed, odd=seed > 0)
    model = pp.build_model(plant)
    tightened = transformed(model, "earliest_starts")
    options = {"separate": seed % 3 > 0, "capacity": seed != 3}
    pyo.TransformationFactory("process.echelon_cuts").apply_to(tightened, **options)
    best = optimum(model)
    assert optimum(tightened) == pytest.approx(best)
    result = pp.solve(plant, time_limit=600, workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shape", SHAPES)
def test_no_cut_removes_an_odd_plan(shape, seed):
    """Rewards for random batches lead to plans that no optimum of the true cost would show."""
    model = pp.build_model(generated_lots(shape, 6, 2, 12, seed, odd=True))
    every_cut = transformed(model, "echelon_cuts", separate=False)
    separated = transformed(model, "echelon_cuts")
    for each in (model, every_cut, separated):
        terms = [
            term for *_, start, size in each.plan.balance.batches() for term in (100 * start, size)
        ]
        each.objective.expr = sum(
            ((n * 7919 + seed) % 13 - 3) * term for n, term in enumerate(terms)
        )
    best = optimum(model)
    assert optimum(every_cut) == pytest.approx(best)
    assert optimum(separated) == pytest.approx(best)


def test_the_cuts_solve_a_single_item_at_the_root():
    demands = [order("P", quantity, due) for due, quantity in enumerate([9, 2, 3, 6, 6, 2, 3], 1)]
    make = task("Make", "U", 1, {"Raw": 1}, {"P": 1}, size=(0, 99), fixed_cost=10)
    plant = plant_of(
        make, demands, pp.Material(name="P", holding_cost=1), problem="lot-sizing", horizon=7
    )
    model = transformed(pp.build_model(plant), "echelon_cuts", kinds="single-level")
    assert model.echelon_cuts.bound_before < model.echelon_cuts.bound_after
    assert model.echelon_cuts.bound_after == pytest.approx(optimum(model))


def test_each_form_is_stronger_than_the_last():
    model = pp.build_model(generated_lots("serial", 5, 2, 40))
    forms = [{"kinds": "single-level"}, {"capacity": False}, {}]
    bounds = [transformed(model, "echelon_cuts", **form).echelon_cuts.bound_after for form in forms]
    assert bounds[0] < bounds[1] <= bounds[2] + 1e-6


def test_a_modellers_own_blocks_with_purchases_and_backlog():
    plant = resin_works()
    model = pyo.ConcreteModel()
    model.units = pp.STNUnit(list(plant.units))
    for name, unit in model.units.items():
        unit.build([mode for mode in plant.modes() if mode.unit == name], horizon=14)
    model.bought = pyo.Var(domain=pyo.NonNegativeReals)
    movements = {("Clear varnish", t): -6 for t in (3, 7, 12)} | {("Dark varnish", 1): -5}
    movements["Resin", 6] = model.bought
    model.balance = pp.STNBalance()
    model.balance.build(
        model.units, flows=plant.flows(), materials=plant.materials, movements=movements
    )
    for time in range(5):
        model.balance.stock["Dark varnish", time].setlb(-5)
    on_units = sum(unit.batch_cost for unit in model.units.values())
    model.cost = pyo.Objective(expr=on_units + model.balance.holding_cost + 50 * model.bought)
    tightened = transformed(transformed(model, "earliest_starts"), "echelon_cuts")
    assert tightened.echelon_cuts.bound_after > tightened.echelon_cuts.bound_before
    assert optimum(tightened) == optimum(model)


def test_earliest_starts_spare_a_start_that_the_modeller_wants():
    model = pp.build_model(kondili())
    still = model.plan.units["Still"]
    model.test_run = pyo.Constraint(expr=still.start["Separation", 0] == 1)
    pyo.TransformationFactory("process.earliest_starts").apply_to(model)
    assert [t for t in range(9) if still.size["Separation", t].fixed] == [0, 1, 2, 3, 4]
    assert [t for t in range(9) if still.start["Separation", t].fixed] == [1, 2, 3, 4]
    assert optimum(model) == 2744.375


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("echelon_cuts", {"kinds": "all"}, "single-level"),
        ("earliest_starts", {"depth": 1}, "no option"),
    ],
)
def test_a_failure_changes_nothing(name, options, message):
    plant = resin_works()
    model, transformation = pp.build_model(plant), pyo.TransformationFactory(f"process.{name}")
    before = described(model)
    with pytest.raises(pp.InputError, match=message):
        transformation.apply_to(model, **options)
    assert described(model) == before
    with pytest.raises(pp.InputError, match="one STNBalance block"):
        transformation.apply_to(pyo.ConcreteModel())
