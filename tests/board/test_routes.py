import io
import json
import re
import time
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient
from openpyxl import load_workbook

import pyomo_process as pp
from pyomo_process.board.app import create_app
from pyomo_process.board.routes import editing, looking, promises, team, workbooks
from pyomo_process.samples import paint_shop
from pyomo_process.workbook.plant_writer import plant_workbook
from tests.plans import starts

ROUTES = [
    (
        *route.methods,
        route.path.format(id=1, name="Tasks" if "sheets" in route.path else "report.html"),
    )
    for module in (editing, looking, promises, team, workbooks)
    for route in module.router.routes
]
MOVE = {"job": "React-1", "start": 1, "seen": 0}


@pytest.fixture
def visit(board):
    app = create_app(board, {"localhost"})

    def visit(name=None):
        client = TestClient(app, "http://localhost/api/", headers={"X-Requested-With": "test"})
        if name:
            client.post("login", json={"name": name, "password": 3 * name}).raise_for_status()
        return client

    return visit


def test_every_route_needs_a_login(visit):
    assert len(ROUTES) > 25
    assert {visit().request(*route).status_code for route in ((m, p[1:]) for m, p in ROUTES)} == {
        401
    }


def test_a_viewer_changes_nothing(visit, board):
    edit, viewer = {"seen": 0}, visit("viewer")
    wishes = {
        "plans/1/preview": MOVE,
        "plans/1/move": MOVE,
        "plans/1/pin": edit | {"job": "React-1", "pinned": True},
        "plans/1/undo": {},
        "plans/1/actual": edit | {"job": "React-1"},
        "plans/1/roll": edit | {"to": 1},
        "plans/1/solve": {"seconds": 1},
        "plans/1/stop": {"keep": True},
        "plans/1/copy": {"name": "Mine"},
        "plans/1/publish": edit,
        "plans/1/delete": {},
        "plans/1/order": {"material": "Paint", "quantity": 1, "time": 1},
        "plans/1/sheets/Tasks": edit | {"rows": [{}]},
        "planners": {"name": "viewer", "role": "admin"},
        "planners/remove": {"name": "north"},
        "tokens": {"site": "North", "action": "take"},
    }
    own = {"logout", "password", "plans/1/promise"}
    assert {path[1:] for method, path in ROUTES if method == "POST"} == wishes.keys() | own
    assert {viewer.post(path, json=body).status_code for path, body in wishes.items()} == {403}
    assert viewer.put("plans/1/workbook?seen=0", content=b"").status_code == 403
    assert board.store.latest().revision == 0


@pytest.mark.parametrize("name", ["south", "viewer"])
def test_the_units_of_another_plant_are_never_shown(visit, name):
    late = {"job": "React-1", "start": 9, "seen": 0}
    assert visit("north").post("plans/1/actual", json=late).json()["effect"]["broken"]
    client = visit(name)
    paths = [
        "",
        "/job?key=React-1",
        "/sheets/Tasks",
        "/sheets/Downtime",
        "/comparison",
        "/files/report.html",
    ]
    answers = [client.get(f"plans/1{path}") for path in paths] + [
        client.get("trail"),
        client.get("news"),
    ]
    answers.append(client.post("plans/1/promise", json={"material": "Paint", "quantity": 90}))
    answers.append(client.post("plans/1/preview", json={"job": "React-3", "seen": 1}))
    text = " ".join(answer.text for answer in answers)
    assert "A clash in North" in text
    assert not re.search("Reactor|Filter|Kettle", text)
    assert ("Mill" in text) == (name == "south")


def test_requests_from_elsewhere(visit):
    admin = visit("admin")
    assert (
        admin.post(
            "plans/1/move", json=MOVE, headers={"Origin": "http://other.example"}
        ).status_code
        == 403
    )
    assert admin.get("news", headers={"Host": "other.example"}).status_code == 400
    del admin.headers["X-Requested-With"]
    assert admin.post("plans/1/move", json=MOVE).status_code == 403
    assert "default-src 'self'" in admin.get("http://localhost/").headers["Content-Security-Policy"]


def test_guessing_a_password(visit, board):
    wrong = [visit().post("login", json={"name": "north", "password": "guess"}) for _ in range(5)]
    assert {answer.status_code for answer in wrong} == {401}
    assert visit().post("login", json={"name": "north", "password": 3 * "north"}).status_code == 429
    assert visit("south").get("news").json()["me"]["sites"] == ["South"]
    assert b"southsouth" not in board.store.database.path.read_bytes()


def test_a_new_password_or_a_removal_ends_the_logins(visit):
    here, there, south, admin = map(visit, ("north", "north", "south", "admin"))
    here.post("password", json={"old": 3 * "north", "new": "something else"}).raise_for_status()
    admin.post("planners/remove", json={"name": "south"}).raise_for_status()
    assert [client.get("news").status_code for client in (here, there, south)] == [200, 401, 401]
    assert "needs an admin" in admin.post("planners/remove", json={"name": "admin"}).text


@pytest.mark.parametrize(
    "content", [bytes(2_000_000), iter([bytes(600_000)] * 2)], ids=["said", "unsaid"]
)
def test_too_much(visit, content):
    assert visit().post("login", content=content).status_code == 413


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[",
        '{"job": "\\ud800", "seen": 0}',
        *map(json.dumps, (MOVE | {"start": x} for x in ("soon", 1e300, float("nan"), []))),
    ],
)
def test_nonsense_is_refused_in_words(visit, body):
    answer = visit("admin").post(
        "plans/1/move", content=body, headers={"Content-Type": "application/json"}
    )
    assert answer.status_code in (409, 422)
    assert answer.json()["error"]


def test_handing_a_token_over(visit):
    north, chain = visit("north"), visit("chain")
    north.post("tokens", json={"site": "North", "action": "take"}).raise_for_status()
    assert "north holds" in chain.post("plans/1/move", json=MOVE).text
    assert "do not hold" in chain.post("tokens", json={"site": "North", "action": "release"}).text
    assert (
        "no planner of"
        in north.post("tokens", json={"site": "North", "action": "give", "to": "south"}).text
    )
    north.post("tokens", json={"site": "North", "action": "give", "to": "chain"})
    assert chain.post("plans/1/move", json=MOVE).json()["revision"] == 1
    assert chain.get("trail").json()["entries"][0]["summary"] == "Moved React-C1 from 2 to 1"


def test_the_same_stock_is_not_promised_twice(visit):
    clients, wish = [visit("chain"), visit("admin")], {"material": "Paint", "quantity": 20}
    for name, client in zip("AB", clients, strict=True):
        assert client.post("plans/1/promise", json=wish | {"name": name}).json()["time"] == 19
    clients[0].post("plans/1/order", json=wish | {"time": 19}).raise_for_status()
    clients[0].post("tokens", json={"site": "South", "action": "release"})
    assert clients[1].post("plans/1/order", json=wish | {"time": 19}).status_code == 409


def test_editing_a_routing(visit, board):
    sheet = (north := visit("north")).get("plans/1/sheets/Tasks").json()
    row = sheet["rows"][0]
    cells = dict(zip((name for name, _ in sheet["columns"]), row["cells"], strict=True))

    def save(key, cells):
        return north.post(
            "plans/1/sheets/Tasks", json={"seen": 0, "rows": [{"key": key, "cells": cells}]}
        )

    assert save(row["key"], cells | {"Duration": "-1"}).json()["faults"][0]["cell"] == "0:Duration"
    assert "Move it first" in save(row["key"], None).text
    assert save(None, cells | {"Unit": "Mill"}).status_code == 403
    save(row["key"], cells | {"Duration": "1.5"}).raise_for_status()
    assert board.store.latest().plan.job("React-1").end == 5


def test_uploading_solving_and_downloading(visit, board, tmp_path):
    admin = visit("admin")
    workbook = load_workbook(io.BytesIO(plant_workbook(paint_shop())))
    workbook["Tasks"]["C2"] = "soon"
    workbook.save(faulty := io.BytesIO())
    (fault,) = admin.put("plans/1/workbook?seen=0", content=faulty.getvalue()).json()["faults"]
    assert (fault["sheet"], fault["cell"]) == ("Tasks", "C2")
    admin.put("plans/1/workbook?seen=0", content=plant_workbook(paint_shop())).raise_for_status()
    assert "without conflicts" in admin.get("plans/1/files/report.html").text
    for keep in (False, True):
        admin.post("plans/1/solve", json={"seconds": 3600}).raise_for_status()
        while not admin.get("news").json()["solve"]["words"].startswith("makespan"):
            time.sleep(0.05)
        admin.post("plans/1/stop", json={"keep": keep})
        while admin.get("news").json()["solve"]["running"]:
            time.sleep(0.05)
        assert bool(board.store.latest().plan.jobs) == keep
    for name in ("plant.xlsx", "schedule.xlsx"):
        (tmp_path / name).write_bytes(admin.get(f"plans/1/files/{name}").content)
    plant = pp.read_plant(tmp_path / "plant.xlsx")
    assert not pp.check(plant, pp.read_schedule(plant, tmp_path / "schedule.xlsx"))


def test_an_upload_keeps_the_batches_that_still_fit(visit, board):
    plant = board.store.latest().plan.plant
    first = replace(plant.orders["First"], quantity=25)
    content = plant_workbook(replace(plant, orders={"First": first}))
    answer = visit("admin").put("plans/1/workbook?seen=0", content=content).json()
    assert answer["effect"]["delays"] == [["First", 5]]
    assert starts(board.store.latest().plan, "Blend") == [7, 15]
