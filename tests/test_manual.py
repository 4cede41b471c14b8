"""The manual's code samples, with short time limits."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from openpyxl import load_workbook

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


def samples(name):
    return re.findall(r"(?s)```python\n(.*?)```", PAGES[name])


def commands(name):
    lines = re.findall(r"(?m)^    (?:.* && )?pyomo-process (.*)", PAGES[name])
    return [line for line in lines if not any(word in line for word in NEEDS_A_SERVER)]


@pytest.mark.parametrize("name", sorted(filter(samples, PAGES)))
def test_the_python_of_a_page(name):
    names = {}
    for sample in samples(name):
        exec(re.sub(r"time_limit=\d+", "time_limit=3", sample), names)
    assert {"pp", "plant", "model"} & names.keys()


@pytest.mark.parametrize("name", sorted(filter(commands, PAGES)))
def test_the_commands_of_a_page(name):
    for line in commands(name):
        assert run([*shlex.split(line), *["--time-limit", "2"] * line.startswith("solve")])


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
    assert "optimal, makespan 9.5 h" in run("solve my-plant.xlsx --out results")
