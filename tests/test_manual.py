"""The manual's code samples. A solve ends on its first schedule, however long that takes."""

import re
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

import pyomo_process as pp
from pyomo_process import api
from pyomo_process.api import solve
from tests.commands import run

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
}
NEEDS_A_SERVER = ("board ", "roll ", "--cluster")


@pytest.fixture(autouse=True)
def _beside_the_spreadsheets(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "spreadsheets", tmp_path / "spreadsheets")
    monkeypatch.chdir(tmp_path)

    def until_the_first(plant, **options):
        return solve(plant, **options | {"time_limit": 300, "callback": lambda _: True})

    for module in (api, pp):
        monkeypatch.setattr(module, "solve", until_the_first)


def samples(name):
    return re.findall(r"(?s)```python\n(.*?)```", PAGES[name])


def commands(name):
    lines = re.findall(r"(?m)^    (?:.* && )?pyomo-process (.*)", PAGES[name])
    return [line for line in lines if not any(word in line for word in NEEDS_A_SERVER)]


@pytest.mark.parametrize("name", sorted(filter(samples, PAGES)))
def test_the_python_of_a_page(name):
    names = {}
    for sample in samples(name):
        exec(sample, names)
    assert {"pp", "plant", "model"} & names.keys()


@pytest.mark.parametrize("name", sorted(filter(commands, PAGES)))
def test_the_commands_of_a_page(name):
    for line in commands(name):
        assert run(line)


def test_the_first_plant_typed_into_the_template():
    run("template batch my-plant.xlsx")
    workbook = load_workbook("my-plant.xlsx")
    for title, table in re.findall(r"(?m)^\| (\w+): (.*\n(?:\|.*\n)+)", PAGES["index.md"]):
        headings, _, *rows = (
            [x.strip() for x in line.strip("|").split("|")] for line in table.splitlines()
        )
        places = {cell.value: cell.column for cell in workbook[title][1]}
        for row in rows:
            workbook[title].append(
                {places[name]: x or None for name, x in zip(headings, row, strict=True)}
            )
    workbook.save("my-plant.xlsx")
    result = solve(pp.read_plant("my-plant.xlsx"), time_limit=300)
    assert (result.status, result.objective) == ("optimal", 9.5)
