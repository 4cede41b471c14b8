"""The SQLite file behind a store, and its transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyomo_process.plant import InputError

FORMAT = 1
_APPLICATION = 0x50795072
_WAIT = 60.0
"""Seconds, for another program's transaction."""
_TABLES = (
    """plans (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, owner TEXT NOT NULL,
        revision INTEGER NOT NULL, elapsed REAL NOT NULL)""",
    # A removed item keeps its row, with no value, so that other programs learn of its removal.
    """items (place INTEGER PRIMARY KEY, plan INTEGER NOT NULL REFERENCES plans ON DELETE CASCADE,
        key TEXT NOT NULL, value TEXT, revision INTEGER NOT NULL, UNIQUE (plan, key))""",
    """trail (id INTEGER PRIMARY KEY AUTOINCREMENT, time REAL NOT NULL, planner TEXT NOT NULL,
        summary TEXT NOT NULL, plan INTEGER, revision INTEGER, change BLOB,
        undoable INTEGER NOT NULL DEFAULT 0, conflicts INTEGER NOT NULL DEFAULT 0)""",
    "tokens (site TEXT PRIMARY KEY, holder TEXT NOT NULL, expires REAL NOT NULL)",
    """planners (name TEXT PRIMARY KEY, role TEXT NOT NULL, sites TEXT NOT NULL,
        password TEXT NOT NULL)""",
    """logins (secret TEXT PRIMARY KEY, name TEXT NOT NULL REFERENCES planners ON DELETE CASCADE,
        expires REAL NOT NULL)""",
)


class Database:
    """Threads take turns on one connection. Other programs may have the file open too."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.RLock()
        try:
            self._connection = sqlite3.connect(
                path, timeout=_WAIT, isolation_level=None, check_same_thread=False
            )
            self._ensure_ours()
        except sqlite3.Error as error:
            raise InputError(f"{path} cannot be opened as a board's store: {error}.") from None

    def _ensure_ours(self) -> None:
        self.rows("PRAGMA foreign_keys = ON")
        self.rows("PRAGMA synchronous = FULL")
        with self.transaction():
            if not self.rows("SELECT 1 FROM sqlite_master"):
                for table in _TABLES:
                    self.rows(f"CREATE TABLE {table}")
                self.rows("CREATE INDEX changed_items ON items (plan, revision)")
                self.rows(f"PRAGMA application_id = {_APPLICATION}")
                self.rows(f"PRAGMA user_version = {FORMAT}")
        if self.value("PRAGMA application_id") != _APPLICATION:
            raise InputError(f"{self.path} is another program's database. Choose another file.")
        if (found := self.value("PRAGMA user_version")) != FORMAT:
            raise InputError(f"{self.path} is in format {found}. A later release may read it.")

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[None]:
        """One within another is part of it."""
        with self._lock:
            if self._connection.in_transaction:
                yield
                return
            self._connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            try:
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    def rows(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            return self._connection.execute(statement, values).fetchall()

    def value(self, statement: str, *values: object) -> Any:
        """The first of the first row, or None."""
        return rows[0][0] if (rows := self.rows(statement, *values)) else None

    def for_each(self, statement: str, rows: Iterator[tuple[object, ...]]) -> None:
        with self._lock:
            self._connection.executemany(statement, rows)

    def close(self) -> None:
        with self._lock:
            self._connection.close()
