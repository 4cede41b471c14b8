"""Getting the kernel ready: from Numba's cache or, the first time, by compiling it."""

import logging
import time
from typing import Any

import numba
from numba.core import event

from pyomo_process.plant import Plant

from .kernel.annealing import anneal
from .network import Encoding
from .state import new_walk

_log = logging.getLogger("pyomo_process")


class _Announcer(event.Listener):  # type: ignore[misc]
    began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.monotonic()
            _log.info("Compiling the search, once only. This takes about 20 s and is not counted.")

    def on_end(self, _: Any) -> None:
        """Numba's listeners must have this method."""


def compile_kernel() -> float:
    """The seconds spent compiling."""
    network = Encoding(Plant(), []).network
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        anneal.compile((numba.typeof(network), numba.typeof(new_walk(network, 1, 0))))
    return 0.0 if announcer.began is None else time.monotonic() - announcer.began
