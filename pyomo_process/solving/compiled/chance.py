"""Random draws. Numba gives each thread its own generator."""

import numpy as np

from .jit import inlined


@inlined
def chance(probability: float) -> bool:
    return np.random.random() < probability


@inlined
def between(first: int, end: int) -> int:
    return first + int(np.random.random() * (end - first))


@inlined
def mostly_small(largest: int) -> int:
    """From 1 to `largest`, each order of magnitude as likely as the next."""
    return int((largest + 1.0) ** np.random.random())
