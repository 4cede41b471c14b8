from dataclasses import replace

import pyomo.environ as pyo
import pytest
from generated_books import generated_book, small_book
from instances import read_shop, shop_plant

import pyomo_process as pp
from pyomo_process.orders.tactics import NEIGHBOURHOODS
from pyomo_process.plant.assembly import assemble, records_of
from pyomo_process.samples import dye_works
from pyomo_process.schedule.costs import objective_of
from tests.plants import plant_of, task


def searched(plant, iterations=20_000, **options):
    return pp.solve(plant, iterations=iterations, workers=1, time_limit=300, **options)


def optimum_of(model):
    results = pyo.SolverFactory("process.milp").solve(model, heuristics=False, time_limit=200)
    assert str(results.solver.termination_condition) == "optimal"
    return pyo.value(model.objective)


def two_orders(*more, **settings):
    """Two batches each on one unit, with a setup of 1 that costs 3."""
    return plant_of(
        task("Make", "U", 2, {"Raw": 1}, {"P": 1}, size=(5, 5), setup=1, setup_cost=3),
        pp.Order(name="A", material="P", quantity=10, due=5, weight=1),
        pp.Order(name="B", material="P", quantity=10, due=5, weight=4),
        *more,
        problem="orders",
        **settings,
    )


def test_the_heavier_order_goes_first_and_that_is_proven():
    result = pp.solve(two_orders(), time_limit=200)
    assert (result.status, result.objective) == ("optimal", 3 + 3 + 5)
    assert [(b.order, b.start) for b in result.schedule.batches] == [
        ("B", 1), ("B", 3), ("A", 6), ("A", 8),
    ]  # fmt: skip


def test_downtime_and_fixed_batches_are_worked_around():
    fixed = pp.Fixed(id="Promised", task="Make", unit="U", start=1, size=5, order="A")
    plant = two_orders(fixed, pp.Downtime(name="U", from_time=7, to_time=9))
    # A's second batch ends at 5; B is set up from 5 to 6, and can only run after the stop.
    assert searched(plant).objective == optimum_of(pp.build_model(plant)) == 6 + 4 * 8


def test_a_missed_deadline_is_proven():
    result = searched(two_orders(objective="makespan"))
    assert result.status == "infeasible"
    assert "U cannot meet every Due" in result.reason


def few_batches(plain):
    plants = (small_book(seed, plain=plain) for seed in range(60))
    return [p for p in plants if len(pp.build_model(p).scheduling.operations) <= 9]


def test_on_small_books_the_search_equals_the_gdp_optimum():
    for plant in few_batches(plain=True)[:12]:
        model = pp.build_model(plant)
        best = optimum_of(model)
        assert objective_of(plant, pp.schedule_from(model)) == pytest.approx(best)
        for method in ("auto", "tabu"):
            result = searched(plant, method=method)
            assert result.bound <= result.objective == pytest.approx(best), plant.name


@pytest.mark.parametrize("formulation", ["general-shop", "time-lag"])
def test_with_every_feature_the_search_equals_the_optimum_of_the_same_model(formulation):
    for plant in few_batches(plain=False)[:8]:
        best = optimum_of(pp.build_model(plant, formulation=formulation))
        model = pp.build_model(plant, formulation=formulation)
        reached = {"callback": lambda result, best=best: result.objective <= best + 1e-6}
        pyo.SolverFactory("process.tabu").solve(model, time_limit=60, workers=1, **reached)
        assert pyo.value(model.objective) == pytest.approx(best), plant.name
        assert not pp.check(plant, pp.schedule_from(model))


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_book_can_be_planned_again_around_its_first_batches(seed, caplog):
    first = searched(plant := small_book(seed), 3000)
    assert first.bound <= first.objective
    pins = [
        pp.Fixed(id=b.id, task=b.task, unit=b.unit, start=b.start, size=b.size, order=b.order)
        for b in first.schedule.batches[:3]
    ]
    pinned = assemble([*records_of(plant), *pins], problem="orders", objective=plant.objective)
    again = searched(pinned, 3000)
    assert again.bound <= first.objective + 1e-6
    assert {pin.id for pin in pins} <= {batch.id for batch in again.schedule.batches}
    assert searched(pinned, 100, start_from=first.schedule).objective <= first.objective
    assert "Dropped the bound" not in caplog.text


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize(("selection", "kind"), [("first-fit", "fixed"), ("best-fit", "dynamic")])
def test_every_tactic_solves_ft06(shared, neighbourhood, selection, kind):
    plant = replace(shop_plant(read_shop(shared / "public", "ft06")), problem="orders")
    options = {"neighbourhood": neighbourhood, "selection": selection, "tabu_list": kind}
    assert searched(plant, 100_000, method="tabu", options=options).objective == 55


def test_a_seed_repeats():
    plant = generated_book(5, orders=8, branching=0.3, alternatives=0.3)
    first, second = (pp.solve(plant, iterations=20_000, workers=2, time_limit=300) for _ in "ab")
    assert first.schedule == second.schedule


def test_a_modellers_constraint_is_honoured():
    model = pp.build_model(two_orders())
    model.wait = pyo.Constraint(expr=model.scheduling.start["B", "Make", 1] >= 20)
    pyo.SolverFactory("process").solve(model, time_limit=200)
    assert pyo.value(model.objective) == pytest.approx(6 + 4 * 19)


def test_the_gdp_agrees_under_big_m_and_hull():
    for name in ("gdp.bigm", "gdp.hull"):
        pyo.TransformationFactory(name).apply_to(model := pp.build_model(two_orders()))
        pyo.SolverFactory("highs").solve(model)
        assert objective_of(two_orders(), pp.schedule_from(model)) == 11


def test_the_checker_sees_a_missing_setup_and_another_orders_material():
    plant = two_orders()
    schedule = searched(plant).schedule
    first, *others = schedule.batches
    early = replace(schedule, batches=(replace(first, start=0, end=2), *others))
    assert [(v.rule, v.amount) for v in pp.check(plant, early)] == [(13, 1)]
    swap = {"A": "B", "B": "A"}
    swapped = replace(schedule, batches=[replace(b, order=swap[b.order]) for b in schedule.batches])
    assert "made for another order" in pp.check(plant, swapped)[0].message


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            [task("There", "U", 1, {"P": 1}, {"Q": 1}), task("Back", "U", 1, {"Q": 1}, {"P": 1})],
            "circle: (There -> Back -> There|Back -> There -> Back)",
        ),
        (
            [task("Finish", "U", 1, {"Q": 1}, {"P": 1})],
            "task Finish needs 'Q', which no task makes",
        ),
    ],
)
def test_a_cycle_and_an_order_that_nothing_makes_are_refused(parts, words):
    plant = plant_of(*parts, pp.Order(name="A", material="P", quantity=1), problem="orders")
    with pytest.raises(pp.InputError, match=words):
        pp.solve(plant)


def test_an_unknown_tactic_is_refused():
    with pytest.raises(pp.InputError, match="Choose from: first-fit, best-fit"):
        pp.solve(two_orders(), method="tabu", options={"selection": "any"})


def test_the_files_show_orders_and_setups_and_are_read_back(tmp_path):
    result = searched(plant := dye_works())
    _, sheet, page = pp.write_result(plant, result, tmp_path)
    assert not pp.check(plant, again := pp.read_schedule(plant, sheet))
    assert objective_of(plant, again) == result.objective
    assert "Setup for Weaver 101" in page.read_text()
    assert "Weaver 101: in the plant from" in page.read_text()


def two_stages(*more, **settings):
    return plant_of(
        task("Cook", "U", 2, {"Raw": 1}, {"Mid": 1}),
        task("Pack", "V", 3, {"Mid": 1}, {"P": 1}),
        *more,
        problem="orders",
        **settings,
    )


def test_fixed_batches_keep_the_stock_that_they_take():
    plant = two_stages(
        pp.Material(name="Mid", initial=2),
        pp.Order(name="Old", material="P", quantity=10, due=20),
        pp.Order(name="Rush", material="P", quantity=10, due=8),
        pp.Fixed(id="F1", task="Cook", unit="U", start=0, size=8, order="Old"),
        pp.Fixed(id="F2", task="Pack", unit="V", start=2, size=10, order="Old"),
    )
    assert searched(plant).objective == 0


def test_a_fixed_batch_after_the_deadline_does_not_serve_it():
    plant = plant_of(
        task("Make", "U", 2, {"Raw": 1}, {"P": 1}),
        pp.Order(name="A", material="P", quantity=10, due=8),
        pp.Fixed(id="F", task="Make", unit="U", start=30, size=10, order="A"),
        problem="orders",
        objective="makespan",
    )
    assert searched(plant).objective == 32


def test_stock_goes_to_the_weightier_order_where_that_pays():
    plant = two_stages(
        pp.Material(name="P", initial=10),
        pp.Order(name="A", material="P", quantity=10, due=0),
        pp.Order(name="B", material="P", quantity=10, due=1, weight=100),
    )
    assert searched(plant).objective == 5


def test_a_unit_with_a_large_minimum_does_not_use_up_the_raw_material():
    plant = plant_of(
        task("Make", "U", 2, {"Ore": 1}, {"P": 1}),
        pp.Mode(task="Make", unit="V", duration=2, min_batch=8, max_batch=20),
        pp.Material(name="Ore", initial=10),
        *(pp.Order(name=name, material="P", quantity=5, due=9) for name in "AB"),
        problem="orders",
    )
    assert searched(plant).objective == 0
