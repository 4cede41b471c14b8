import math
from dataclasses import replace

import pytest

import pyomo_process as pp
from pyomo_process.plant import Changeover, Flow, Material, Unit
from pyomo_process.schedule import Batch, Cleaning, Schedule
from pyomo_process.schedule.data import with_deliveries
from tests.plants import order, plant_of, task

MAKE = task("Make", "U", 2, {"Raw": 1}, {"Mid": 1}, size=(2, 10), cleaning=1)
USE = task("Use", "V", 3, {"Mid": 1}, {"Product": 1})


def make(start, size=10, name="m", **changes):
    amounts = {"inputs": {"Raw": size}, "outputs": {"Mid": size}}
    batch = Batch(id=name, task="Make", unit="U", start=start, end=start + 2, size=size, **amounts)
    return replace(batch, **changes)


def use(start, size=10):
    amounts = {"inputs": {"Mid": size}, "outputs": {"Product": size}}
    return Batch(id="u", task="Use", unit="V", start=start, end=start + 3, size=size, **amounts)


def clean(start, length=1):
    return Cleaning(unit="U", start=start, end=start + length, after="m")


def found(plant, batches, cleanings):
    schedule = with_deliveries(plant, Schedule(batches=tuple(batches), cleanings=tuple(cleanings)))
    return [(v.rule, v.batch, v.time, round(v.amount, 6)) for v in pp.check(plant, schedule)]


def test_the_published_case_schedule_is_sound_and_any_shift_is_noticed(shared):
    plant = pp.read_plant(shared / "cases" / "wk-base.xlsx")
    schedule = pp.read_schedule(plant, shared / "cases" / "wk-base-schedule.json")
    assert (pp.check(plant, schedule), schedule.makespan) == ([], 68)
    for index, batch in enumerate(schedule.batches):
        batches = list(schedule.batches)
        batches[index] = replace(batch, start=batch.start + 0.25, end=batch.end + 0.25)
        assert pp.check(plant, replace(schedule, batches=tuple(batches))), batch.id


@pytest.mark.parametrize(
    ("batch", "expected"),
    [
        (make(0), []),
        (make(0, size=11), [(1, "m", 0, 1)]),
        (make(0, size=1.5), [(1, "m", 0, 0.5)]),
        (make(0, outputs={"Mid": 9}), [(1, "m", 0, 1)]),
        (make(0, inputs={}), [(1, "m", 0, 10)]),
        (make(0, outputs={"Mid": 10, "Gold": 3}), [(1, "m", 0, 3)]),
        (make(0, end=1.5), [(2, "m", 0, 0.5)]),
        (make(-1), [(2, "m", -1, 1)]),
        (make(0, task="Mak"), [(1, "m", 0, 10)]),
        (make(0, unit="V"), [(5, "m", 0, 10)]),
    ],
)
def test_one_batch(batch, expected):
    assert found(plant_of(MAKE, USE), [batch], [clean(2)]) == expected


@pytest.mark.parametrize(
    ("outputs", "amounts"), [((4, 6), []), ((1, 9), [1, 1]), ((4, 5), [1]), ((7, 8), [5])]
)
def test_variable_fractions_keep_their_ranges_and_add_up(outputs, amounts):
    plant = plant_of(task("Make", "U", 2, {"Raw": 1}, {"A": (0.2, 0.7), "B": (0.3, 0.8)}))
    batch = make(0, outputs=dict(zip("AB", outputs, strict=True)))
    assert found(plant, [batch], []) == [(1, "m", 0, amount) for amount in amounts]


@pytest.mark.parametrize(
    ("tank", "use_at", "expected"),
    [
        ({"capacity": 0}, 2, []),
        ({"capacity": 0}, 2.5, [(3, "m", 2, 10)]),
        ({"capacity": 6}, 3, [(3, "m", 2, 4)]),
        ({}, 1, [(3, "u", 1, 10)]),
        ({"initial": 12, "safety_stock": 3}, 1, [(3, "u", 1, 1)]),
        ({"initial": 1, "safety_stock": 3}, 2, [(3, None, 5, 2)]),
    ],
)
def test_stock_is_judged_after_netting(tank, use_at, expected):
    plant = plant_of(MAKE, USE, Material(name="Mid", **tank))
    assert found(plant, [make(0), use(use_at)], [clean(2)]) == expected


def test_a_delay_brings_an_output_forward():
    early = Flow(task="Make", material="Mid", direction="out", delay=1)
    plant = plant_of(MAKE[:-1], early, USE)
    assert found(plant, [make(0), use(1)], [clean(2)]) == []
    assert found(plant, [make(0), use(0.5)], [clean(2)]) == [(3, "u", 0.5, 10)]


def test_orders_leave_whole_once_and_on_time():
    plant = plant_of(MAKE, order("Mid", 10, due=4))
    sound = with_deliveries(plant, Schedule(batches=(make(0),), cleanings=(clean(2),)))
    (delivery,) = sound.deliveries
    assert pp.check(plant, sound) == []
    for deliveries in (
        (),
        (replace(delivery, time=3),),
        (replace(delivery, time=5),),
        (replace(delivery, quantity=9),),
        (delivery, replace(delivery, quantity=0)),
    ):
        assert [v.rule for v in pp.check(plant, replace(sound, deliveries=deliveries))] == [4]
    assert found(plant, [make(3)], [clean(5)]) == [(3, None, 4, 10)]


@pytest.mark.parametrize(
    ("grades", "rows", "needed"),
    [
        ((1, 2), [], 1),
        ((2, 1), [], 0),
        ((2, 2), [], 0),
        ((2, None), [], 1),
        ((1, 2), [(None, 0)], 0),
        ((2, 1), [(None, 3)], 3),
        ((2, 1), [("U", 2), (None, 3)], 2),
    ],
)
def test_the_time_between_two_tasks(grades, rows, needed):
    plant = plant_of(
        task("Make", "U", 2, {"Raw": 1}, {"Mid": 1}, cleaning=1, grade=grades[0]),
        task("Other", "U", 2, {"Raw": 1}, {"Mid": 1}, grade=grades[1]),
        [Changeover(unit=unit, from_task="Make", to_task="Other", time=t) for unit, t in rows],
    )
    batches = [make(0), make(9, name="o", task="Other")]
    assert found(plant, batches, []) == ([(5, "m", 2, needed)] if needed else [])
    assert found(plant, batches, [clean(2, needed)]) == []


def test_a_forbidden_changeover():
    plant = plant_of(MAKE, Changeover(from_task="Make", to_task="Make", time=math.inf))
    assert found(plant, [make(0), make(9, name="n")], [clean(2, 7), clean(11)]) == [(5, "n", 9, 10)]


def test_a_unit_does_one_thing_at_a_time():
    plant = plant_of(MAKE)
    assert found(plant, [make(0), make(1.5, name="n")], [clean(3.5)]) == [(5, "n", 1.5, 0.5)]
    assert found(plant, [make(0)], [clean(1), clean(2)]) == [(5, "m", 1, 1)]


def test_an_idle_unit_is_cleaned():
    plant = plant_of(MAKE, Unit(name="U", clean_when_idle=True))
    assert found(plant, [make(0), make(2, name="n")], [clean(4)]) == []
    assert found(plant, [make(0), make(3, name="n")], [clean(5)]) == [(6, "m", 2, 1)]
    assert found(plant, [make(0), make(3, name="n")], [clean(2), clean(5)]) == []


def test_the_last_cleaning_counts_towards_the_horizon():
    assert found(plant_of(MAKE), [make(0)], []) == [(7, "m", 2, 1)]
    assert found(plant_of(MAKE, horizon=2.5), [make(0)], [clean(2)]) == [(7, "m", 3, 0.5)]


def test_a_violation_names_rule_batch_time_and_amount():
    (violation,) = pp.check(plant_of(MAKE), Schedule(batches=(make(1, 12),), cleanings=(clean(3),)))
    assert str(violation) == (
        "Rule 1 (batch and recipe), batch m, at 1: its size is 12, but U takes 2 to 10 (off by 2)"
    )
