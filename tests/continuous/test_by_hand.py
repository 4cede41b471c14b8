"""Small plants whose answers are worked by hand."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from pyomo_process.blocks.runs import Run, schedule_of
from pyomo_process.continuous.operations import Preference, plan_for
from pyomo_process.continuous.shifting import left_shifted
from pyomo_process.continuous.trains import find_trains
from pyomo_process.solving.budget import Budget
from tests.models import optimum
from tests.plants import order, plant_of, task


def flow(name, unit, rates, inputs, outputs, **mode):
    return task(
        name,
        unit,
        0.0,
        inputs,
        outputs,
        (0, math.inf),
        min_rate=rates[0],
        max_rate=rates[1],
        **mode,
    )


def line(*more, capacity=20, making=(10, 10), taking=(5, 5), units=("U", "V"), due=None, **mode):
    """100 of P. With these rates the tank gains 5 an hour while both run."""
    return plant_of(
        flow("Make", units[0], making, {"Raw": 1}, {"Mid": 1}, **mode),
        flow("Take", units[1], taking, {"Mid": 1}, {"P": 1}),
        pp.Material(name="Mid", capacity=capacity),
        order("P", 100, due),
        *more,
        problem="continuous",
    )


def solved(plant, **options):
    return pp.solve(plant, iterations=3000, workers=1, time_limit=300, **options)


def runs_of(plant, *rows):
    modes = {mode.task: mode for mode in plant.modes()}
    return [Run(modes[name], start, size, {}, end=end) for name, start, end, size in rows]


def violations(plant, *rows):
    return pp.check(plant, schedule_of(plant, runs_of(plant, *rows)))


def test_a_tank_that_overflows_in_the_middle_of_a_run_is_seen():
    """It is empty at both ends of Take, and holds 50 at hour 10."""
    rows = ("Make", 0, 10, 100), ("Take", 0, 20, 100)
    (overflow,) = violations(line(), *rows)
    assert (overflow.rule, overflow.time, overflow.amount) == (3, 10, 30)
    assert not violations(line(capacity=50), *rows)


def test_the_checker_sees_a_dry_tank_a_wrong_rate_and_a_short_run():
    plant = line(capacity=100, min_run=6)
    (dry,) = violations(plant, ("Make", 1, 11, 100), ("Take", 0, 20, 100))
    assert (dry.rule, dry.time, dry.amount) == (3, 1, 5)
    (fast,) = violations(plant, ("Make", 0, 10, 100), ("Take", 0, 10, 100))
    assert "its rate is 10, but V runs at 5" in fast.message
    rows = ("Make", 0, 6, 60), ("Make", 6, 10, 40), ("Take", 0, 20, 100)
    assert [(v.rule, v.amount) for v in violations(plant, *rows)] == [(2, 2)]


def test_planning_takes_the_fewest_replications_that_fit_the_tank():
    pyo.TransformationFactory("process.decompose").apply_to(model := pp.build_model(line()))
    assert pyo.value(model.planning.workload) == pytest.approx(30)
    assert [count.value for count in model.planning.replications.values()] == [3, 3]


@pytest.mark.parametrize("method", ["auto", "priority", "milp"])
def test_the_maker_pauses_for_the_tank_and_the_taker_starts_once(method):
    result = solved(line(), method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(20))
    assert [batch.task for batch in result.schedule.batches].count("Take") == 1


def test_a_maker_that_can_slow_down_starts_once_too():
    assert len(pp.solve(line(making=(4, 10)), workers=1, time_limit=300).schedule.batches) == 2


BY_HAND = {
    "direct coupling": (line(capacity=0, making=(2, 10), taking=(4, 8)), 100 / 8),
    "two takers at once": (line(capacity=0, taking=(4, 6), units=("U", "V W")), 10),
    "alternative units": (line(units=("U", "V W")), 10),
    "one unit for both": (line(units=("U", "U"), cleaning=1), 30 + 5),
    "a stop": (line(pp.Downtime(name="V", from_time=7, to_time=9)), 22),
    "a receipt": (line(pp.Receipt(material="P", quantity=50, time=12)), 12),
    "a deadline": (line(due=20), 20),
    "a running run": (line(pp.Fixed(id="F", task="Make", unit="U", start=-1, size=30)), 20),
    "a fixed run": (line(pp.Fixed(id="F", task="Take", unit="V", start=30, size=10)), 32),
    "a recycle from nothing": (
        plant_of(
            flow("React", "U", (1, 10), {"Raw": 0.8, "Back": 0.2}, {"Mid": 1}),
            flow("Split", "V", (1, 20), {"Mid": 1}, {"P": 0.8, "Back": 0.2}),
            order("P", 80),
            problem="continuous",
        ),
        10,
    ),
    "a chosen fraction": (
        plant_of(
            flow("Split", "U", (1, 10), {"Raw": 1}, {"P": (0.5, 0.8), "Q": (0.2, 0.5)}),
            order("P", 80),
            order("Q", 40),
            problem="continuous",
        ),
        12,
    ),
}


@pytest.mark.parametrize("case", BY_HAND)
def test_the_shortest_schedule_is_found(case):
    plant, makespan = BY_HAND[case]
    result = solved(plant)
    assert result.bound <= result.objective == pytest.approx(makespan, abs=1e-5)


def test_left_shifting_closes_a_gap_and_keeps_the_tank():
    plant = line(capacity=25)
    rows = ("Make", 3, 8, 50), ("Take", 3, 13, 50), ("Make", 30, 35, 50), ("Take", 30, 40, 50)
    shifted = left_shifted(plant, runs_of(plant, *rows), Budget())
    assert [run.start for run in shifted] == pytest.approx([0, 0, 10, 10])


def test_rates_that_cannot_match_are_refused():
    with pytest.raises(pp.InputError, match="Mid cannot be stored, but is made at a rate of 10"):
        solved(line(capacity=0))
    result = solved(line(capacity=0, taking=(5, 10), units=("U", "U")))
    assert result.status == "infeasible"
    assert "cannot be matched across Mid" in result.reason


def test_a_by_product_that_must_overflow_is_named():
    tar = pp.Flow(task="Make", material="Tar", direction="out", fraction=0.1)
    result = solved(line(tar, pp.Material(name="Tar", capacity=4)))
    assert result.status == "infeasible"
    assert "Tar must overflow its Capacity of 4, by 6" in result.reason


def test_a_deadline_that_is_too_early_is_proven():
    assert "due by 19 need at least 20 h, held up by V" in solved(line(due=19)).reason


def test_a_duration_is_refused_and_a_rate_is_asked_for():
    plant = plant_of(task("Make", "U", 2, {"Raw": 1}, {"P": 1}), order("P", 5))
    with pytest.raises(pp.InputError, match=r"(?s)cannot honour Duration.*Max rate must be"):
        solved(replace(plant, problem="continuous"))


@pytest.mark.parametrize(("capacity", "latest"), [(50, 0), (75, 5), (100, 30)])
def test_the_storage_block_gives_the_latest_start_of_a_taker(capacity, latest):
    model = pyo.ConcreteModel()
    model.start, model.tank = pyo.Var(bounds=(0, 30)), pp.FlowStorage()
    model.tank.build([(0, 10, 100), (model.start, 20, -100)], capacity=capacity)
    model.aim = pyo.Objective(expr=-model.start)
    assert optimum(model.clone(), "gdp.bigm") == pytest.approx(-latest, abs=1e-4)


def test_the_storage_block_makes_a_fast_taker_wait():
    model = pyo.ConcreteModel()
    model.start, model.tank = pyo.Var(bounds=(0, 30)), pp.FlowStorage()
    model.tank.build([(0, 20, 100), (model.start, 10, -100)], initial=10)
    model.aim = pyo.Objective(expr=model.start)
    assert optimum(model, "gdp.bigm") == pytest.approx(8, abs=1e-4)


def test_a_modellers_constraints_are_honoured():
    model = pp.build_model(line(units=("U", "V W")))
    model.spare = pyo.Constraint(expr=model.planning.load_of["W"] <= 0)
    pyo.SolverFactory("process.priority").solve(model, time_limit=200, callback=lambda _: True)
    assert "W" not in pp.schedule_from(model).by_unit()
    pyo.TransformationFactory("process.decompose").apply_to(model := pp.build_model(line()))
    model.wait = pyo.Constraint(expr=model.scheduling.start["Take-1"] >= 4)
    pyo.SolverFactory("process").solve(model, time_limit=200)
    assert pp.schedule_from(model).makespan == pytest.approx(24, abs=1e-4)


@pytest.mark.parametrize("due", [None, 30])
@pytest.mark.parametrize("material", ["Mid", "P"])
def test_what_arrives_too_late_is_made_instead(material, due):
    plant = line(pp.Receipt(material=material, quantity=15, time=500), due=due)
    assert solved(plant).objective == pytest.approx(20)


def test_what_arrives_in_time_is_not_made():
    plant = line(pp.Receipt(material="P", quantity=15, time=10))
    assert solved(plant).objective == pytest.approx(17)


def test_a_small_order_is_planned_at_its_min_batch():
    small, *recipe = flow("Small", "U", (4, 10), {"Raw": 1}, {"P": 1}, min_run=1)
    large, *other = flow("Large", "U", (2, 10), {"Raw": 1}, {"Q": 1})
    modes = replace(small, min_batch=5), replace(large, max_batch=10)
    plant = plant_of(*modes, recipe, other, order("P", 4), order("Q", 29), problem="continuous")
    plan = plan_for(plant, find_trains(plant, Budget()).found, Preference(), Budget())
    assert [(round(each.whole[0].size, 6), each.count) for each in plan] == [(5, 1), (29, 3)]
