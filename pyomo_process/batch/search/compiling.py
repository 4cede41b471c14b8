"""Getting the kernel ready: from Numba's cache or, the first time, by compiling it."""

import logging
import time
from typing import Any

import numba
from numba.core import event

from pyomo_process.plant import Plant

from .kernel.annealing import anneal
from .network import Encoding
from .state import new_state

_log = logging.getLogger("pyomo_process")


class _Announcer(event.Listener):  # type: ignore[misc]
    began: float | None = None

    def on_start(self, _: Any) -> None:
        if self.began is None:
            self.began = time.monotonic()
            _log.info("Compiling the search, once only. This takes up to 40 s and is not counted.")

    def on_end(self, _: Any) -> None:
        """Numba's listeners must have this method."""


def compile_kernel(plant: Plant) -> float:
    """The seconds spent compiling the kernel that this plant needs."""
    encoding, announcer = Encoding(plant, []), _Announcer()
    arguments = encoding.network, *new_state(encoding, 1)
    with event.install_listener("numba:compile", announcer):
        anneal.compile(tuple(map(numba.typeof, arguments)))
    return 0.0 if announcer.began is None else time.monotonic() - announcer.began
