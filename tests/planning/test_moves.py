import random
from collections import Counter

import pytest
from generated_networks import small_network
from generated_sites import generated_site

import pyomo_process as pp
from pyomo_process import planning
from pyomo_process.planning import Plan, RefusedError, conflicts, effect, move, pin
from pyomo_process.planning.items import place_of
from pyomo_process.samples import EXAMPLES
from tests.plans import line, network, starts
from tests.plants import first_found


def spells(plan):
    return sorted((c.unit, c.start, c.end) for c in plan.schedule.cleanings)


def test_another_unit_has_its_own_duration_and_both_are_cleaned():
    after = move(plan := line(), "Mix-2", 1, "M2").applied_to(plan)
    assert [(b.unit, b.end) for b in after.schedule.batches if b.task == "Mix"] == [
        ("M", 2),
        ("M2", 5),
    ]
    assert spells(after) == [("M", 2, 3), ("M2", 5, 7)]
    assert not pp.check(after.plant, after.schedule)


@pytest.mark.parametrize(
    ("start", "blocked", "words"), [(1, True, "busy"), (4, False, "Bulk falls")]
)
def test_what_a_move_breaks(start, blocked, words):
    caused = effect(plan := line(), move(plan, "Mix-2", start).applied_to(plan))
    assert caused.blocked == blocked
    assert words in str(caused.broken[0])


def test_an_order_that_may_be_late_leaves_when_it_can():
    plan = line(objective="tardiness")
    after = (change := move(plan, "Pack-2", 8)).applied_to(plan)
    assert (effect(plan, after).broken, effect(plan, after).delays) == ([], {"Good@9": 2})
    assert change.undone.applied_to(after).schedule == plan.schedule


def test_a_campaign_on_another_routing_makes_no_less_and_loses_its_saving():
    plan = network()
    assert ("Reactor+Filter", 6, 7) not in spells(plan)
    after = move(plan, "React-3", 9, "Kettle").applied_to(plan)
    moved = after.jobs[plan.job("React-3").key]
    assert (moved.unit, len(moved.batches), moved.end) == ("Kettle+Filter", 4, 14)
    assert ("Reactor+Filter", 6, 7) in spells(after)
    assert not pp.check(after.plant, after.schedule)
    assert effect(plan, move(plan, "React-3", 8, "Kettle").applied_to(plan)).blocked


def test_numbers_ascend_and_those_of_started_batches_stay():
    plan = move(plan := line(), "Mix-1", 20).applied_to(plan)
    assert [(b.id, b.start) for b in plan.schedule.batches if b.task == "Mix"] == [
        ("Mix-1", 2),
        ("Mix-2", 20),
    ]
    plan = planning.report(plan, "Mix-1").applied_to(plan)
    plan = move(plan, "Mix-2", 2, "M2").applied_to(plan)
    assert plan.job("Mix-1").unit == "M"
    with pytest.raises(RefusedError, match="has started"):
        move(plan, "Mix-1", 9)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"start": -1}, "time 0"),
        ({"start": float("nan")}, "time 0"),
        ({"unit": "P"}, "not run on P"),
    ],
)
def test_a_move_that_means_nothing(where, words):
    with pytest.raises(RefusedError, match=words):
        move(line(), "Mix-1", **where)


def test_the_conflicts_are_those_that_the_checker_finds_in_the_whole():
    for seed in range(16):
        plant, schedule = generated_site(seed) if seed % 2 else (small_network(seed, 5), None)
        plan, chance = Plan.of(plant, schedule or first_found(plant).schedule), random.Random(seed)
        for _ in range(4):
            job = chance.choice(list(plan.jobs.values()))
            if job.key not in plan.fixed_keys:
                unit = chance.choice(list(plan.copied.tasks[job.task].modes))
                plan = move(plan, job.key, abs(job.start + chance.randint(-2, 3)), unit).applied_to(
                    plan
                )
            found = Counter(each.violation.message for each in conflicts(plan))
            assert found == Counter(each.message for each in pp.check(plan.plant, plan.schedule))


@pytest.mark.parametrize(
    "name", ["paint-shop", "dye-works", "polymer-line", "resin-works", "pigment-network"]
)
def test_a_pin_stays_when_each_problem_is_optimised(name):
    plan = Plan.of(plant := EXAMPLES[name](), first_found(plant).schedule)
    job = list(plan.jobs.values())[-1]
    plan = pin(plan, job.key).applied_to(plan)
    with pytest.raises(RefusedError, match="pinned"):
        move(plan, job.key, 0)
    after = planning.optimise(plan, time_limit=1)[0].applied_to(plan)
    assert (place_of(after.jobs[job.key]), after.jobs[job.key].pinned) == (place_of(job), True)
    assert not pp.check(after.plant, after.schedule)


def test_optimising_one_plant_leaves_the_others():
    change, _ = planning.optimise(plan := network(), sites=["North"], iterations=500, workers=1)
    assert change.sites(plan) == {"North"}
    assert starts(change.applied_to(plan), "Blend") == [7, 15]


def test_pegging_and_the_bill_of_materials():
    plan = line()

    def named(links):
        return [
            (x.depth, x.amount, plan.label(x.name) if x.kind == "job" else x.name) for x in links
        ]

    back = planning.pegging(plan, "Good@9", forward=False)
    assert named(back) == [(0, 10, "Pack-1"), (1, 10, "Mix-1"), (0, 5, "Pack-2"), (1, 10, "Mix-2")]
    assert named(planning.pegging(plan, "Mix-2", forward=True)) == [
        (0, 10, "Pack-2"),
        (1, 5, "Good@9"),
        (1, 5, ""),
    ]
    parts = planning.bill_of_materials(Plan.of(EXAMPLES["pigment-network"]()), "Amine", 9)
    assert [x[:3] for x in parts[:3]] == [
        (0, "Amine", 9),
        (1, "Ortho", 10),
        (2, "Toluene", 11.666667),
    ]
