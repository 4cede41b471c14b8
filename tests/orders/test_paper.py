"""The worked examples of Brucker and Hurink."""

import math
from itertools import product

import pytest

from pyomo_process.orders.book import Planner
from pyomo_process.orders.graphs import time_lag_model
from pyomo_process.orders.splitting import split
from tests.plants import order, plant_of, task


def test_30_in_batches_of_5_to_7():
    assert split(30, 5, 7) == (7, 7, 6, 5, 5)


@pytest.mark.parametrize(("smallest", "largest"), [(0, 4), (3, 4), (4, 4), (2, 7)])
def test_a_split_has_the_fewest_batches_and_the_least_excess(smallest, largest):
    for quantity in range(1, 14):
        count = math.ceil(quantity / largest)
        totals = map(sum, product(range(smallest, largest + 1), repeat=count))
        sizes = split(quantity, smallest, largest)
        assert (len(sizes), sum(sizes)) == (count, min(x for x in totals if x >= quantity))


def book_of(*parts):
    return Planner(plant_of(*parts, problem="orders")).plan()


def test_a_loop_needs_47_5_from_outside():
    book = book_of(
        task("Make", "U", 1, {"Raw": 1}, {"Feed": 1}, size=(0, 100)),
        task("Loop", "V", 1, {"Feed": 2}, {"Feed": 0.5, "P": 0.5}, size=(5, 7)),
        order("P", 15),
    )
    assert [job.patterns[0].sizes for job in book.jobs] == [(47.5,), (7, 7, 6, 5, 5)]


def test_the_time_lag_of_example_2():
    graph = time_lag_model(
        book_of(
            task("First", "U", 5, {"Raw": 1}, {"Mid": 1}, size=(4, 4)),
            task("Second", "V", 7, {"Mid": 1}, {"P": 1}, size=(6, 6)),
            order("P", 12),
        )
    )
    assert [arc.lags for arc in graph.arcs if (arc.source, arc.target) == (0, 1)] == [[[10]]]
