"""Planners, their passwords and their logins."""

import hashlib
import json
import secrets
import threading
import time
from collections import deque
from collections.abc import Sequence

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from pyomo_process.planning.planners import ROLES, Planner
from pyomo_process.planning.refusals import RefusedError
from pyomo_process.planning.store import Store
from pyomo_process.planning.tokens import Tokens

LOGIN_LIFE = 12 * 3600
_SHORTEST_PASSWORD = 10
_WINDOW = 300.0
_MOST_FAILURES = 5, 30, 100
"""Within the window: for a name from one address, for an address, and for a name."""


class LoginError(RefusedError):
    pass


class ThrottledError(RefusedError):
    pass


class Accounts:
    def __init__(self, store: Store, hasher: PasswordHasher | None = None) -> None:
        self._store, self._database = store, store.database
        self._hasher = hasher or PasswordHasher()
        self._decoy = self._hasher.hash(new_password())
        self._attempts: deque[tuple[float, str, str]] = deque()
        self._lock, self._hashing = threading.Lock(), threading.Semaphore(2)

    def planners(self) -> dict[str, Planner]:
        rows = self._database.rows("SELECT name, role, sites FROM planners ORDER BY name")
        return {name: Planner(name, role, tuple(json.loads(sites))) for name, role, sites in rows}

    def save(
        self, by: str, name: str, role: str, sites: Sequence[str], password: str | None
    ) -> None:
        """A new planner needs a password."""
        hashed = None if password is None else self._hashed(password)
        with self._database.transaction():
            self._ensure_sensible(name, role, sites)
            if not (hashed or name in self.planners()):
                raise RefusedError("A new planner needs a password.")
            self._database.rows(
                "INSERT INTO planners VALUES (?1, ?2, ?3, coalesce(?4, '')) ON CONFLICT (name) DO "
                "UPDATE SET role = ?2, sites = ?3, password = coalesce(?4, password)",
                *(name, role, json.dumps(list(sites)), hashed),
            )
            self._ensure_an_admin()
            Tokens(self._store).release_all(name)
            if hashed:
                self._database.rows("DELETE FROM logins WHERE name = ?", name)
            where = f" of {', '.join(sites)}" if any(sites) else ""
            self._store.note(
                by, f"Made {name} {role}{where}{', with a new password' * bool(hashed)}"
            )

    def _ensure_sensible(self, name: str, role: str, sites: Sequence[str]) -> None:
        known = [site for site in self._store.latest().plan.layout.all_sites if site]
        if not (0 < len(name) <= 60 and name.isprintable() and name == name.strip()):
            raise RefusedError("A name has 1 to 60 characters, and no space at its ends.")
        if role not in ROLES:
            raise RefusedError(f"The role must be one of: {', '.join(ROLES)}.")
        if unknown := set(sites) - set(known):
            raise RefusedError(f"There is no plant '{min(unknown)}'.")
        if known and role == "planner" and len(sites) != 1:
            raise RefusedError("A planner has one plant. For several, choose the role chain.")
        if known and role == "chain" and not sites:
            raise RefusedError("Choose the chain planner's plants.")

    def _ensure_an_admin(self) -> None:
        if all(planner.role != "admin" for planner in self.planners().values()):
            raise RefusedError("The board needs an admin. Make another one first.")

    def remove(self, by: str, name: str) -> None:
        with self._database.transaction():
            if name not in self.planners():
                raise RefusedError(f"There is no planner '{name}'.")
            self._database.rows("DELETE FROM planners WHERE name = ?", name)
            self._ensure_an_admin()
            Tokens(self._store).release_all(name)
            self._store.note(by, f"Removed the planner {name}")

    def set_password(self, name: str, password: str) -> None:
        """It ends the planner's logins."""
        hashed = self._hashed(password)
        with self._database.transaction():
            if name not in (known := self.planners()):
                raise RefusedError(
                    f"There is no planner '{name}'. Choose from: {', '.join(known)}."
                )
            self._database.rows("UPDATE planners SET password = ? WHERE name = ?", hashed, name)
            self._database.rows("DELETE FROM logins WHERE name = ?", name)
            self._store.note(name, "Got a new password")

    def _hashed(self, password: str) -> str:
        if len(password) < _SHORTEST_PASSWORD:
            raise RefusedError(f"A password needs at least {_SHORTEST_PASSWORD} characters.")
        with self._hashing:
            return self._hasher.hash(password)

    def verify(self, name: str, password: str, address: str) -> None:
        attempt = self._counted(name, address)
        hashed = self._database.value("SELECT password FROM planners WHERE name = ?", name)
        try:
            # An unknown name takes as long to refuse as a known one.
            with self._hashing:
                self._hasher.verify(hashed or self._decoy, password)
        except VerificationError:
            if hashed:
                self._store.note(name, f"Failed to log in from {address}")
            raise LoginError("The name or the password is wrong.") from None
        with self._lock:
            self._attempts = deque(each for each in self._attempts if each[1:] != attempt)

    def _counted(self, name: str, address: str) -> tuple[str, str]:
        """An attempt counts as failed until it succeeds, so that many at once gain nothing."""
        with self._lock:
            while self._attempts and self._attempts[0][0] < time.monotonic() - _WINDOW:
                self._attempts.popleft()
            alike = [
                (n == name and a == address, a == address, n == name) for _, n, a in self._attempts
            ]
            counts = map(sum, zip(*alike, strict=True))
            if any(count >= most for count, most in zip(counts, _MOST_FAILURES, strict=False)):
                raise ThrottledError("Too many failed attempts. Wait five minutes.")
            self._attempts.append((time.monotonic(), name, address))
        return name, address

    def log_in(self, name: str) -> str:
        """The secret for the cookie. The store keeps only its hash."""
        secret, now = secrets.token_urlsafe(32), time.time()
        with self._database.transaction():
            self._database.rows("DELETE FROM logins WHERE expires < ?", now)
            self._database.rows(
                "INSERT INTO logins VALUES (?, ?, ?)", _digest(secret), name, now + LOGIN_LIFE
            )
            self._store.note(name, "Logged in")
        return secret

    def log_out(self, secret: str) -> None:
        self._database.rows("DELETE FROM logins WHERE secret = ?", _digest(secret))

    def logged_in(self, secret: str) -> Planner:
        query = "SELECT name FROM logins WHERE secret = ? AND expires > ?"
        if not (
            planner := self.planners().get(
                self._database.value(query, _digest(secret), time.time())
            )
        ):
            raise LoginError("Log in first.")
        return planner


def new_password() -> str:
    return secrets.token_urlsafe(12)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
