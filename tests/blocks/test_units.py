"""`STNUnit` and `Cleaning` hold the same rules, one on a grid and one in continuous time."""

import math
import random
from itertools import pairwise, permutations

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from tests.models import optimum


def one_unit(seed):
    """Four batches with release times, and changeovers that need not obey the triangle rule."""
    chance = random.Random(seed)
    modes = [
        pp.Mode(
            task=task,
            unit="U",
            duration=chance.randint(1, 2),
            max_batch=1,
            cleaning=chance.choice([0, 1, 5]),
            grade=chance.choice([None, 1, 2]),
        )
        for task in "ABCD"
    ]
    changeovers = [
        pp.Changeover(from_task=a, to_task=b, time=chance.choice([0, 6, math.inf]))
        for a, b in chance.sample(list(permutations("ABCD", 2)), 4)
    ]
    return (
        modes,
        changeovers,
        chance.random() < 0.5,
        {task: chance.randint(0, 4) for task in "ABCD"},
    )


def brute_force(modes, changeovers, clean_when_idle, releases):
    rows = {(row.from_task, row.to_task): row.time for row in changeovers}

    def allowed(a, b, gap):
        dirty = a.task != b.task if None in (a.grade, b.grade) else b.grade > a.grade
        idle = a.cleaning if clean_when_idle and gap else 0
        return gap >= max(rows.get((a.task, b.task), a.cleaning * dirty), idle)

    makespans = []
    for sequence in permutations(modes):
        ends = {start + sequence[0].duration for start in range(releases[sequence[0].task], 30)}
        for a, b in pairwise(sequence):
            starts = range(releases[b.task], 30)
            ends = {s + b.duration for s in starts if any(allowed(a, b, s - end) for end in ends)}
        makespans += [end + sequence[-1].cleaning for end in ends]
    return min(makespans)


@pytest.mark.parametrize("seed", range(20))
def test_the_grid_against_brute_force(seed):
    modes, changeovers, idle, releases = case = one_unit(seed)
    model = pyo.ConcreteModel()
    unit = model.unit = pp.STNUnit()
    unit.build(modes, horizon=30, changeovers=changeovers, clean_when_idle=idle, earliest=releases)
    model.once = pyo.Constraint(list("ABCD"), rule=lambda _, task: sum(unit.start[task, :]) == 1)
    model.end = pyo.Var()
    model.ends = pyo.Constraint(range(30), rule=lambda m, t: m.end >= (t + 1) * unit.work_left(t))
    model.length = pyo.Objective(expr=model.end)
    assert optimum(model) == brute_force(*case)
    at_work = [round(pyo.value(unit.running[t] + unit.cleaning[t]), 6) for t in range(30)]
    assert max(at_work) == at_work[round(model.end.value) - 1] == 1


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("seed", range(20))
def test_the_disjunctions_against_brute_force(seed, transformation):
    modes, changeovers, idle, releases = case = one_unit(seed)
    model = pyo.ConcreteModel()
    model.unit = pp.Cleaning()
    batches = {mode.task: [mode] for mode in modes}
    model.unit.build(batches, horizon=30, changeovers=changeovers, clean_when_idle=["U"] * idle)
    for task, release in releases.items():
        model.unit.start[task].setlb(release)
    model.length = pyo.Objective(expr=model.unit.makespan)
    assert optimum(model, transformation) == brute_force(*case)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_batches_share_out_over_the_units(transformation):
    fast = pp.Mode(task="T", unit="Fast", duration=2, max_batch=1, cleaning=1)
    slow = pp.Mode(task="T", unit="Slow", duration=3, max_batch=1, cleaning=1)
    model = pyo.ConcreteModel()
    model.units = pp.Cleaning()
    model.units.build(dict.fromkeys("abc", (fast, slow)), horizon=20, in_order=[list("abc")])
    model.length = pyo.Objective(expr=model.units.makespan)
    assert optimum(model, transformation) == 5
    assert sum(model.units.on_unit[:, "Slow"].value) == pytest.approx(1)


def test_the_balance_of_a_fixed_batch():
    model = pyo.ConcreteModel()
    model.unit, model.balance = pp.STNUnit(), pp.STNBalance()
    model.unit.build([pp.Mode(task="T", unit="U", duration=1, max_batch=10)], horizon=2, step=0.5)
    model.sold = pyo.Var(bounds=(0, None))
    flows = [
        pp.Flow(task="T", material="Raw", direction="in"),
        pp.Flow(task="T", material="Top", direction="out", max_fraction=0.3, delay=0.5),
        pp.Flow(task="T", material="Rest", direction="out", min_fraction=0.5),
    ]
    materials = [
        pp.Material(name="Raw", initial=8),
        *(pp.Material(name=n) for n in ("Top", "Rest")),
    ]
    model.balance.build(
        [model.unit], flows=flows, materials=materials, movements={("Top", 3): -model.sold}
    )
    model.unit.size["T", 1].fix(8)
    model.sales = pyo.Objective(expr=model.sold, sense=pyo.maximize)
    assert optimum(model) == 2.4
    stock = {name: list(model.balance.stock[name, :].value) for name in ("Top", "Rest")}
    assert stock["Top"] == pytest.approx([0, 0, 2.4, 0, 0])
    assert stock["Rest"] == pytest.approx([0, 0, 0, 5.6, 5.6])
    assert [round(pyo.value(running)) for running in model.unit.running.values()] == [0, 1, 1, 0]
    (batch,) = pp.schedule_from(model).batches
    assert (batch.start, batch.outputs) == (0.5, {"Top": 2.4, "Rest": 5.6})
