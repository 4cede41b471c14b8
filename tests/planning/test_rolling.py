import random
from datetime import datetime

import pytest
from generated_books import small_book
from generated_flows import small_flow_plant
from generated_lots import generated_lots
from generated_networks import small_network
from generated_sites import generated_site

import pyomo_process as pp
from pyomo_process.planning import Plan, RefusedError, conflicts, move, optimise, pin, report, roll
from pyomo_process.planning.optimising import with_fixed
from pyomo_process.schedule.costs import objective_of
from tests.plans import line, network, starts
from tests.plants import first_found


def rolled(plan, time):
    return roll(plan, time).applied_to(plan)


def test_by_hand():
    plan = rolled(line(start=datetime(2027, 3, 1)), 4.5)
    plant = plan.plant
    assert (plant.start, plant.orders["Good@9"].due) == (datetime(2027, 3, 1, 4, 30), 4.5)
    assert [plant.materials[name].initial for name in ("Bulk", "Good")] == [10, 0]
    assert [(row.id, row.start) for row in plant.fixed] == [("Pack-1", -2.5)]
    assert plant.downtime == (pp.Downtime(name="M", from_time=0, to_time=0.5),)
    assert [batch.id for batch in plan.schedule.batches] == ["Pack-1", "Pack-2"]
    assert not conflicts(plan)


def test_a_poor_yield_is_a_shortage_and_optimising_mends_it():
    plan = line(objective="tardiness")
    plan = report(plan, "Mix-1", end=2.5, made={"Bulk": 4}).applied_to(plan)
    assert {each.violation.rule for each in conflicts(plan)} == {3, 5}
    with pytest.raises(RefusedError, match="stock of Bulk would be -6"):
        roll(plan, 3)
    plan = report(plan := line(objective="tardiness"), "Mix-2", made={"Bulk": 2}).applied_to(plan)
    assert "Bulk falls to -8" in str(conflicts(plan)[0])
    plan = optimise(plan, time_limit=60, iterations=3000, workers=1)[0].applied_to(plan)
    assert not conflicts(plan)
    assert starts(plan, "Mix")[:2] == [0, 2]
    assert min(starts(plan, "Mix")[2:]) >= 4
    assert min(b.id for b in rolled(plan, 4).schedule.batches if b.task == "Mix") == "Mix-3"


def test_a_late_batch_takes_the_rest_of_its_campaign_along():
    plan = report(plan := network(), "React-1", start=2, end=4.5).applied_to(plan)
    assert not conflicts(plan)
    plan = rolled(plan, 3)
    assert [(row.id, row.start) for row in plan.plant.fixed] == [
        ("React-1", -0.5),
        ("React-2", 1.5),
    ]
    assert not pp.check(plan.plant, plan.schedule)


def test_a_lot_keeps_its_age():
    plan = rolled(line(pp.Material(name="Good", quarantine=1, shelf_life=30)), 5.5)
    assert plan.plant.receipts == (pp.Receipt(material="Good", quantity=10, time=-0.5),)


def lots(seed):
    return generated_lots(
        ("serial", "general", "divergent")[seed % 3], 5, 2, 24, seed, odd=seed % 2
    )


@pytest.mark.parametrize(
    "make", [generated_site, small_book, small_flow_plant, small_network, lots]
)
def test_a_rolled_schedule_is_sound_and_no_proof_denies_it(make):
    count = 0
    for seed in range(6):
        plant, schedule = make(seed) if make is generated_site else (make(seed), None)
        if not (schedule := schedule or first_found(plant).schedule):
            continue
        plan = rolled(
            Plan.of(plant, schedule), random.Random(seed).randint(1, int(schedule.makespan) - 1)
        )
        assert not pp.check(plan.plant, plan.schedule)
        result = pp.solve(plan.plant, time_limit=2, workers=1, callback=lambda _: True)
        assert result.status != "infeasible"
        assert (result.bound or 0) <= objective_of(plan.plant, plan.schedule) + 1e-4
        count += 1
    assert count > 3


@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_keep_the_optimum_around_running_and_fixed_lots(seed):
    plan = rolled(Plan.of(plant := lots(seed), first_found(plant).schedule), 11)
    plant = with_fixed(
        plan := pin(plan, list(plan.jobs)[-1]).applied_to(plan), list(plan.jobs)[-1:]
    )
    with_cuts, plain = (pp.solve(plant, method=m, time_limit=120) for m in ("auto", "milp"))
    assert with_cuts.status == plain.status == "optimal"
    assert with_cuts.objective == pytest.approx(plain.objective, rel=1e-4)


def test_a_report_keeps_the_numbers_and_can_be_corrected():
    plan = report(plan := network(), "React-3", start=30).applied_to(plan)
    plan = report(plan, "React-4", start=32, end=35, made={}).applied_to(plan)
    assert (plan.job("React-3").start, plan.job("React-1").start, plan.now) == (30, 2, 35)
    plan = report(plan, "React-3", start=10).applied_to(plan)
    assert plan.job("React-4").end == 35
    assert report(plan, "React-4", start=12, end=14).applied_to(plan).now == 12


@pytest.mark.parametrize("made", [None, {}])
def test_optimising_mends_what_an_overrun_upsets(made):
    plan = report(plan := line(objective="tardiness"), "Mix-1", end=3, made=made).applied_to(plan)
    assert conflicts(plan)
    plan = optimise(plan, time_limit=60, iterations=3000, workers=1)[0].applied_to(plan)
    assert not conflicts(plan)
    assert min(starts(plan, "Pack")) == 3


def test_nothing_moves_into_the_past():
    plan = report(plan := line(), "Pack-1").applied_to(plan)
    with pytest.raises(RefusedError, match="entered up to 2"):
        move(plan, "Mix-2", 1, "M2").applied_to(plan)
