"""Write tokens. Only the holder of a plant's token changes that plant in the master plan."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from .refusals import RefusedError
from .store import Store

LIFE = 15 * 60.0
"""Seconds from its holder's last change."""


class Token(NamedTuple):
    holder: str
    expires: float


class Tokens:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database

    def held(self) -> dict[str, Token]:
        rows = self._database.rows("SELECT * FROM tokens WHERE expires > ?", time.time())
        return {site: Token(*rest) for site, *rest in rows}

    def take(self, planner: str, sites: Iterable[str]) -> None:
        """Those that are free, or the planner's own."""
        with self._database.transaction():
            held = self.held()
            for site in sorted(sites):
                if (token := held.get(site)) and token.holder != planner:
                    minutes = 1 + int(token.expires - time.time()) // 60
                    raise RefusedError(
                        f"{token.holder} holds {_token_of(site)} for up to {minutes} more min. "
                        "Ask for it, or work in a scenario meanwhile."
                    )
                self._give(site, planner)
                if not token:
                    self._store.note(planner, f"Took {_token_of(site)}")

    def hand_over(self, planner: str, site: str, to: str | None, *, by_right: bool) -> None:
        """To nobody, it is released. `by_right`, it need not be the planner's."""
        with self._database.transaction():
            token = self.held().get(site)
            if not (by_right or (token and token.holder == planner)):
                raise RefusedError(f"You do not hold {_token_of(site)}.")
            if to is None:
                self._database.rows("DELETE FROM tokens WHERE site = ?", site)
            else:
                self._give(site, to)
            words = f"Handed {_token_of(site)} to {to}" if to else f"Released {_token_of(site)}"
            self._store.note(planner, words)

    def release_all(self, planner: str) -> None:
        self._database.rows("DELETE FROM tokens WHERE holder = ?", planner)

    def _give(self, site: str, planner: str) -> None:
        self._database.rows(
            "REPLACE INTO tokens VALUES (?, ?, ?)", site, planner, time.time() + LIFE
        )


def _token_of(site: str) -> str:
    return f"the token of {site}" if site else "the write token"
