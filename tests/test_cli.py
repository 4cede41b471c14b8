import json
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from openpyxl import load_workbook

from pyomo_process.workbook.plant_writer import plant_workbook
from tests.commands import run
from tests.plants import order, plant_of, task

ROOT = Path(__file__).parents[1]
MAKE = task("Make", "U", 2, {"Raw": 1}, {"P": 1})


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.xlsx").write_bytes(plant_workbook(plant_of(MAKE, order("P", 25))))


def test_solve_and_check():
    assert "optimal, makespan 6 h, lower bound 6 h" in run("solve plant.xlsx --out a/b")
    for name in ("schedule.json", "schedule.xlsx"):
        assert "keeps every rule" in run(f"check plant.xlsx a/b/{name}")
    document = json.loads(Path("a/b/schedule.json").read_bytes())
    document["batches"][1] |= {"start": 1, "end": 3}
    Path("moved.json").write_text(json.dumps(document))
    assert "Rule 5 (unit), batch Make-2, at 1" in run("check plant.xlsx moved.json", 1)


@pytest.mark.parametrize("how", ["beam", "milp", "milp --solver appsi_highs"])
def test_the_other_methods(how):
    assert "optimal, makespan 6 h" in run(f"solve plant.xlsx --out out --method {how}")


def test_a_solver_that_cannot_be_used():
    assert "Did you mean 'highs'" in run("solve plant.xlsx --out o --method milp --solver higs", 2)
    assert "for method milp" in run("solve plant.xlsx --out out --solver highs", 2)


def test_no_schedule_is_status_1_with_a_file():
    Path("late.xlsx").write_bytes(plant_workbook(plant_of(MAKE, order("P", 25), horizon=5)))
    assert "Horizon is 5" in run("solve late.xlsx --out out", 1)
    assert json.loads(Path("out/schedule.json").read_bytes())["status"] == "infeasible"


def test_a_filled_template_solves():
    run("template batch new.xlsx")
    assert "no rows" in run("validate new.xlsx", 2)
    workbook = load_workbook("new.xlsx")
    workbook["Materials"].append(["Ice"])
    workbook["Units"].append(["Freezer"])
    workbook["Tasks"].append(["Freeze", "Freezer", 1.5, None, 4])
    workbook["Recipes"].append(["Freeze", "Ice", "out"])
    workbook["Orders"].append([None, "Ice", 10])
    workbook.save("new.xlsx")
    assert "new: optimal, makespan 4.5 h" in run("solve new.xlsx --out out")


def test_an_example_is_valid_and_replaces_nothing_unasked():
    assert "--force" in run("example paint-shop plant.xlsx", 2)
    assert "1 task," in run("validate plant.xlsx")
    run("example westenberger-kallrath plant.xlsx --force")
    assert "19 materials, 9 units, 17 tasks, 5 orders" in run("validate plant.xlsx")


def test_the_results_never_replace_the_input():
    before = Path("plant.xlsx").rename("schedule.xlsx").read_bytes()
    assert "would replace" in run("solve schedule.xlsx --out .", 2)
    assert Path("schedule.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve missing.xlsx --out out", "There is no file"),
        ("solve plant.xlsx --out plant.xlsx", "is a file"),
        ("solve plant.xlsx --out plant.xlsx/out", "cannot be written"),
        ("solve plant.xlsx --out out --time-limit nan", "time limit"),
        ("solve plant.xlsx --out out --method aneal", "Did you mean 'anneal'"),
        ("check plant.xlsx plant.xlsx", "Schedule: This sheet is missing"),
        ("template bach new.xlsx", "Did you mean 'batch'"),
        ("example paint-shop new.csv", "must end in .xlsx"),
    ],
)
def test_bad_usage_is_status_2(command, words):
    assert words in run(command, 2)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_writes_the_best_schedule_so_far(stop):
    plant = ROOT / "spreadsheets" / "westenberger-kallrath.xlsx"
    command = [sys.executable, "-m", "pyomo_process", "solve", plant, "--out", "out"]
    # A job that runs in the background passes on that Ctrl-C is ignored.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command += ["--time-limit", "3600"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heeding) as process:
        progress = next(line for line in process.stderr if b"makespan" in line)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
    assert b"\x1b" not in progress
    assert process.returncode == 0
    assert "keeps every rule" in run(["check", str(plant), "out/schedule.json"])


def test_help_loads_no_heavy_library():
    script = "import sys, pyomo_process.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pyomo.environ", "numba", "numpy", "openpyxl", "highspy"} & set(loaded)
