"""Small networks, worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pyomo_process as pp
from pyomo_process.campaigns.chains import Recipes, aggregate, demands_of
from pyomo_process.campaigns.encoding import Encoding
from pyomo_process.campaigns.shortages import Shortage, shortages
from pyomo_process.campaigns.walker import Walker, due_date_genome, schedule_in
from pyomo_process.schedule.campaigns import campaigns_of
from pyomo_process.schedule.weighted import weighted_terms
from tests.plants import order, plant_of, task

REACT = task("React", "R+F", 2, {"Raw": 1}, {"Mid": 1}, flow_time=1, setup=1, cleaning=2)
FINISH = task("Finish", "M", 1, {"Mid": 0.5}, {"Good": 1}, flow_time=2, setup=1, cleaning=1)


def network(*parts, **settings):
    return plant_of(*parts, **{"problem": "campaigns", "degression": 0.0} | settings)


def decoded(plant):
    walker = Walker(encoding := Encoding(plant), np.random.default_rng(0))
    walker.decode(due_date_genome(encoding))
    schedule = schedule_in(encoding, walker.solution.plan)
    assert not pp.check(plant, schedule)
    return schedule


def solved(plant, **options):
    return pp.solve(plant, **{"iterations": 6000, "workers": 1, "time_limit": 300} | options)


def outline(plant, schedule):
    return [(c.mode.task, c.start, len(c.batches)) for c in campaigns_of(plant, schedule)]


def test_a_chain_is_planned_backward_from_its_due():
    # Finish takes 5 at 24, 25, 26 and 27. React gives 10 at 24 and at 26.
    plant = network(REACT, FINISH, order("Good", 40, 30))
    assert outline(plant, decoded(plant)) == [("React", 21, 2), ("Finish", 24, 4)]


def test_a_chain_that_cannot_be_on_time_is_planned_forward():
    plant = network(REACT, FINISH, order("Good", 40, 5))
    assert outline(plant, schedule := decoded(plant)) == [("React", 1, 2), ("Finish", 4, 4)]
    assert schedule.deliveries[0].time == 10


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        (pp.Material(name="Mid", initial=10), [("React", 23, 1), ("Finish", 24, 4)]),
        (pp.Receipt(material="Mid", quantity=20, time=3), [("Finish", 24, 4)]),
        (pp.Material(name="Mid", frozen_until=25), [("React", 26, 2), ("Finish", 29, 4)]),
        (pp.Downtime(name="F", from_time=22, to_time=40), [("React", 15, 2), ("Finish", 24, 4)]),
    ],
)
def test_stock_receipts_frozen_zones_and_shutdowns(extra, expected):
    plant = network(REACT, FINISH, order("Good", 40, 30), extra)
    assert outline(plant, decoded(plant)) == expected


def test_a_minimum_campaign_and_its_co_product_serve_later_orders():
    split = task("Split", "S", 1, {"Raw": 1}, {"A": 0.5, "B": 0.5}, min_campaign=4)
    plant = network(split, order("A", 5, 10), order("B", 20, 15))
    assert [count for _, _, count in outline(plant, decoded(plant))] == [4]


def test_the_terms_of_the_objective():
    plant = network(REACT, FINISH, order("Good", 40, 30))
    amounts = {term.name: term.amount for term in weighted_terms(plant, decoded(plant))}
    assert amounts == {
        "stock": 5 + 5 + 10 + 20 + 30,
        "earliness": 0,
        "tardiness": 0,
        "setup": 2 + 1,
        "cleanup": 4 + 1,
        "makespan": 31,
        "priority": 0,
    }


def test_degression_discounts_what_is_far_off():
    plant = network(REACT, FINISH, order("Good", 40, 5), degression=-0.1)
    late = next(term for term in weighted_terms(plant, decoded(plant)) if term.name == "tardiness")
    assert late.counted == pytest.approx(20 * 40 * 5 * math.exp(-0.5))


def test_orders_are_aggregated_up_to_a_minimum_campaign():
    make = task("Make", "U", 1, {"Raw": 1}, {"A": 1}, min_campaign=2, setup=5)
    plant = network(make, [order("A", 8, due) for due in (10, 11, 12, 13, 90)])
    assert list(aggregate(Recipes(plant), demands_of(plant))) == [
        range(3),
        range(3, 4),
        range(4, 5),
    ]


def test_routings_are_not_listed_in_all_their_combinations():
    units = " ".join(f"U{n}" for n in range(150))
    steps = [
        task(f"T{n}", units, 1, {f"M{n}" if n else "Raw": 1}, {f"M{n + 1}": 1}) for n in range(8)
    ]
    assert decoded(network(*steps, order("M8", 10, 8))).makespan == 8


def test_a_second_choice_of_routing_is_taken_to_be_on_time():
    first = task("Make", "U", 1, {"Raw": 1}, {"A": 1})
    second = replace(first[0], unit="V", priority=2)
    plant = network(first, second, order("A", 30, 3), pp.Downtime(name="U", from_time=0, to_time=9))
    assert {batch.unit for batch in solved(plant).schedule.batches} == {"V"}


def test_a_fixed_campaign_is_supplied():
    row = pp.Fixed(id="Mine", task="Finish", unit="M", start=9, size=10)
    plant = network(REACT, FINISH, row)
    assert outline(plant, solved(plant).schedule) == [("React", 6, 1), ("Finish", 9, 1)]


def test_a_raw_material_that_is_late_is_warned_of_and_one_that_lacks_is_proof():
    parts = FINISH, order("Good", 40, 10), pp.Material(name="Mid", initial=5)
    plant = network(*parts, pp.Receipt(material="Mid", quantity=15, time=20))
    assert shortages(plant) == [Shortage("Mid", since=4, until=20, amount=15)]
    assert solved(plant).schedule.deliveries[0].time == 25
    result = solved(network(*parts))
    assert result.status == "infeasible"
    assert "15 more of Mid" in result.reason


def test_orders_share_a_campaign_where_raw_material_allows_no_more():
    plant = network(
        task("Make", "U", 2, {"Ore": 1}, {"P": 1}, min_campaign=2),
        pp.Material(name="Ore", initial=30),
        order("P", 20, 4),
        order("P", 10, 50),
    )
    assert outline(plant, solved(plant).schedule) == [("Make", 0, 3)]


def test_a_small_network_goes_on_to_the_model():
    # The decoder keeps room for a setup after the frozen zone, though this one is saved.
    plant = network(
        task("Make", "U", 2, {"Raw": 1}, {"P": 1}, setup=2, cleaning=2),
        pp.Material(name="P", frozen_until=5),
        pp.Fixed(id="F", task="Make", unit="U", start=2, size=10),
        order("P", 20, 7),
    )
    result = pp.solve(plant, workers=1, time_limit=300)
    assert [each.time for each in result.schedule.deliveries] == [7]
