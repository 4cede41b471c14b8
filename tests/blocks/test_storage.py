import random
from itertools import product

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from tests.models import optimum

PUBLISHED = {
    "psp10_1": 18, "psp10_8": None, "psp10_49": 48, "psp10_89": 43,
    "psp20_10": 63, "psp20_16": 85, "psp20_52": 83,
}  # fmt: skip


def project_with_storage(path):
    text = path.read_text().replace("[", "").replace("]", "")
    rows = [list(map(int, line.split())) for line in text.splitlines() if line.strip()]
    count = rows[0][0] + 2
    arcs = [
        (row[0], successor, lag)
        for row in rows[1 : count + 1]
        for successor, lag in zip(row[3 : 3 + row[2]], row[3 + row[2] :], strict=True)
    ]
    model = pyo.ConcreteModel()
    model.time = pyo.Var(range(count), bounds=(0, sum(max(lag, 0) for *_, lag in arcs)))
    model.time[0].fix(0)
    model.lags = pyo.ConstraintList()
    for event, successor, lag in arcs:
        model.lags.add(model.time[successor] >= model.time[event] + lag)
    model.tanks = pp.Storage(range(rows[0][1]))
    for number, tank in model.tanks.items():
        events = [(model.time[row[0]], row[2 + number]) for row in rows[count + 1 : -2]]
        tank.build(events, minimum=rows[-2][number], capacity=rows[-1][number])
    model.end = pyo.Objective(expr=model.time[count - 1])
    return model


SLOW = {name: pytest.param(name, marks=pytest.mark.slow) for name in ("psp20_10", "psp20_16")}


@pytest.mark.parametrize("name", [SLOW.get(name, name) for name in PUBLISHED])
def test_the_published_projects(name, shared):
    model = project_with_storage(shared / "public" / "inventory" / f"{name}.sch")
    assert optimum(model, "gdp.bigm") == PUBLISHED[name]


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("seed", range(20))
def test_against_brute_force(seed, transformation):
    chance = random.Random(seed)
    amounts = [chance.randint(1, 4) * sign for sign in (1, 1, -1, -1, chance.choice([1, -1]))]
    weights = [chance.randint(-3, 3) for _ in amounts]
    initial, minimum = chance.randint(0, 4), min(0, sum(amounts))
    capacity = max(3, initial + sum(amounts))
    windows = [sorted(chance.sample(range(4), 2)) for _ in amounts]

    def fits(times):
        levels = (sum(a for a, t in zip(amounts, times, strict=True) if t <= n) for n in range(4))
        return all(minimum <= initial + level <= capacity for level in levels)

    candidates = filter(fits, product(*(range(first, last + 1) for first, last in windows)))
    costs = [sum(map(int.__mul__, weights, times)) for times in candidates]
    model = pyo.ConcreteModel()
    model.time = pyo.Var(range(5), bounds=lambda _, n: tuple(windows[n]))
    model.tank = pp.Storage()
    events = list(zip(model.time.values(), amounts, strict=True))
    model.tank.build(events, initial=initial, minimum=minimum, capacity=capacity)
    model.cost = pyo.Objective(expr=sum(w * model.time[n] for n, w in enumerate(weights)))
    assert optimum(model, transformation) == min(costs, default=None)


def test_an_amount_may_be_a_decision():
    model = pyo.ConcreteModel()
    model.bought, model.when = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 4))
    model.tank = pp.Storage()
    model.tank.build([(model.when, model.bought), (2, -3), (5, -4)], initial=3, capacity=10)
    model.aim = pyo.Objective(expr=model.bought - 0.1 * model.when, sense=pyo.maximize)
    assert optimum(model, "gdp.bigm") == 9.8
