import json
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

import pyomo_process as pp
from pyomo_process.planning.exports import exported
from tests.commands import run
from tests.plans import line, network


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("plant.xlsx", "schedule.json"):
        Path(name).write_bytes(exported(network(), name))


def test_promise():
    found = json.loads(run("promise plant.xlsx schedule.json Paint 35 --json"))
    assert (found["time"], found["from_stock"], found["to_make"]) == (23, 25, 10)
    assert "at 30 h" in run("promise plant.xlsx schedule.json Paint 35 --by 30 --out placed")
    assert "keeps every rule" in run("check placed/plant.xlsx placed/schedule.json")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("promise plant.xlsx schedule.json Pain 1", "Did you mean 'Paint'"),
        ("promise plant.xlsx schedule.json Paint nan", "above 0"),
        ("promise plant.xlsx schedule.json Paint 1 --by soon", "--by"),
        ("promise plant.xlsx schedule.json Paint 1 --out .", "would replace"),
        ("promise plant.xlsx other.json Paint 1", "does not fit"),
        ("roll plant.xlsx", "There is no store"),
        ("board plant.xlsx --port 0 --store schedule.json", "cannot be opened"),
    ],
)
def test_bad_usage(command, words):
    Path("other.json").write_bytes(exported(line(), "schedule.json"))
    assert words in run(command, 2)


def test_one_command_starts_the_board_and_the_nightly_job_reaches_it():
    command = [sys.executable, "-m", "pyomo_process", "board", "plant.xlsx", "--port", "0"]
    with subprocess.Popen(
        [*command, "--schedule", "schedule.json"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            said = "".join(server.stdout.readline() for _ in range(4))
            address, password = (
                re.search(r"http://127\S+", said)[0],
                re.search(r"password (\S+)", said)[1],
            )
            headers = {"X-Requested-With": "test"}
            client = httpx.Client(
                base_url=f"{address}api/", headers=headers, timeout=60, trust_env=False
            )
            client.post("login", json={"name": "admin", "password": password}).raise_for_status()
            assert "Rolled forward by 8 h" in run(
                "roll plant.xlsx --to 8 --time-limit 1 --out night"
            )
            assert client.get("plans/1").json()["jobs"][0][1:4] == ["Blend-C1", "Blend", -1]
        finally:
            server.kill()
    assert pp.read_plant("night/plant.xlsx").orders["First"].due == 4
