"""The benchmark of the planning board. Prints Markdown; run it on an idle machine with Chromium.

    python examples/benchmarks/board.py DATA [--seconds 60] [--seed 0]

DATA holds cases/network.xlsx. The board runs as its own program, and is timed over HTTP.
"""

import argparse
import random
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import httpx
from playwright.sync_api import sync_playwright
from run import header, line, run_suites

import pyomo_process as pp
from pyomo_process.planning.store import Store
from pyomo_process.schedule.json_format import result_to_json

SCROLL = """async () => {
  const box = document.querySelector("#chart");
  const began = performance.now();
  for (let frame = 0; frame < 300; frame++) {
    box.scrollTop += 120;
    await new Promise(requestAnimationFrame);
  }
  return 300000 / (performance.now() - began);
}"""


@contextmanager
def running(workbook: Path, folder: Path) -> Iterator[tuple[str, str]]:
    """Its address, and the admin's password. It is killed in the end."""
    files = "--store", folder / "network.board", "--schedule", folder / "schedule.json"
    command = [sys.executable, "-m", "pyomo_process", "board", workbook, "--port", "0", *files]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            said = "".join(server.stdout.readline() for _ in range(4))
            yield re.search(r"http://\S+", said)[0], re.search(r"password (\S+)", said)[1]
        finally:
            server.kill()


def logged_in(address: str, name: str, password: str) -> httpx.Client:
    headers = {"X-Requested-With": "benchmark"}
    client = httpx.Client(base_url=f"{address}api/", headers=headers, timeout=120, trust_env=False)
    client.post("login", json={"name": name, "password": password}).raise_for_status()
    return client


def in_the_browser(address: str, password: str) -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        (page := browser.new_page(viewport={"width": 1600, "height": 900})).goto(address)
        page.get_by_label("Name").fill("admin")
        page.get_by_label("Password").fill(password)
        began = time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_selector("#chart[data-shown]")
        header("From login to first paint (s)", "Frames a second while scrolling")
        line(round(time.perf_counter() - began, 1), round(page.evaluate(SCROLL)))


def requests(admin: httpx.Client, chance: random.Random) -> None:
    plan = admin.get("plans/1").json()

    def preview() -> httpx.Response:
        key, _, _, start, *_ = chance.choice(plan["jobs"])
        wish = {"job": key, "start": start + chance.randint(1, 10), "seen": 0}
        return admin.post("plans/1/preview", json=wish)

    def enquiry() -> dict[str, object]:
        return {"material": chance.choice(plan["orders"])[1], "quantity": chance.randint(20, 200)}

    kinds: dict[str, Callable[[], httpx.Response]] = {
        "A move is checked": preview,
        "ATP": lambda: admin.get("plans/1/available", params=enquiry() | {"by": 100}),
        "CTP": lambda: admin.post("plans/1/promise", json=enquiry()),
    }
    header("100 requests", "Median (ms)", "95 % (ms)", "Slowest (ms)")
    for name, send in kinds.items():
        times = sorted(1000 * send().raise_for_status().elapsed.total_seconds() for _ in range(100))
        line(name, round(median(times)), round(times[94]), round(times[-1]))


def crowd(admin: httpx.Client, address: str, seconds: float) -> list[tuple[int, str, float]]:
    """Each move that the board confirmed. Planners of one plant vie for its token and its jobs."""
    sites, password = admin.get("plans/1").json()["sites"], "for the benchmark"
    planners = {f"Planner {n}": sites[n % len(sites)] for n in range(20)}
    for name, site in planners.items():
        account = {"name": name, "role": "planner", "sites": [site], "password": password}
        admin.post("planners", json=account).raise_for_status()
    clients = {name: logged_in(address, name, password) for name in planners}
    until = time.monotonic() + seconds

    def work(name: str) -> list[httpx.Response]:
        client, chance, answers = clients[name], random.Random(name), []
        while time.monotonic() < until:
            plan = client.get("plans/1").json()
            key, _, _, start, *_ = chance.choice([job for job in plan["jobs"] if job[-1]][-8:])
            wish = {"job": key, "start": start + 0.5, "seen": plan["revision"]}
            answers.append(
                (key, wish, client.post("plans/1/move", json=wish | {"accept": "shortages"}))
            )
            client.post("tokens", json={"site": planners[name], "action": "release"})
        return answers

    with ThreadPoolExecutor(len(planners)) as pool:
        answers = [each for own in pool.map(work, planners) for each in own]
    assert all(answer.status_code < 500 for *_, answer in answers)
    print(f"\n{len(answers)} moves were sent.")
    return sorted(
        (a.json()["revision"], key, wish["start"]) for key, wish, a in answers if a.is_success
    )


def board(options: argparse.Namespace) -> None:
    plant = pp.read_plant(workbook := options.data / "cases" / "network.xlsx")
    with tempfile.TemporaryDirectory() as name:
        result = pp.solve(plant, time_limit=options.seconds / 4, seed=options.seed)
        ((folder := Path(name)) / "schedule.json").write_bytes(result_to_json(result))
        with running(workbook, folder) as (address, password):
            in_the_browser(address, password)
            requests(admin := logged_in(address, "admin", password), random.Random(options.seed))
            starts = {key: start for key, _, _, start, *_ in admin.get("plans/1").json()["jobs"]}
            moves = crowd(admin, address, options.seconds / 2)
        for _, key, _ in moves:
            starts[key] += 0.5
        jobs = (store := Store(folder / "network.board")).latest().plan.jobs
        store.database.close()
        header("Planners", "Moves confirmed", "Lost")
        line(
            20,
            len(moves),
            sum(abs(jobs[key].start - start) > 1e-6 for key, start in starts.items()),
        )


if __name__ == "__main__":
    run_suites(__doc__, board)
