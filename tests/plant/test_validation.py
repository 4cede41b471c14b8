import math
from dataclasses import replace

import pytest

import pyomo_process as pp
from pyomo_process.plant import Material
from tests.plants import order, plant_of, task

MAKE = task("Make", "U", 2, {"Raw": 1}, {"Product": 1})


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (plant_of(MAKE, Material(name="Product", capacity=math.nan)), "Capacity must be a number"),
        (plant_of(MAKE, order("Prodct", 1)), "Did you mean 'Product'"),
        (plant_of(task("Make", "U", 0, {}, {"A": 1})), "Duration must be a number above 0"),
        (replace(plant_of(MAKE), objective="profit"), "makespan"),
        (replace(plant_of(MAKE), horizon=-1), "Horizon"),
    ],
)
@pytest.mark.parametrize("call", [pp.solve, pp.build_model])
def test_a_plant_changed_in_code_is_validated_too(call, plant, words):
    with pytest.raises(pp.InputError, match=words):
        call(plant)


def test_a_path_is_not_a_plant():
    with pytest.raises(TypeError, match="read_plant"):
        pp.solve("plant.xlsx")


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (["Mixer"], "Expected one of Material, Unit"),
        ([pp.Material(name="A", capacity="9")], "Capacity must be a number"),
        ([pp.Unit(name="U"), pp.Unit(name="U")], "listed twice"),
        ([pp.Material(name="A"), pp.Flow(task="T", material="A", direction="out")], "not in Tasks"),
        ([pp.Material(name="A"), pp.Order(name="O", material="A", quantity=1)], "Nothing supplies"),
    ],
)
def test_a_plant_made_in_code_is_checked_like_a_workbook(records, message):
    with pytest.raises(pp.InputError, match=message):
        pp.make_plant(records)
