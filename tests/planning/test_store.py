import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest
from generated_sites import generated_site

import pyomo_process as pp
from pyomo_process.planning import Plan, RefusedError, move, roll, tokens
from pyomo_process.planning.desk import ConflictError, Desk
from pyomo_process.planning.planners import Planner
from pyomo_process.planning.refusals import ForbiddenError, StaleError
from pyomo_process.planning.store import MASTER, Store
from pyomo_process.samples import dairy
from tests.plans import network, starts


@pytest.fixture
def store(tmp_path):
    (store := Store(tmp_path / "plan.board")).create(network(), "Master", "")
    return store


def desk(store, name, *sites):
    return Desk(store, Planner(name, "chain", sites) if sites else Planner(name))


def moving(name, start):
    return partial(move, name=name, start=start)


def reopened(store):
    return Store(store.database.path).latest().plan


def test_a_plan_comes_back_whole(tmp_path):
    for plan in (Plan.of(dairy()), *(Plan.of(*generated_site(seed)) for seed in range(10))):
        id = Store(tmp_path / "all.board").create(plan, "Any", "")
        back = Store(tmp_path / "all.board").latest(id).plan
        assert (back.plant, back.schedule) == (plan.plant, plan.schedule)


def test_a_stale_edit_is_refused_but_one_beside_it_is_not(store):
    north, south = desk(store, "n", "North"), desk(store, "s", "South")
    north.change(MASTER, moving("React-1", 1), seen=0)
    south.change(MASTER, moving("Blend-3", 16), seen=0)
    with pytest.raises(StaleError, match="React-C1 has been changed by n"):
        north.change(MASTER, moving("React-1", 3), seen=0)
    assert (starts(plan := reopened(store), "React"), starts(plan, "Blend")) == ([1, 10], [7, 16])


def test_undo_takes_back_only_ones_own(store):
    north, south = desk(store, "n", "North"), desk(store, "s", "South")
    north.change(MASTER, moving("React-1", 1))
    north.change(MASTER, moving("React-3", 9))
    south.change(MASTER, moving("Blend-3", 16))
    north.undo(MASTER), north.undo(MASTER)
    assert (starts(plan := reopened(store), "React"), starts(plan, "Blend")) == ([2, 10], [7, 16])
    with pytest.raises(RefusedError, match="nothing to undo"):
        north.undo(MASTER)


def test_tokens(store, monkeypatch):
    first, second = desk(store, "a", "North"), desk(store, "b", "North")
    with pytest.raises(ForbiddenError, match="South"):
        first.change(MASTER, moving("Blend-3", 16))
    first.change(MASTER, moving("React-1", 1))
    with pytest.raises(RefusedError, match="a holds the token of North"):
        second.change(MASTER, moving("React-3", 9))
    monkeypatch.setattr(tokens, "LIFE", -1)
    first.tokens.hand_over("a", "North", "b", by_right=False)
    assert first.change(MASTER, moving("React-3", 9)).version.revision == 2


def test_the_master_takes_a_shortage_on_request_but_never_a_clash(store):
    north = desk(store, "n", "North")
    for start, accept in ((20, "nothing"), (3, "shortages")):
        with pytest.raises(ConflictError):
            north.change(MASTER, moving("React-3", start), accept=accept)
    assert not north.tokens.held()
    north.change(MASTER, moving("React-3", 20), accept="shortages")
    assert store.trail(1)[0].conflicts == 2


def test_publishing_keeps_what_others_did_meanwhile(store):
    north, south = desk(store, "n", "North"), desk(store, "s", "South")
    north.change(first := north.copy(MASTER, "Early"), moving("React-1", 1))
    north.change(second := north.copy(first, "Earlier"), moving("React-3", 9))
    north.change(rival := north.copy(MASTER, "Rival"), moving("React-1", 3))
    south.change(MASTER, moving("Blend-3", 16))
    with pytest.raises(ForbiddenError, match="belongs to n"):
        south.publish(second)
    north.publish(second)
    assert (starts(plan := reopened(store), "React"), starts(plan, "Blend")) == ([1, 9], [7, 16])
    with pytest.raises(StaleError, match="changed meanwhile"):
        north.publish(rival)
    desk(Store(store.database.path), "night").roll(partial(roll, time=1))
    with pytest.raises(StaleError, match="rolled forward"):
        north.publish(first)


def test_many_at_once_lose_no_update(store):
    def nudge(_):
        def later(plan):
            return move(plan, "Blend-3", plan.job("Blend-3").start + 1)

        desk(Store(store.database.path), "all").change(MASTER, later)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(nudge, range(20)))
    assert starts(store.latest().plan, "Blend") == [7, 35]


KILLED = """
import os, sys
from pyomo_process.planning.desk import Desk, Planner, Store
store = Store(sys.argv[1])
store.database.rows("PRAGMA cache_size = 1")  # So that half a publish reaches the file.
def delete(id):
    store.database.rows("UPDATE trail SET change = zeroblob(1000000)")
    os._exit(9)
store.delete = delete
Desk(store, Planner("n")).publish(2)
"""


def test_a_program_that_dies_while_it_publishes(store):
    north = desk(store, "n", "North")
    north.change(north.copy(MASTER, "Early"), moving("React-1", 1))
    assert subprocess.run([sys.executable, "-c", KILLED, store.database.path]).returncode == 9
    assert reopened(store).schedule == network().schedule
    desk(Store(store.database.path), "n").publish(2)
    assert starts(reopened(store), "React") == [1, 10]


@pytest.mark.parametrize(
    ("pragma", "words"), [("user_version", "format 2"), ("application_id", "another program")]
)
def test_a_file_that_is_not_for_this_release(store, pragma, words):
    with closing(sqlite3.connect(store.database.path)) as connection:
        connection.execute(f"PRAGMA {pragma} = 2")
    with pytest.raises(pp.InputError, match=words):
        Store(store.database.path)


def test_undo_goes_past_what_another_has_changed(store):
    first, second = desk(store, "a"), desk(store, "b")
    first.change(MASTER, moving("React-1", 1))
    first.change(MASTER, moving("React-3", 9))
    second.change(MASTER, moving("React-3", 8), tokens=False)
    with pytest.raises(StaleError, match="Undo again"):
        first.undo(MASTER)
    assert starts(first.undo(MASTER).version.plan, "React") == [2, 8]
