import csv
import math
import shutil
import subprocess
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest
from generated_books import small_book
from generated_flows import small_flow_plant
from generated_lots import generated_lots
from generated_networks import small_network
from generated_sites import generated_site
from openpyxl import load_workbook

import pyomo_process as pp
from pyomo_process.samples import dairy
from pyomo_process.workbook.exports import plant_tables
from tests.commands import run
from tests.plants import order, plant_of, task
from tests.workbook.test_plant_reader import faults


def named(first, second="NA"):
    return plant_of(task(first, "007", 1.5, {"Raw": 0.25}, {second: 1}), order(second, 1250))


@pytest.mark.parametrize(
    "plant",
    [
        dairy(),
        named("=1+1", "'-x"),
        replace(named("a;b", 'c,"d"'), horizon=math.pi * 100),
        *(generated_site(seed)[0] for seed in range(3)),
        *(make(1) for make in (small_book, small_flow_plant, small_network)),
        generated_lots("general", 5, 2, 12, odd=True),
    ],
)
def test_every_plant_comes_back(plant, tmp_path):
    for path in (tmp_path / "plant.xlsx", tmp_path / "folder"):
        pp.write_plant(plant, path)
        assert pp.read_plant(path) == plant
    assert pp.read_plant(pp.to_frames(plant)) == plant
    rows = csv.reader((tmp_path / "folder" / "Tasks.csv").read_text("utf-8").splitlines())
    assert not [cell for row in rows for cell in row if cell.startswith("=")]


@pytest.mark.parametrize(
    ("encoding", "separator", "names"),
    [
        ("cp1252", ";", ("Rühren, groß", "Crème brûlée")),
        ("cp1250", ";", ("Mieszać", "Łódź biała")),
        ("cp1250", ";", ("Směs", "Řepa")),
        ("cp1254", ";", ("Şeker", "Yağ")),
        ("cp1257", ";", ("Mišinys", "Sūris")),
        ("cp850", "|", ("Rühren", "Lösung")),
        ("cp1251", ";", ("Смешивание", "Белая краска")),
        ("cp932", ",", ("混合する", "白いペンキ")),
        ("utf-16", "\t", ("混合", "طلاء")),
        ("utf-16-le", ",", ("Rühren", "Öl")),
    ],
)
def test_csv_files(tmp_path, encoding, separator, names):
    for title, headings, rows in plant_tables(plant := named(*names)):
        with (tmp_path / f"Our plant - {title}.csv").open(
            "w", encoding=encoding, newline=""
        ) as file:
            mark = "," if separator == ";" else "."
            cells = (
                [str(x).replace(".", mark) if isinstance(x, float) else x for x in row]
                for row in rows
            )
            csv.writer(file, delimiter=separator).writerows([headings, [], *cells])
    assert pp.read_plant(tmp_path) == plant


def test_a_folder_holds_only_the_plant_last_written(tmp_path):
    for plant in (dairy(), generated_lots("general", 5, 2, 12)):
        pp.write_plant(plant, tmp_path / "week.10")
        assert pp.read_plant(tmp_path / "week.10") == plant


def test_a_sheet_that_is_no_csv_file_is_not_passed_over(tmp_path):
    pp.write_plant(named("Mix"), tmp_path)
    (tmp_path / "Orders.csv").rename(tmp_path / "Orders.csv.txt")
    assert "Save it as Orders.csv" in faults(tmp_path)["Orders!None"]


def test_an_empty_file_is_mentioned(tmp_path, caplog):
    pp.write_plant(named("Mix"), tmp_path)
    (tmp_path / "Orders.csv").write_bytes(b"")
    assert not pp.read_plant(tmp_path).orders
    assert "Orders.csv is empty" in caplog.text


def test_a_point_may_group_thousands_in_a_file_with_semicolons(tmp_path):
    pp.write_plant(plant_of(task("Mix", "U", 1, {"Raw": 1}, {"P": 1})), tmp_path)
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes().replace(b".0", b"").replace(b",", b";"))
    (tmp_path / "Orders.csv").write_text("Material;Quantity\nP;1.500\n")
    assert "may mean 1.5 or 1500" in faults(tmp_path)["Orders!B2"]


def untidy(path):
    plant = plant_of(task("Mix", "007 008", 1.5, {"Raw": 0.25}, {"NA": 1}), order("NA", 1250))
    pp.write_plant(plant, path)
    workbook = load_workbook(path)
    tasks = workbook["Tasks"]
    tasks["B2"], tasks["C2"], tasks["C3"], tasks["N1"] = 7, timedelta(hours=1.5), "90 min", "Notes"
    tasks["B2"].number_format, tasks["E1"], tasks.title = "000", "MAX_BATCH", "tasks "
    tasks.insert_rows(1, 2)
    tasks["A1"] = "Our tasks"
    tasks.merge_cells("A4:A5")
    workbook["Recipes"]["D2"], workbook["Orders"]["C2"], workbook["Orders"]["G1"] = (
        "25 %",
        "1 250,0",
        "Notes",
    )
    workbook.save(path)
    return plant


def test_a_workbook_as_it_is_kept(tmp_path):
    plant = untidy(path := tmp_path / "plant.xlsx")
    with pytest.warns(UserWarning, match="is not read") as notes:
        assert pp.read_plant(path.rename(path.with_suffix(".xlsm"))) == plant
    assert "The column 'Notes' of tasks, Orders is not read." in [str(x.message) for x in notes]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.filterwarnings("ignore:.*is not read")
@pytest.mark.parametrize("form", ["xlsx", "ods", "xls"])
def test_what_libreoffice_saves(tmp_path, form):
    plant = untidy(tmp_path / "plant.xlsx")
    workbook = load_workbook(tmp_path / "plant.xlsx")
    workbook["Materials"]["B3"], workbook["Materials"]["C3"] = "=1/0", "=2*5000"
    workbook.save(tmp_path / "faulty.xlsx")
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'user').as_uri()}", "--headless"]
    command += ["--convert-to", form, "--outdir", "saved", "plant.xlsx", "faulty.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert pp.read_plant(tmp_path / "saved" / f"plant.{form}") == plant
    ((place, words),) = faults(tmp_path / "saved" / f"faulty.{form}").items()
    assert (place, "shows the error" in words) == ("Materials!B3", True)


@pytest.mark.parametrize("source", ["plant.xlsx", "folder"])
def test_a_copy_with_the_faults_marked(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    pp.write_plant(named("Mix"), "plant.xlsx")
    pp.write_plant(named("Mix"), "folder")
    (workbook := load_workbook("plant.xlsx"))["Tasks"]["C2"] = "soon"
    workbook.save("plant.xlsx")
    (file := tmp_path / "folder" / "Tasks.csv").write_bytes(
        file.read_bytes().replace(b"1.5", b"soon")
    )
    run(f"validate {source} --annotate marked.xlsx", 2)
    cell = (workbook := load_workbook("marked.xlsx"))["Tasks"]["C2"]
    assert ("not a number" in cell.comment.text, cell.fill.fgColor.rgb[2:]) == (True, "FFC7CE")
    assert list(workbook["Faults"].values)[1][:2] == ("Tasks", "C2")
    assert list(faults("marked.xlsx")) == ["Tasks!C2"]
    assert "would replace" in run("validate plant.xlsx --annotate plant.xlsx --force", 2)
    cell.value = 1.5
    workbook.save("mended.xlsx")
    run("validate mended.xlsx --annotate again.xlsx")
    cell = load_workbook("again.xlsx")["Tasks"]["C2"]
    assert (cell.comment, cell.fill.fill_type) == (None, None)


@pytest.mark.parametrize(
    ("filling", "words"),
    [
        (b"<row><c><v>1</v></c></row>" * 250_001, "over 250,000 rows"),
        (b" " * 1000, "unpacks to over"),
    ],
    ids=["rows", "unpacked"],
)
def test_too_large(tmp_path, filling, words):
    pp.write_plant(named("Mix"), tmp_path / "plant.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plant.xlsx") as old,
        zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            more = (
                filling
                * (name == "xl/worksheets/sheet3.xml")
                * (1 if b"row" in filling else 251_000)
            )
            new.writestr(name, old.read(name).replace(b"</sheetData>", more + b"</sheetData>"))
    with pytest.raises(pp.InputError, match=words):
        pp.read_plant(tmp_path / "large.xlsx")


def test_too_many_batches():
    with pytest.raises(pp.InputError, match="at least 100,000,000 batches"):
        pp.solve(plant_of(task("Mix", "U", 1, {"Raw": 1}, {"P": 1}), order("P", 1e9)))
