"""Plants small enough to solve in one's head. The search and the exact model must each get them."""

import math

import pytest

import pyomo_process as pp
from pyomo_process.batch.exact import settle
from pyomo_process.plant import Changeover, Flow, Material, Unit
from pyomo_process.solving.budget import Budget
from pyomo_process.solving.incumbent import Incumbent
from tests.plants import annealed, order, plant_of, task

RAW = {"Raw": 1}
UNSTORABLE = Material(name="X", capacity=0)

CASES = {
    "batches and the last cleaning": (
        3 * 2 + 1,
        [task("Make", "U", 2, RAW, {"P": 1}, cleaning=1), order("P", 25)],
    ),
    "fractional times on two units": (
        2 / 3,
        [task("Make", "U V", 1 / 3, RAW, {"P": 1}), order("P", 40)],
    ),
    "falling grades spare cleanings": (
        3 + 5,
        [
            *(task(f"T{n}", "U", 1, RAW, {f"P{n}": 1}, cleaning=5, grade=n) for n in (1, 2, 3)),
            *(order(f"P{n}", 5) for n in (1, 2, 3)),
        ],
    ),
    "a third task parts a forbidden pair": (
        1 + 2 + 1,
        [
            *(task(name, "U", 1, RAW, {name: 1}) for name in "AB"),
            task("Rinse", "U", 2, {}, {}),
            *(Changeover(from_task=a, to_task=b, time=math.inf) for a, b in ("AB", "BA")),
            *(order(name, 1) for name in "AB"),
        ],
    ),
    "a late start spares the idle cleaning": (
        4 + 1,
        [
            Unit(name="U", clean_when_idle=True),
            task("First", "U", 2, RAW, {"A": 1}, size=(10, 10), cleaning=9, grade=2),
            task("Feed", "V", 4, RAW, {"M": 1}),
            task("Second", "U", 1, {"M": 1}, {"B": 1}, size=(10, 10), grade=1),
            Material(name="A", capacity=10),
            *(order(name, 10) for name in "AB"),
        ],
    ),
    "one maker feeds two takers at once": (
        2 + 3,
        [
            UNSTORABLE,
            task("Make", "U", 2, RAW, {"X": 1}, size=(10, 10)),
            task("Take", "V W", 3, {"X": 1}, {"P": 1}, size=(5, 5)),
            order("P", 10),
        ],
    ),
    "three makers feed one taker at once": (
        4 + 1,
        [
            UNSTORABLE,
            task("Slow", "U", 4, RAW, {"X": 1}, size=(1, 3)),
            task("Quick", "V W", 2, RAW, {"X": 1}, size=(1, 3)),
            task("Take", "Z", 1, {"X": 1}, {"P": 1}, size=(9, 9)),
            order("P", 9),
        ],
    ),
    "a batch larger than its tank": (
        2 + 2 * 3,
        [
            Material(name="M", capacity=5),
            task("Make", "U", 2, RAW, {"M": 1}, size=(10, 10)),
            task("Take", "V", 3, {"M": 1}, {"P": 1}, size=(5, 5)),
            order("P", 10),
        ],
    ),
    "a by-product must be disposed of": (
        2 + 2 + 1,
        [
            Material(name="Waste", capacity=5),
            task("Make", "U", 2, RAW, {"P": 0.5, "Waste": 0.5}),
            task("Burn", "U", 1, {"Waste": 1}, {}),
            order("P", 10),
        ],
    ),
    "the split follows the demand": (
        2,
        [
            task("Split", "U", 1, RAW, {"A": (0.2, 0.8), "B": (0.2, 0.8)}),
            order("A", 15),
            order("B", 5),
        ],
    ),
    "one charge of catalyst, used again and again": (
        3 * 2,
        [
            Material(name="Catalyst", initial=1),
            task("React", "U V", 2, {"Raw": 1, "Catalyst": 0.1}, {"P": 1, "Catalyst": 0.1}),
            order("P", 30),
        ],
    ),
    "a delay lets the taker start early": (
        1 + 4,
        [
            task("Make", "U", 4, RAW, {}),
            Flow(task="Make", material="M", direction="out", delay=1),
            task("Take", "V", 4, {"M": 1}, {"P": 1}),
            order("P", 10),
        ],
    ),
    "a deadline forces the dearer sequence": (
        1 + 3 + 1,
        [
            task("A", "U", 1, RAW, {"A": 1}, cleaning=3),
            task("B", "U", 1, RAW, {"B": 1}),
            Changeover(from_task="B", to_task="A", time=1),
            order("A", 5, due=1),
            order("B", 5),
        ],
    ),
    "an unstorable product is made just in time": (
        7,
        [UNSTORABLE, task("Make", "U", 2, RAW, {"X": 1}), order("X", 6, due=7)],
    ),
    "the last batch goes straight to the order": (
        4,
        [Material(name="P", capacity=10), task("Make", "U", 2, RAW, {"P": 1}), order("P", 20)],
    ),
    "safety stock is built up": (
        4,
        [Material(name="P", initial=1, safety_stock=12), task("Make", "U", 2, RAW, {"P": 1})],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_search_reaches_the_optimum(name):
    optimum, parts = CASES[name]
    result = annealed(plant := plant_of(*parts))
    assert pp.check(plant, result.schedule) == []
    assert result.objective == pytest.approx(optimum)
    assert result.bound <= optimum + 1e-6


@pytest.mark.parametrize("name", CASES)
def test_the_exact_model_proves_the_optimum(name):
    optimum, parts = CASES[name]
    incumbent = Incumbent(plant := plant_of(*parts))
    settle(plant, Budget(), incumbent, math.inf)
    result = incumbent.result()
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


MAKE = task("Make", "U", 2, RAW, {"P": 1}, size=(10, 10))
IMPOSSIBLE = {
    "Raw would fall short by 4": plant_of(MAKE, Material(name="Raw", initial=16), order("P", 20)),
    "P would": plant_of(MAKE, Material(name="P", capacity=2), order("P", 5)),
    "by 1 h; the earliest is 2 h": plant_of(MAKE, order("P", 5, due=1)),
    "need at least 6 h, held up by U, but the Horizon is 5": plant_of(
        MAKE, order("P", 25), horizon=5
    ),
    "exhaustive search": plant_of(
        MAKE,
        task("Other", "U", 2, RAW, {"Q": 1}, cleaning=2),
        task("Third", "U", 2, RAW, {"R": 1}, cleaning=2),
        [order("Q", 5, due=5), order("R", 5, due=5)],
        [Changeover(from_task=name, to_task="Make", time=0) for name in ("Other", "Third")],
    ),
    "in stock or can be made": plant_of(task("Grow", "U", 1, {"P": 1}, {"P": 2}), order("P", 1)),
}


@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_infeasibility_is_proven_and_explained(reason):
    result = pp.solve(IMPOSSIBLE[reason], time_limit=60)
    assert (result.status, result.schedule) == ("infeasible", None)
    assert reason in result.reason


def test_without_proof_the_status_is_unknown():
    result = annealed(IMPOSSIBLE["exhaustive search"], 2000)
    assert (result.status, result.schedule) == ("unknown", None)


def test_orders_from_stock_need_no_batch():
    result = pp.solve(plant_of(MAKE, Material(name="P", initial=5), order("P", 5)))
    assert (result.status, result.objective, result.schedule.batches) == ("optimal", 0, ())


def test_no_more_is_made_than_needed():
    result = annealed(plant_of(task("Make", "U", 2, RAW, {"P": 0.8}), order("P", 17)))
    assert sum(batch.outputs["P"] for batch in result.schedule.batches) == pytest.approx(17)


def test_an_absurd_number_of_batches_is_declined():
    result = annealed(plant_of(MAKE, order("P", 5e6)))
    assert result.status == "unknown"
    assert "500,000 batches" in result.reason
