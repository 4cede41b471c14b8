"""What holds for every block."""

import pickle

import pyomo.environ as pyo
import pytest

import pyomo_process as pp
from tests.models import described, optimum
from tests.plants import order, plant_of, task

PLANT = plant_of(task("Make", "U", 2, {"Raw": 1}, {"P": 1}, cleaning=1), order("P", 25))
MODE = next(PLANT.modes())
TABLES = {"flows": list(PLANT.flows()), "materials": PLANT.materials}


def host():
    model = pyo.ConcreteModel()
    model.time, model.free = pyo.Var(bounds=(0, 9)), pyo.Var()
    model.price = pyo.Param(initialize=1, mutable=True)
    model.unit, model.unbuilt = pp.STNUnit(), pp.STNUnit()
    model.unit.build([MODE], horizon=5)
    return model


def unit(_, block):
    block.build([MODE], horizon=7)
    return -sum(block.size.values())


def balance(model, block):
    block.build(model.unit, **TABLES)
    return -block.stock["P", 5]


def storage(model, block):
    block.build([(4, 2), (model.time, -2)])
    return model.time


def flow_storage(model, block):
    block.build([(4, 2, 6), (model.time, 1, -6)])
    return model.time


def cleaning(_, block):
    block.build({"a": [MODE], "b": [MODE]}, horizon=9)
    return block.makespan


def batching(_, block):
    block.build(PLANT)
    return block.workload


BLOCKS = [
    (pp.STNUnit, unit, -30),
    (pp.STNBalance, balance, -20),
    (pp.Storage, storage, 4),
    (pp.FlowStorage, flow_storage, 5),
    (pp.Cleaning, cleaning, 5),
    (pp.Batching, batching, 6),
]


@pytest.mark.parametrize(("kind", "build", "best"), BLOCKS)
@pytest.mark.parametrize("index", [(), (["x", "y"],)], ids=["scalar", "indexed"])
def test_a_block_can_be_indexed_cloned_and_pickled(kind, build, best, index):
    model = host()
    model.block = kind(*index)
    model.aim = pyo.Objective(expr=sum(build(model, block) for block in model.block.values()))
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert optimum(copy, "gdp.bigm") == best * len(model.block)
    with pytest.raises(pp.InputError, match="needs an empty block"):
        build(model, next(iter(model.block.values())))


OTHER = pp.Mode(task="Make", unit="V", duration=2, max_batch=1)
WRONG = {
    "modes must be a list of Mode": (pp.STNUnit, lambda b, m: b.build(["Make"], horizon=5)),
    "those of one unit": (pp.STNUnit, lambda b, m: b.build([MODE, OTHER], horizon=5)),
    "horizon must be a number above 0": (pp.STNUnit, lambda b, m: b.build([MODE], horizon="5")),
    "multiple of the step": (pp.STNUnit, lambda b, m: b.build([MODE], horizon=6, step=2)),
    "Did you mean 'Make'": (
        pp.STNUnit,
        lambda b, m: b.build([MODE], horizon=5, earliest={"Mak": 1}),
    ),
    "have been built": (pp.STNBalance, lambda b, m: b.build(m.unbuilt, **TABLES)),
    "not in Materials": (pp.STNBalance, lambda b, m: b.build(m.unit, **TABLES | {"materials": []})),
    "from 0 to 5": (pp.STNBalance, lambda b, m: b.build(m.unit, **TABLES, movements={("P", 6): 1})),
    "pair of numbers or expressions": (pp.Storage, lambda b, m: b.build([(1, 2), (m.time,)])),
    "a lower and an upper bound": (pp.Storage, lambda b, m: b.build([(m.free, 1)])),
    "mutable Param": (pp.Storage, lambda b, m: b.build([(0, m.price)])),
    "must have one sign": (pp.Storage, lambda b, m: b.build([(0, m.time - 1)])),
    "not be above capacity": (pp.Storage, lambda b, m: b.build([], minimum=2, capacity=1)),
    "map each batch's name": (pp.Cleaning, lambda b, m: b.build([MODE], horizon=5)),
    "at least one Mode": (pp.Cleaning, lambda b, m: b.build({"a": []}, horizon=5)),
    "no unit 'W'": (
        pp.Cleaning,
        lambda b, m: b.build({"a": [MODE]}, horizon=5, clean_when_idle=["W"]),
    ),
    "no batch 'b'": (pp.Cleaning, lambda b, m: b.build({"a": [MODE]}, horizon=5, in_order=[["b"]])),
    "must be a Plant": (pp.Batching, lambda b, m: b.build("plant.xlsx")),
    "most_batches must give": (
        pp.Batching,
        lambda b, m: b.build(PLANT, formulation="equal-batches"),
    ),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_argument_is_explained_and_changes_nothing(message):
    kind, build = WRONG[message]
    model = host()
    model.block = kind()
    before = described(model)
    with pytest.raises(pp.InputError, match=message):
        build(model.block, model)
    assert described(model) == before
