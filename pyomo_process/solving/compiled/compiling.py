"""Getting a kernel ready: from Numba's cache or, the first time, by compiling it."""

import hashlib
import logging
import time
from pathlib import Path
from typing import Any

import numba
from numba.core import event

_log = logging.getLogger("pyomo_process")


class _Announcer(event.Listener):  # type: ignore[misc]
    began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.monotonic()
            _log.info("Compiling the search, once only. This takes up to 40 s and is not counted.")

    def on_end(self, _: Any) -> None:
        """Numba's listeners must have this method."""


def compile_for(entry_point: Any, *arguments: Any) -> float:
    """The seconds spent compiling."""
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        entry_point.compile(tuple(map(numba.typeof, arguments)))
    return 0.0 if announcer.began is None else time.monotonic() - announcer.began


def version_of(folder: Path) -> int:
    """Numba's cache notices changes to an entry point's own file only, but it keys on its closure
    as well. So each entry point returns this."""
    paths = sorted([*folder.rglob("*.py"), *Path(__file__).parent.glob("*.py")])
    return int(hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:12], 16)
