import hashlib
import json
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

import pyomo_process as pp
from pyomo_process.report.recipes import recipe_drawing
from pyomo_process.report.tables import summary, work_lists
from pyomo_process.samples import EXAMPLES
from tests.commands import run
from tests.plans import line
from tests.plants import annealed, first_found, order, plant_of, task


@pytest.fixture
def solved(painted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pp.write_plant(painted[0], "plant.xlsx")
    pp.write_result(painted[0], replace(painted[1], seed=7), "first")


def text_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"]).decode()


@pytest.mark.usefixtures("solved")
@pytest.mark.parametrize("saved", ["schedule.json", "schedule.xlsx"])
def test_each_form_records_what_it_was_made_from(saved, painted):
    run(f"report plant.xlsx first/{saved} --out all")
    digest = hashlib.sha256(Path("plant.xlsx").read_bytes()).hexdigest()
    figures = dict(load_workbook("all/report.xlsx")["Summary"].values)
    assert (figures["Input SHA-256"], figures["Seed"], figures["Method"]) == (digest, 7, "auto")
    assert figures["Lower bound (h)"] == painted[1].bound
    assert "xl/charts/chart1.xml" in zipfile.ZipFile("all/report.xlsx").namelist()
    for text in (Path("all/report.html").read_text("utf-8"), text_of("all/report.pdf")):
        assert all(words in text for words in (digest, "ottleneck", "Recipes", "Work list", "Gap"))


@pytest.mark.usefixtures("solved")
def test_a_bound_is_not_carried_over_to_another_plant(painted):
    pp.write_plant(replace(painted[0], horizon=500), "plant.xlsx")
    assert "bound is left out" in run("report plant.xlsx first/schedule.json")
    assert "Lower bound" not in Path("report.html").read_text("utf-8")


@pytest.mark.usefixtures("solved")
def test_a_comparison(painted):
    pp.write_result(painted[0], second := first_found(painted[0]), "second")
    run("report plant.xlsx first/schedule.json second/schedule.xlsx --out both")
    rows = {name: rest for name, *rest in load_workbook("both/report.xlsx")["Key figures"].values}
    assert rows["Figure"] == ["first/schedule.json", "second/schedule.xlsx"]
    assert rows["Makespan (h)"] == [painted[1].objective, second.objective]
    assert "second/schedule.xlsx" in text_of("both/report.pdf")


@pytest.mark.usefixtures("solved")
def test_what_is_refused():
    assert "would replace" in run("report plant.xlsx first/schedule.json --out plant.xlsx", 2)
    assert "must end in" in run("report plant.xlsx first/schedule.json --out report.doc", 2)
    Path("empty.json").write_text('{"batches": []}')
    assert "never delivered" in run("report plant.xlsx empty.json", 1)


@pytest.mark.usefixtures("solved")
def test_many_plants_and_one_bad_file():
    Path("other").mkdir()
    Path("bad.xlsx").write_text("no workbook")
    pp.write_plant(line().plant, "other/plant.xlsx")
    output = run("solve plant.xlsx bad.xlsx other/plant.xlsx --out night --time-limit 2 --json", 2)
    first, bad, other = json.loads(output[output.index("[\n") :])
    assert (bad["status"], "not an Excel" in bad["reason"]) == ("error", True)
    assert [Path(each["files"][0]).parent.name for each in (first, other)] == ["plant", "plant-2"]


@pytest.mark.parametrize("name", ["dye-works", "polymer-line", "resin-works", "pigment-network"])
def test_each_problem_as_a_pdf_and_as_frames(name, tmp_path):
    result = first_found(plant := EXAMPLES[name]())
    assert not pp.check(plant, pp.read_schedule(plant, pp.to_frames(plant, result)))
    text = text_of(pp.write_report(plant, result, tmp_path / "report.pdf"))
    assert all(f"Work list: {table.title}" in text for table in work_lists(plant, result.schedule))


def test_a_work_list_and_the_bottleneck_by_hand():
    plan = line()
    assert work_lists(plan.plant, plan.schedule)[0].rows == [
        [0, 2, "Mix-1", 10, "10 Raw", "10 Bulk"],
        [2, 4, "Mix-2", 10, "10 Raw", "10 Bulk"],
        [4, 5, "Cleaning", None, None, None],
    ]
    result = pp.Result(status="feasible", schedule=plan.schedule)
    assert summary(plan.plant, result)["Bottleneck"] == "P (75 % load)"


def test_the_recipes_run_from_left_to_right_but_for_the_recycle():
    drawing = recipe_drawing(EXAMPLES["westenberger-kallrath"]())
    assert len({(node.x, node.y) for node in drawing.nodes}) == 19 + 17
    assert [edge.label for edge in drawing.edges if edge.points[0] > edge.points[-1]] == ["0.31"]


def test_names_stay_text_in_a_notebook_and_a_pdf(tmp_path):
    name = "<b>$x_$"
    result = annealed(
        plant := plant_of(task(name, name, 1, {"Raw": 1}, {"P": 1}), order("P", 1)), 100
    )
    for shown in (plant, result):
        assert ("&lt;b&gt;$x" in shown._repr_html_(), name in shown._repr_html_()) == (True, False)
    assert name in text_of(pp.write_report(plant, result, tmp_path / "report.pdf"))


def test_a_pdf_says_when_no_font_has_a_letter(tmp_path, caplog):
    for name, noted in (("Rühren", False), ("Mix \U0010fffd", True)):
        plant = plant_of(task(name, "U", 1, {"Raw": 1}, {"P": 1}), order("P", 1))
        pp.write_report(plant, first_found(plant), tmp_path / "report.pdf")
        assert ("no font" in caplog.text) == noted


def test_the_gantt_sheet_shows_lateness(tmp_path):
    plant = plant_of(task("Mix", "U", 4, {"Raw": 1}, {"P": 1}), order("P", 1, 1), problem="orders")
    path = pp.write_report(plant, first_found(plant), tmp_path / "report.xlsx")
    fills = [cell.fill.fgColor.rgb[2:] for cell in load_workbook(path)["Gantt"][4]]
    assert fills.count("C0392B") > 100
