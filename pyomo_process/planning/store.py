"""The master plan and its scenarios, with the trail of all changes."""

import time
import zlib
from pathlib import Path
from typing import NamedTuple

from pyomo_process.files import PathLike

from .changes import Change
from .codec import change_as_text, change_from, encoded, item_from, key_from
from .database import Database
from .items import Edits, Key
from .memo import Memo
from .plan import Plan
from .refusals import StaleError

MASTER = 1
_MOST_CACHED = 8


class Version(NamedTuple):
    plan: Plan
    revision: int


class Scenario(NamedTuple):
    id: int
    name: str
    owner: str
    revision: int
    elapsed: float
    """By how much the master had been rolled forward when this was copied."""


class Entry(NamedTuple):
    id: int
    time: float
    planner: str
    summary: str
    plan: int | None
    revision: int | None
    conflicts: int
    """Those that the change caused."""


class Store:
    def __init__(self, path: PathLike) -> None:
        self.database, self._memo = Database(Path(path)), Memo()
        self._versions: dict[int, Version] = {}

    def scenarios(self) -> list[Scenario]:
        """The master first."""
        return [Scenario(*row) for row in self.database.rows("SELECT * FROM plans ORDER BY id")]

    def scenario(self, id: int) -> Scenario:
        if not (rows := self.database.rows("SELECT * FROM plans WHERE id = ?", id)):
            raise StaleError("That scenario has been published or deleted.")
        return Scenario(*rows[0])

    def latest(self, id: int = MASTER) -> Version:
        """Reads only what has changed since the last time, whoever changed it."""
        with self.database.transaction(writing=False):
            revision, known = self.scenario(id).revision, self._versions.get(id)
            if known and known.revision == revision:
                return known
            query = "SELECT key, value FROM items WHERE plan = ? AND revision > ? ORDER BY place"
            rows = self.database.rows(query, id, known.revision if known else -1)
            edits = {(key := key_from(text)): item_from(key, value) for text, value in rows}
            items = {**(known.plan.items if known else {}), **edits}
            plan = Plan({key: item for key, item in items.items() if item}, self._memo)
            return self.remember(id, Version(plan, revision))

    def remember(self, id: int, version: Version) -> Version:
        """Only for what is committed."""
        self._versions.pop(id, None)
        self._versions[id] = version
        for stale in [each for each in self._versions if each != MASTER][:-_MOST_CACHED]:
            del self._versions[stale]
        return version

    def create(self, plan: Plan, name: str, owner: str) -> int:
        """The first is the master."""
        with self.database.transaction():
            id = self._new_row(name, owner, plan.settings.elapsed)
            self._write(id, dict(plan.items), 0)
        return id

    def copy(self, source: int, name: str, owner: str) -> int:
        """A copy of a scenario also has its changes, for when it is published."""
        with self.database.transaction():
            id = self._new_row(name, owner, self.latest(source).plan.settings.elapsed)
            self.database.rows(
                "INSERT INTO items (plan, key, value, revision) SELECT ?, key, value, 0 FROM items "
                "WHERE plan = ? AND value IS NOT NULL ORDER BY place",
                *(id, source),
            )
            inherited = None if source == MASTER else self.net_change(source, "")
            self.note(owner, f"Made the scenario {name}", id, 0, inherited)
        return id

    def _new_row(self, name: str, owner: str, elapsed: float) -> int:
        self.database.rows("INSERT INTO plans VALUES (NULL, ?, ?, 0, ?)", name, owner, elapsed)
        return int(self.database.value("SELECT last_insert_rowid()"))

    def delete(self, id: int) -> None:
        self.database.rows("DELETE FROM plans WHERE id = ?", id)
        self.database.rows("UPDATE trail SET change = NULL, undoable = 0 WHERE plan = ?", id)
        self._versions.pop(id, None)

    def record(
        self, id: int, change: Change, planner: str, *, undoable: bool, conflicts: int
    ) -> int:
        """Within a transaction. Returns the new revision."""
        revision = self.scenario(id).revision + 1
        self._write(id, change.after, revision)
        self.database.rows("UPDATE plans SET revision = ? WHERE id = ?", revision, id)
        self.note(planner, change.summary, id, revision, change)
        update = "UPDATE trail SET undoable = ?, conflicts = ? WHERE id = last_insert_rowid()"
        self.database.rows(update, undoable, conflicts)
        return revision

    def _write(self, id: int, edits: Edits, revision: int) -> None:
        self.database.for_each(
            "INSERT INTO items (plan, key, value, revision) VALUES (?, ?, ?, ?) ON CONFLICT "
            "(plan, key) DO UPDATE SET value = excluded.value, revision = excluded.revision",
            ((id, encoded(key), item and encoded(item), revision) for key, item in edits.items()),
        )

    def note(
        self,
        planner: str,
        summary: str,
        id: int | None = None,
        revision: int | None = None,
        change: Change | None = None,
    ) -> None:
        packed = change and zlib.compress(change_as_text(change).encode(), 1)
        self.database.rows(
            "INSERT INTO trail (time, planner, summary, plan, revision, change) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            *(time.time(), planner, summary, id, revision, packed),
        )

    def trail(self, most: int, before: int | None = None, id: int | None = None) -> list[Entry]:
        """Latest first."""
        query = (
            "SELECT id, time, planner, summary, plan, revision, conflicts FROM trail "
            "WHERE (?1 IS NULL OR id < ?1) AND (?2 IS NULL OR plan = ?2) ORDER BY id DESC LIMIT ?3"
        )
        return [Entry(*row) for row in self.database.rows(query, before, id, most)]

    def changed_by(self, id: int, key: Key, since: int) -> str | None:
        """The planner who has changed an item since that revision, if any has."""
        planner: str | None = self.database.value(
            "SELECT planner FROM items JOIN trail USING (plan, revision) "
            "WHERE plan = ? AND key = ? AND revision > ?",
            *(id, encoded(key), since),
        )
        return planner

    def take_back(self, id: int, planner: str) -> Change | None:
        """Within a transaction: the planner's last change that can be undone, and now is."""
        query = "SELECT max(id) FROM trail WHERE plan = ? AND planner = ? AND undoable"
        if (entry := self.database.value(query, id, planner)) is None:
            return None
        self.database.rows("UPDATE trail SET undoable = 0 WHERE id = ?", entry)
        return self._changes("id = ?", entry)[0]

    def forget_undo(self, id: int) -> None:
        self.database.rows("UPDATE trail SET undoable = 0 WHERE plan = ? AND undoable", id)

    def net_change(self, id: int, summary: str) -> Change:
        """All that a scenario has changed since it was copied from the master."""
        before: Edits = {}
        after: Edits = {}
        for change in self._changes("plan = ? AND change IS NOT NULL", id):
            before, after = change.before | before, after | change.after
        keys = [key for key in after if after[key] != before[key]]
        return Change(summary, {k: before[k] for k in keys}, {k: after[k] for k in keys})

    def _changes(self, condition: str, value: int) -> list[Change]:
        query = f"SELECT summary, change FROM trail WHERE {condition} ORDER BY id"
        rows = self.database.rows(query, value)
        return [change_from(summary, zlib.decompress(packed).decode()) for summary, packed in rows]
