import json

import openpyxl
import pytest
from typer.testing import CliRunner

import pyomo_process as pp
from examples.benchmarks.generated_sites import generated_site
from pyomo_process.cli import app
from pyomo_process.samples import dairy
from pyomo_process.workbook.plant_writer import plant_workbook
from tests.plants import annealed
from tests.site_cases import CASES


def saved(plant, path, **edits):
    """An edit is a sheet with its cells' new values."""
    path.write_bytes(plant_workbook(plant))
    workbook = openpyxl.load_workbook(path)
    for sheet, cells in edits.items():
        for cell, value in cells.items():
            workbook[sheet][cell] = value
    workbook.save(path)
    return path


def row(number, *values):
    return {f"{letter}{number}": value for letter, value in zip("ABCDEFG", values, strict=False)}


@pytest.mark.parametrize(
    ("edits", "place", "words"),
    [
        ({"Materials": {"F9": 2}}, "Materials F9", "below Quarantine"),
        ({"Materials": {"E3": 2}}, "Materials E3", "nowhere to spend"),
        ({"Units": {"B3": 2.5}}, "Units B3", "not a whole number"),
        ({"Units": {"B2": 0}}, "Units B2", "from 1 to 200"),
        ({"Units": {"D5": "Fill plain"}}, "Units D5", "does not run on Tub filler"),
        ({"Needs": {"D2": 5}}, "Needs D2", "above the Capacity of Operators"),
        ({"Needs": {"C2": "Operator"}}, "Needs C2", "Did you mean 'Operators'"),
        ({"Resources": row(4, "Pasteuriser", 1)}, "Resources A4", "is a unit too"),
        ({"Downtime": {"A2": "Cup filer"}}, "Downtime A2", "Did you mean 'Cup filler'"),
        ({"Downtime": {"C2": "10"}}, "Downtime C2", "not after From"),
        ({"Downtime": {"D2": 4}}, "Downtime D2", "cannot repeat every 4"),
        ({"Downtime": {"E2": 1}}, "Downtime E2", "A unit stops wholly"),
        ({"Downtime": {"E4": 9}}, "Downtime E4", "can only lower"),
        ({"Fixed": {"C2": "Fermenter"}}, "Fixed C2", "Fermenter#1 to Fermenter#3"),
        ({"Fixed": {"D2": "-9"}}, "Fixed D2", "over by time 0"),
        ({"Fixed": {"E2": 1}}, "Fixed E2", "is done at 3"),
        ({"Fixed": {"F2": 11}}, "Fixed F2", "takes 4 to 10"),
        (
            {"Fixed": row(3, None, "Ferment quark", "Fermenter#1", 2, None, 5)},
            "Fixed D3",
            "overlaps",
        ),
        ({"Fixed": row(3, None, "Fill plain", "Cup filler", 17, None, 5)}, "Fixed D3", "is down"),
        (
            {
                "Fixed": row(3, None, "Fill plain", "Cup filler", 9, None, 5)
                | row(4, None, "Fill quark", "Tub filler", 7, None, 5)
            },
            "Fixed D3",
            "need 4 of Operators, which has 3",
        ),
    ],
)
def test_contradictions_are_refused_by_cell(tmp_path, edits, place, words):
    with pytest.raises(pp.InputError) as error:
        pp.read_plant(saved(dairy(), tmp_path / "dairy.xlsx", **edits))
    assert any(f"{f.sheet} {f.cell}" == place and words in f.message for f in error.value.faults)


def test_beam_names_the_cells_that_it_cannot_honour(tmp_path):
    with pytest.raises(pp.InputError) as error:
        pp.solve(pp.read_plant(saved(dairy(), tmp_path / "dairy.xlsx")), method="beam")
    places = {(fault.sheet, fault.cell) for fault in error.value.faults}
    assert {("Settings", "B4"), ("Materials", "F2"), ("Needs", "A2"), ("Fixed", "A2")} <= places


@pytest.mark.parametrize("seed", [5, 37, 85, 113, 171])
def test_a_site_and_its_schedule_survive_their_files(tmp_path, seed):
    plant, witness = generated_site(seed)
    again = pp.read_plant(saved(plant, tmp_path / "plant.xlsx"))
    for path in pp.write_result(again, pp.Result(status="feasible", schedule=witness), tmp_path)[
        :2
    ]:
        read = pp.read_schedule(again, path)
        assert not pp.check(again, read)
        assert read.makespan == pytest.approx(witness.makespan)


@pytest.mark.parametrize(
    "name",
    ["the last task", "a cleaning waits out a stop", "an order waits for its release", "weights"],
)
def test_what_no_batch_row_holds_has_a_sheet_of_its_own(tmp_path, name):
    plant = CASES[name].with_it
    result = annealed(plant, 1000)
    assert (
        pp.read_schedule(plant, pp.write_result(plant, result, tmp_path)[1]).cleanings
        == result.schedule.cleanings
    )
    assert (
        pp.read_schedule(plant, tmp_path / "schedule.xlsx").deliveries == result.schedule.deliveries
    )


def test_rows_of_a_result_can_be_pasted_as_fixed(tmp_path, painted):
    plant, result = painted
    rows = list(
        openpyxl.load_workbook(pp.write_result(plant, result, tmp_path)[1])["Schedule"].values
    )
    workbook = openpyxl.load_workbook(saved(plant, tmp_path / "plant.xlsx"))
    assert next(workbook["Fixed"].values) == rows[0]
    for values in rows[1:9]:
        workbook["Fixed"].append(values)
    workbook.save(tmp_path / "plant.xlsx")
    replanned = annealed(pp.read_plant(tmp_path / "plant.xlsx"), 5000).schedule
    starts = {batch.id: batch.start for batch in replanned.batches}
    assert all(starts[batch.id] == batch.start for batch in result.schedule.batches[:8])


def test_starting_from_the_results_keeps_a_copy_and_names_late_orders(tmp_path):
    plant, out = str(saved(CASES["weights"].with_it, tmp_path / "plant.xlsx")), tmp_path / "out"
    solve = ["solve", plant, "--out", str(out), "--time-limit", "60"]
    first = CliRunner().invoke(app, solve)
    assert "Order PB@3 is 2 h late. It waited for B-1 on U, held up by U (2 h)." in first.stdout
    before = (out / "schedule.json").read_bytes()
    assert json.loads(before)["late"][0]["late_by"] == 2
    assert "held up by U" in (out / "report.html").read_text()
    again = CliRunner().invoke(app, [*solve, "--start-from", str(out / "schedule.json")])
    assert again.exit_code == 0
    assert (out / "schedule-before.json").read_bytes() == before
