"""In real Chromium. BOARD_SCREENSHOTS names a folder for a picture of each page at its end."""

import os
import shutil
import threading
from pathlib import Path

import pytest
import uvicorn

from pyomo_process.board.app import create_app
from pyomo_process.board.server import listening
from tests.plans import starts

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

WHERE = """([name, time]) => {
  const { chart } = document.querySelector("#chart");
  const row = chart.rows.find((each) => each.name === name);
  const corner = chart.canvas.getBoundingClientRect();
  return [corner.left + chart.x(time), corner.top + chart.y(row) + row.height / 2];
}"""
ROWS = "[...document.querySelector('#chart').chart.rows].map((row) => `${row.kind} ${row.name}`)"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with playwright.sync_playwright() as driver:
        if not (program or Path(driver.chromium.executable_path).exists()):
            refuse = pytest.fail if os.environ.get("NEEDS_CHROMIUM") else pytest.skip
            refuse("Chromium is not installed")
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(board, browser, request):
    listener, pages, errors = listening("127.0.0.1", 0), {}, []
    server = uvicorn.Server(uvicorn.Config(create_app(board, {"127.0.0.1"}), log_level="error"))
    (thread := threading.Thread(target=server.run, args=([listener],))).start()

    def visit(name, password=None):
        page = pages[name] = browser.new_page(viewport={"width": 1300, "height": 700})
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"http://127.0.0.1:{listener.getsockname()[1]}/")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password or 3 * name)
        page.keyboard.press("Enter")
        page.wait_for_selector("#login p:not(:empty)" if password else "#chart[data-shown]")
        return page

    yield visit
    for name, page in pages.items():
        if folder := os.environ.get("BOARD_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{request.node.name}-{name}.png"))
        page.close()
    server.should_exit = True
    thread.join()
    assert not errors


def drag(page, source, target):
    page.mouse.move(*page.evaluate(WHERE, source))
    page.mouse.down()
    page.mouse.move(*page.evaluate(WHERE, target), steps=4)


def shows(page, revision):
    expect(page.locator("#chart")).to_have_attribute("data-shown", revision)


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def test_logging_in(visit):
    expect(visit("south", "not the password").locator("#login")).to_contain_text("is wrong")
    rows = visit("north").evaluate(ROWS)
    assert {"unit Reactor", "stock Base", "product Paint"} <= set(rows)
    assert "unit Mill" not in rows
    assert not [row for row in visit("viewer").evaluate(ROWS) if row.startswith("unit")]


def test_a_drag_to_another_routing_and_its_undo(visit, board):
    drag(page := visit("north"), ["Reactor", 11], ["Kettle", 10])
    expect(page.locator("#preview")).to_contain_text("9 h to 14 h on Kettle+FilterNothing breaks")
    page.mouse.up()
    shows(page, "1.1")
    assert board.store.latest().plan.job("React-3").unit == "Kettle+Filter"
    press(page, "Undo")
    shows(page, "1.2")
    assert starts(board.store.latest().plan, "React") == [2, 10]


def test_a_refused_drag(visit, board):
    drag(page := visit("north"), ["Reactor", 11], ["Reactor", 5])
    expect(page.locator("#preview")).to_contain_text("busy with campaign React-C1")
    page.mouse.up()
    expect(page.locator("#notes")).to_contain_text("Refused")
    assert board.store.latest().revision == 0


def test_the_keys(visit, board):
    (page := visit("north")).locator("#chart").focus()
    for key in ("n", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    shows(page, "1.1")
    page.keyboard.press("f")
    expect(page.locator("#panel")).to_contain_text("It is pinned")
    assert starts(board.store.latest().plan, "React") == [1, 10]


def test_a_promise_whose_name_is_markup(visit, board):
    press(page := visit("chain"), "Orders", "tab")
    page.get_by_label("Quantity").fill("35")
    page.get_by_label("Order name").fill(name := "<img src=x onerror=alert(1)>")
    press(page, "Promise")
    expect(page.locator("#answer")).to_contain_text("at 23 h: 25 from stock, 10 to make")
    press(page, "Place the order")
    press(page, name)
    expect(page.locator("#panel")).to_contain_text("Paint from Blend-C5")
    assert not page.locator("img").count()
    assert board.store.latest().plan.plant.orders[name].due == 23


def test_two_planners_at_once(visit):
    north, south = visit("north"), visit("south")
    press(north, "Scenarios", "tab")
    north.locator("#panel").get_by_label("Name").fill("Later")
    press(north, "Copy this plan")
    shows(north, "2.0")
    drag(north, ["Reactor", 11], ["Reactor", 16])
    north.mouse.up()
    press(north, "Do it anyway")
    shows(north, "2.1")
    drag(south, ["Mill", 8], ["Mill", 7])
    south.mouse.up()
    shows(south, "1.1")
    press(north, "Scenarios", "tab")
    press(north, "Publish")
    press(north, "Do it anyway")
    expect(south.locator("#notes")).to_contain_text("north: Published the scenario Later")
    south.locator("#standing").click()
    expect(south.locator("#panel")).to_contain_text("Blend-3: Base falls to -10")
    shows(north, "1.2")


def test_the_grid_actual_production_and_rolling(visit, board):
    press(page := visit("admin"), "Data", "tab")
    press(page, "Tasks and routings")
    page.get_by_label("Duration").first.fill("soon")
    press(page, "Save")
    expect(page.locator(".faulty")).to_have_value("soon")
    page.locator(".faulty").fill("1.5")
    press(page, "Save")
    shows(page, "1.1")
    page.mouse.click(*page.evaluate(WHERE, ["Reactor", 3]))
    page.get_by_text("Actual production").click()
    page.get_by_label("It has ended").check()
    page.get_by_label("Gave of Base").fill("12")
    press(page, "Enter")
    shows(page, "1.2")
    press(page, "Data", "tab")
    page.get_by_label("To", exact=True).fill("4")
    press(page, "Roll forward")
    page.locator("dialog").get_by_role("button", name="Roll forward").click()
    shows(page, "1.3")
    press(page, "Team", "tab")
    expect(page.locator("#panel")).to_contain_text("Rolled forward by 4 h")
    assert board.store.latest().plan.plant.materials["Base"].initial == 12
