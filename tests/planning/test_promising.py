import math
import random
from dataclasses import replace

from generated_networks import small_network
from generated_sites import generated_site

import pyomo_process as pp
from pyomo_process.planning import Plan, available, promise
from pyomo_process.planning.items import place_of
from pyomo_process.samples import EXAMPLES
from pyomo_process.schedule.data import with_deliveries
from tests.plans import line, network
from tests.plants import first_found


def figures(offer):
    return offer.time, offer.from_stock, offer.to_make


def test_from_stock():
    plan = line()
    assert [available(plan, "Good").by(time) for time in (4, 5, 9)] == [0, 5, 5]
    assert figures(promise(plan, "Good", 5)) == (5, 5, 0)
    assert figures(promise(plan, "Good", 5, by=20)) == (20, 5, 0)


def test_from_free_capacity():
    offer = promise(plan := line(), "Good", 12, name="Rush", time_limit=4)
    assert figures(offer) == (11, 5, 7)
    after = offer.change.applied_to(plan)
    assert (after.plant.orders["Rush"].due, after.plant.objective) == (11, "makespan")
    assert not pp.check(after.plant, after.schedule)


def test_an_order_takes_the_place_of_a_forecast():
    offer = promise(plan := network(), "Paint", 18)
    assert figures(offer) == (19, 18, 0)
    assert offer.change.applied_to(plan).plant.orders["Expected"].quantity == 7


def test_a_chain_across_plants():
    offer = promise(plan := network(), "Paint", 35)
    assert figures(offer) == (23, 25, 10)
    assert offer.change.sites(plan) == {"North", "South"}


def test_nothing_is_promised_that_cannot_be_made():
    offer = promise(line(pp.Material(name="Raw", initial=20)), "Good", 6, time_limit=1)
    assert (*figures(offer), offer.change) == (None, 5, 1, None)


def test_what_is_available_is_the_most_that_the_checker_allows():
    def allows(plan, material, quantity, time):
        extra = pp.Order(name="extra", material=material, quantity=quantity, due=time)
        plant = replace(plan.plant, orders={**plan.plant.orders, "extra": extra})
        return not pp.check(plant, with_deliveries(plant, plan.schedule, plan.departures))

    for seed in range(12):
        plan, chance = Plan.of(*generated_site(seed)), random.Random(seed)
        for name, material in plan.plant.materials.items():
            if not material.unlimited and material.shelf_life == math.inf:
                most = available(plan, name).by(time := chance.randint(0, 40))
                assert allows(plan, name, most, time)
                assert not allows(plan, name, most + 0.01, time)


def test_no_promise_moves_a_job_or_puts_an_order_off():
    plants = [EXAMPLES["dye-works"](), *(small_network(seed, 4) for seed in range(25))]
    for plant in plants:
        plan = Plan.of(plant, first_found(plant).schedule)
        offer = promise(plan, next(iter(plant.orders.values())).material, 30, time_limit=1)
        if offer.change or plant is plants[0]:
            after = offer.change.applied_to(plan)
            assert not pp.check(after.plant, after.schedule)
            assert set(map(place_of, plan.jobs.values())) <= set(map(place_of, after.jobs.values()))
            firm = (name for name in plan.departures if not plant.orders[name].forecast)
            assert all(after.departures[name] <= plan.departures[name] + 1e-6 for name in firm)
