"""Plans that descend from each other share what they have worked out."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_VERSIONS = 4
_Value = TypeVar("_Value")


class Memo:
    def __init__(self) -> None:
        self._entries: dict[Hashable, list[tuple[Any, Any]]] = {}
        self._lock = threading.Lock()

    def get(self, name: Hashable, basis: object, compute: Callable[[], _Value]) -> _Value:
        """`basis` is all that the value depends on. Comparing two is quick where their parts are
        the same objects, as they are wherever a change has left the plan alone."""
        known = self._entries.get(name, ())
        entry = next((each for each in known if each[0] == basis), None) or (basis, compute())
        if not known or entry is not known[0]:
            with self._lock:
                others = [each for each in self._entries.get(name, ()) if each is not entry]
                self._entries[name] = [entry, *others[: _VERSIONS - 1]]
        value: _Value = entry[1]
        return value
