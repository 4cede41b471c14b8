import math
from datetime import datetime

import pandas as pd
import pytest
from openpyxl import load_workbook

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from pyomo_process.samples import EXAMPLES, paint_shop, westenberger_kallrath
from pyomo_process.workbook.plant_writer import plant_workbook
from tests.plants import order, plant_of, task


@pytest.fixture
def saved(tmp_path):
    def save(plant):
        (path := tmp_path / "plant.xlsx").write_bytes(plant_workbook(plant))
        return path

    return save


@pytest.fixture
def edited(saved):
    """The Westenberger-Kallrath workbook with some cells changed."""

    def edit(cells, then=lambda workbook: None):
        workbook = load_workbook(path := saved(westenberger_kallrath()))
        for place, value in cells.items():
            sheet, cell = place.split("!")
            (workbook[sheet] if sheet in workbook else workbook.create_sheet(sheet))[cell] = value
        then(workbook)
        workbook.save(path)
        return path

    return edit


def faults(source):
    with pytest.raises(pp.InputError) as raised:
        pp.read_plant(source)
    return {f"{fault.sheet}!{fault.cell}": fault.message for fault in raised.value.faults}


def test_our_example_is_the_published_case(shared):
    published, ours = pp.read_plant(shared / "cases" / "wk-base.xlsx"), westenberger_kallrath()
    assert (published.materials, published.units) == (ours.materials, ours.units)
    assert list(published.modes()) == list(ours.modes())
    assert published.orders == ours.orders
    assert {(f.task, f.material, f.sign, f.low, f.high) for f in published.flows()} == {
        (f.task, f.material, f.sign, f.low, f.high) for f in ours.flows()
    }


@pytest.mark.parametrize(
    "plant", [*(make() for make in EXAMPLES.values()), *(generated_plant(n)[0] for n in range(8))]
)
def test_round_trip(saved, plant):
    assert pp.read_plant(saved(plant)) == plant


def test_csv_files_and_frames_are_the_same_input(saved, tmp_path):
    frames = pd.read_excel(saved(paint_shop()), sheet_name=None, engine="openpyxl")
    assert pp.read_plant(frames) == paint_shop()
    frames["Units"] = frames["Units"].set_index("Unit")
    assert pp.read_plant(frames) == paint_shop()
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=name == "Units", encoding="utf-8-sig")
    assert pp.read_plant(tmp_path) == paint_shop()


def test_names_stay_text(saved):
    plant = plant_of(task("=1+1", "007", 1, {"Raw": 1}, {"@NA": 1}), order("@NA", 1), name="=A1")
    assert pp.read_plant(saved(plant)) == plant


FAULTS = {
    "Materials!C3": (-5, "0 or more"),
    "Materials!B4": (99, "above Capacity"),
    "Units!C2": ("perhaps", "neither yes nor no"),
    "Units!A11": ("R1", "The first is in row 2"),
    "Tasks!C2": ("two", "not a number"),
    "Tasks!B3": ("r2", "Did you mean 'R2'"),
    "Tasks!D4": (11, "above Max batch"),
    "Tasks!E5": (None, "Max batch is blank"),
    "Tasks!C6": (0, "above 0"),
    "Tasks!F7": ("=C7/2", "no saved value"),
    "Tasks!F8": ("#DIV/0!", "shows the error"),
    "Tasks!E9": (1e12, "larger unit"),
    "Recipes!B3": ("p2", "Did you mean 'P2'"),
    "Recipes!G2": (1, "Clear Delay"),
    "Recipes!D5": (0.5, "either Fraction"),
    "Recipes!G11": (9, "longer than the task's Duration"),
    "Recipes!C13": ("outt", "Did you mean 'out'"),
    "Orders!D2": (datetime(2027, 1, 1), "needs the setting Start"),
    "Settings!B5": ("weeks", "not one of: h, min, d"),
    "Settings!B3": ("planning", "not one of"),
    "Settings!B7": (-1, "Horizon"),
    "Materials!B2": (0, "Nothing supplies 'P1'"),
}


@pytest.mark.parametrize("place", FAULTS)
def test_a_fault_is_reported_once_at_its_cell(edited, place):
    value, words = FAULTS[place]
    found = faults(edited({place: value}))
    assert list(found) == [place]
    assert words in found[place]


def test_all_faults_are_reported_at_once(edited):
    cells = {place: value for place, (value, _) in FAULTS.items()}
    assert faults(edited(cells)).keys() == FAULTS.keys()


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        ({"Tasks!K1": "Min campaign", "Tasks!K2": 1, "Tasks!K3": 2}, "Tasks!K3"),
        ({"Materials!G1": "Frozen until", "Materials!G5": 8}, "Materials!G5"),
        ({"Materials!G1": "Holding cost", "Materials!G5": 8}, "Materials!G5"),
        ({"Tasks!F1": "Cleening"}, "Tasks!F1"),
        ({"Tasks!F1": "Cleaning (min)"}, "Tasks!F1"),
        ({"Tasks!H1": "Cleaning"}, "Tasks!H1"),
        ({"Tasks!L4": 3}, "Tasks!L4"),
        ({"Orders!D1": '="Due"'}, "Orders!D1"),
        ({"Settings!A9": "Horizont", "Settings!B9": 5}, "Settings!A9"),
        ({"Recipes!F5": 0.2, "Recipes!F6": 0.5}, "Recipes!F5"),
    ],
)
def test_no_filled_cell_is_ignored(edited, cells, place):
    assert list(faults(edited(cells))) == [place]


def test_a_misspelt_sheet_is_a_fault(edited):
    path = edited({}, lambda workbook: setattr(workbook["Orders"], "title", "Order"))
    assert "Did you mean 'Orders'" in faults(path)["Order!None"]


@pytest.mark.parametrize(
    ("place", "name", "meant"),
    [
        ("Orders!D1", "Due date", "Due"),
        ("Orders!D1", "Deu", "Due"),
        ("Materials!C1", "Storage capacity", "Capacity"),
        ("Tasks!H1", "Cleaning (min)", "Cleaning"),
    ],
)
def test_our_heading_in_other_words_is_a_fault(edited, place, name, meant):
    assert f"Did you mean '{meant}'" in faults(edited({place: name}))[place]


@pytest.mark.parametrize(
    "cells",
    [
        {"Orders!H1": "Quality", "Orders!H2": "A"},
        {"Materials!J1": "Supplier price", "Materials!J2": 3},
        {"Old orders!A1": "Material"},
        {"Tasks!L4": "ask the lab"},
    ],
)
def test_what_is_plainly_the_users_own_is_mentioned(edited, cells):
    with pytest.warns(UserWarning, match="is not read"):
        assert pp.read_plant(edited(cells)) == westenberger_kallrath()


def test_headings_that_were_sorted_in_with_the_rows(edited):
    def sort(workbook):
        workbook["Orders"].move_range("A1:F1", rows=9)

    found = faults(edited({}, sort))
    assert "above the headings" in found["Orders!A2"]


def test_cells_merged_across(edited):
    def merge(workbook):
        (materials := workbook["Materials"]).insert_rows(3)
        materials["A3"] = "Intermediates"
        materials.merge_cells("A3:C3")
        (orders := workbook["Orders"]).insert_cols(3)
        for row in range(1, orders.max_row + 1):
            orders.merge_cells(f"B{row}:C{row}")

    with pytest.warns(UserWarning, match="Text across the columns of Materials"):
        assert pp.read_plant(edited({}, merge)) == westenberger_kallrath()


def test_a_number_counts_as_the_time_that_it_shows(edited):
    def show(workbook):
        workbook["Tasks"]["C2"].number_format = '0 "min"'

    assert pp.read_plant(edited({"Tasks!C2": 120}, show)) == westenberger_kallrath()


def test_a_missing_sheet_is_one_fault(edited):
    assert list(faults(edited({}, lambda book: book.remove(book["Units"])))) == ["Units!None"]


def test_notes_are_mentioned_and_left_alone(edited):
    with pytest.warns(UserWarning, match="is not read") as notices:
        plant = pp.read_plant(edited({"Tasks!H1": "Remarks", "Tasks!H2": "?", "Phones!A1": 1}))
    assert (plant, len(notices)) == (westenberger_kallrath(), 2)


def test_spelling_of_keywords_and_merged_cells(edited):
    cells = {"Tasks!D1": "min_BATCH ", "Tasks!C2": " 2.0 ", "Units!C2": True, "Recipes!C2": "IN"}
    path = edited(cells, lambda workbook: workbook["Tasks"].merge_cells("F5:F8"))
    assert pp.read_plant(path) == westenberger_kallrath()


def test_dates_count_from_the_start(edited):
    cells = {"Settings!B6": "2027-03-01 06:00", "Orders!D2": datetime(2027, 3, 2, 7, 30)}
    plant = pp.read_plant(edited(cells | {"Settings!B7": "2027-03-05", "Settings!B5": "min"}))
    assert (plant.orders["O1"].due, plant.horizon) == (25.5 * 60, 90 * 60)


def test_defaults(edited):
    plant = pp.read_plant(edited({"Orders!A2": None, "Orders!A3": "O1", "Settings!B2": None}))
    assert (plant.name, list(plant.orders)[:2]) == ("plant", ["O2", "O1"])
    assert plant.materials["P15"].capacity == math.inf


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"a,b", "not an Excel"),
        (b"PK\x03\x04", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_a_file_that_is_no_workbook(tmp_path, content, words):
    (path := tmp_path / "plant.xlsx").write_bytes(content)
    with pytest.raises(pp.InputError, match=words):
        pp.read_plant(path)
    with pytest.raises(pp.InputError, match=r"Did you mean 'plant\.xlsx'"):
        pp.read_plant(tmp_path / "plnt.xlsx")
