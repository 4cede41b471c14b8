"""Schedules written by hand, so that the checker is tested apart from every solver."""

from dataclasses import replace

import pytest

import pyomo_process as pp
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import LAST_TASK, with_deliveries
from tests.plants import order, plant_of
from tests.site_cases import crew, make, stop


def batch(task, unit, start, end, source="Raw", size=10):
    amounts = {"inputs": {source: size}, "outputs": {f"P{task}": size}}
    return Batch(
        id=f"{task}@{start}", task=task, unit=unit, start=start, end=end, size=size, **amounts
    )


def breaches(plant, *batches, cleanings=(), leaving=None):
    schedule = with_deliveries(plant, Schedule(batches=batches, cleanings=cleanings), leaving or {})
    return [(v.rule, v.batch, v.time, v.amount) for v in pp.check(plant, schedule)]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (1, 6, []),
        (4, 7, []),
        (1, 4, [(8, "A@1", 1, 2)]),
        (1, 7, [(2, "A@1", 1, 1)]),
        (3, 7, [(8, "A@3", 3, 1)]),
        (11, 16, []),
    ],
)
def test_a_batch_pauses_for_exactly_the_downtime(start, end, expected):
    plant = plant_of(make("A", "U", 3, interruptible=True), stop("U", 2, 4, repeat_every=10))
    assert breaches(plant, batch("A", "U", start, end)) == expected


def test_overlapping_stops_count_once_and_repeat_only_forwards():
    stops = stop("U", 12, 15, repeat_every=10), stop("U", 14, 16)
    plant = plant_of(make("A", "U", 3, interruptible=True), *stops)
    assert breaches(plant, batch("A", "U", 1, 4), batch("A", "U", 11, 18)) == []


def test_a_cleaning_must_not_overlap_downtime():
    plant = plant_of(make("A", "U", 2, cleaning=2), stop("U", 3, 4))
    cleaning = Cleaning(unit="U", start=2, end=4, after="A@0")
    assert breaches(plant, batch("A", "U", 0, 2), cleanings=(cleaning,)) == [(8, "A@0", 3, 1)]


def test_a_waiting_batch_needs_no_workers_but_blocks_its_unit():
    plant = plant_of(make("A", "U", 2, max_wait=3), make("B", "V U", 2), crew(1, "AB"))
    waiting = batch("A", "U", 0, 5)
    assert breaches(plant, waiting, batch("B", "V", 2, 4)) == []
    assert breaches(plant, waiting, batch("B", "V", 1, 3)) == [(9, "B@1", 1, 1)]
    assert breaches(plant, waiting, batch("B", "U", 3, 5)) == [(5, "B@3", 3, 2)]


def test_a_need_for_one_unit_replaces_that_for_all():
    more = pp.Need(task="A", unit="V", resource="Crew", amount=2)
    plant = plant_of(make("A", "U V", 2), crew(2, "A"), more, stop("Crew", 3, 9, capacity=1))
    assert breaches(plant, batch("A", "V", 0, 2), batch("A", "U", 2, 4)) == []
    assert breaches(plant, batch("A", "V", 2, 4)) == [(9, "A@2", 3, 1)]


def test_lots_are_used_in_the_order_of_their_arrival():
    tank = pp.Material(name="PA", initial=10, quarantine=2, shelf_life=5)
    plant = plant_of(make("A", "U", 1), make("B", "V", 1, "PA"), tank)
    made, first = batch("A", "U", 0, 1), batch("B", "V", 0, 1, "PA")
    assert breaches(plant, made, first, batch("B", "V", 3, 4, "PA")) == []
    assert breaches(plant, made, first, batch("B", "V", 2, 3, "PA")) == [(10, "B@2", 2, 1)]
    assert breaches(plant, made, first, batch("B", "V", 8, 9, "PA")) == [(10, "B@8", 8, 2)]
    # The initial stock goes first, so the lot is left to expire.
    assert breaches(plant, made, batch("B", "V", 5, 6, "PA")) == []
    assert breaches(plant, made, batch("B", "V", 6, 7, "PA")) == [(10, "A@0", 6, 1)]


def test_a_receipt_may_expire_but_not_be_used_then():
    milk = [
        pp.Material(name="Milk", shelf_life=2),
        pp.Receipt(material="Milk", quantity=20, time=0),
    ]
    plant = plant_of(make("A", "U", 5, "Milk"), milk)
    assert breaches(plant, batch("A", "U", 0, 5, "Milk")) == []
    assert breaches(plant, batch("A", "U", 3, 8, "Milk")) == [(10, "A@3", 3, 1)]


def test_the_last_task_needs_its_changeover():
    plant = plant_of(
        make("A", "U", 1), make("B", "U", 1, cleaning=2), pp.Unit(name="U", last_task="B")
    )
    cleaning = Cleaning(unit="U", start=0, end=2, after=LAST_TASK)
    assert breaches(plant) == breaches(plant, batch("A", "U", 2, 3), cleanings=(cleaning,)) == []
    assert breaches(plant, batch("A", "U", 2, 3)) == [(5, LAST_TASK, 0, 2)]


def test_only_a_fixed_batch_starts_before_time_0_and_it_takes_no_stock():
    parts = make("A", "U", 3, "Milk"), pp.Material(name="Milk", initial=1), order("PA", 10)
    running = batch("A", "U", -1, 2, "Milk")
    fixed = pp.Fixed(id="X", task="A", unit="U", start=-1, size=10)
    assert breaches(plant_of(*parts, fixed), running) == []
    assert {rule for rule, *_ in breaches(plant_of(*parts), running)} == {2, 3}
    assert breaches(plant_of(*parts, replace(fixed, size=9)), running) == [(12, "A@-1", -1, 1)]


def test_an_order_may_be_late_only_for_the_objective_tardiness_and_never_early():
    parts = make("A", "U", 3), order("PA", 10, 2), order("Raw", 1, 9)
    made, late = batch("A", "U", 0, 3), {"PA@2": 3}
    assert breaches(plant_of(*parts), made, leaving=late) == [(4, None, 3, 1)]
    plant = plant_of(*parts, objective="tardiness")
    assert breaches(plant, made, leaving=late) == []
    assert breaches(plant, made, leaving=late | {"Raw@9": 8}) == [(4, None, 8, 1)]
