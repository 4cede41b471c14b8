"""How the kernel's functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it does without Numba's reference counts (`_nrt`), which would
# cost more than the search itself. Leaving out the wrappers shortens the compile.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For a function that only other compiled functions call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **OPTIONS))


def inlined(function: Function) -> Function:
    """As `compiled`, where passing the tables would take longer than the work."""
    options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(function, **options))


def spliced(function: Function) -> Function:
    """For a function with one caller and many callees: Numba compiles those anew at each level."""
    return cast(Function, numba.njit(function, inline="always", **OPTIONS))
