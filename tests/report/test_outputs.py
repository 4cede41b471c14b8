import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from openpyxl import load_workbook

import pyomo_process as pp
from examples.benchmarks.generated import generated_plant
from tests.plants import annealed, order, plant_of, task


@pytest.fixture
def written(painted, tmp_path):
    pp.write_result(*painted, tmp_path)
    return tmp_path


def edited(plant, folder, edit):
    workbook = load_workbook(folder / "schedule.xlsx")
    edit(workbook["Schedule"])
    workbook.save(folder / "edited.xlsx")
    return pp.read_schedule(plant, folder / "edited.xlsx")


@pytest.mark.parametrize("seed", range(10))
def test_both_files_read_back_as_a_sound_schedule(tmp_path, seed):
    plant, witness = generated_plant(seed)
    pp.write_result(plant, pp.Result(status="feasible", schedule=witness), tmp_path)
    for name in ("schedule.json", "schedule.xlsx"):
        schedule = pp.read_schedule(plant, tmp_path / name)
        assert pp.check(plant, schedule) == []
        assert schedule.makespan == pytest.approx(witness.makespan)


def test_the_sheets(written, painted):
    workbook = load_workbook(written / "schedule.xlsx")
    assert workbook.sheetnames == [
        "Summary",
        "Schedule",
        "Gantt",
        "Charts",
        "Work lists",
        "Stock",
        "Unit load",
        "Chart data",
    ]
    assert dict(workbook["Summary"].values)["Makespan (h)"] == painted[1].objective
    for _, _, *times, _ in list(workbook["Unit load"].values)[1:]:
        assert sum(times) == pytest.approx(painted[1].objective)


def test_a_batch_moved_by_hand_takes_its_end_and_cleaning_along(written, painted):
    plant, result = painted

    def delay_the_last(sheet):
        sheet.cell(sheet.max_row, 4).value += timedelta(hours=1)
        sheet.cell(sheet.max_row, 5).value = None

    schedule = edited(plant, written, delay_the_last)
    assert schedule.makespan == result.objective + 1
    assert {violation.rule for violation in pp.check(plant, schedule)} == {3}


def test_amounts_follow_a_size_changed_by_hand(written, painted):
    schedule = edited(painted[0], written, lambda sheet: sheet.cell(2, 6, 100))
    assert sum(schedule.batches[0].inputs.values()) == pytest.approx(100)
    assert pp.check(painted[0], schedule)[0].batch == schedule.batches[0].id


def test_slips_in_an_edit_are_named_by_cell(written, painted):
    def slip(sheet):
        sheet["D2"], sheet["C3"] = "soon", "Reacter"

    with pytest.raises(pp.InputError, match=r"Schedule!D2: .*\nSchedule!C3: .*'Reactor'"):
        edited(painted[0], written, slip)


def test_the_page_shows_everything_and_fetches_nothing(written, painted):
    page, schedule = (written / "report.html").read_text("utf-8"), painted[1].schedule
    assert page.count('class="bar"') == len(schedule.batches)
    assert page.count('class="bar cleaning"') == len(schedule.cleanings)
    assert page.count('<path class="capacity"') == page.count('<path class="safety"') == 1
    assert not re.search(r"<script|<link|src=|url\(|https?:", page)


def test_users_text_stays_text(tmp_path):
    nasty = '="><script>alert(1)</script>'
    plant = plant_of(task(nasty, "=U", 1, {"Raw": 1}, {nasty: 1}), order(nasty, 1), name=nasty)
    pp.write_result(plant, annealed(plant, 100), tmp_path)
    assert "<script" not in (tmp_path / "report.html").read_text("utf-8")
    workbook = load_workbook(tmp_path / "schedule.xlsx")
    assert {cell.data_type for sheet in workbook for row in sheet for cell in row} == {"s", "n"}


def test_nothing_of_an_earlier_result_is_left(written, painted):
    pp.write_result(painted[0], pp.Result(status="infeasible", reason="Too little."), written)
    document = json.loads((written / "schedule.json").read_bytes())
    assert (document["status"], document["batches"]) == ("infeasible", [])
    assert "Too little." in (written / "report.html").read_text("utf-8")
    assert load_workbook(written / "schedule.xlsx")["Schedule"].max_row == 1


def test_a_file_that_cannot_be_replaced_gets_a_sibling(painted, tmp_path):
    (tmp_path / "schedule.xlsx").mkdir()
    paths = pp.write_result(*painted, tmp_path)
    assert [path.name for path in paths] == ["schedule.json", "schedule-2.xlsx", "report.html"]
    assert not pp.check(painted[0], pp.read_schedule(painted[0], paths[1]))


def test_an_unsound_schedule_is_not_written(painted, tmp_path):
    plant, result = painted
    unsound = replace(result, schedule=replace(result.schedule, cleanings=()))
    with pytest.raises(pp.InputError, match="Rule 7"):
        pp.write_result(plant, unsound, tmp_path)
    assert not list(tmp_path.iterdir())
