"""Type aliases, and the compiler decorator that keeps a kernel's annotations."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Vector = tuple[float, float, float]
Records = NDArray[Any]
"""An array with named fields."""
Frame = Literal["ITRF", "GCRF"]

Progress = Callable[[float], None]
"""Called during long work with the fraction done, from 0 to 1."""

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile with Numba, cached on disk where there is a place to write."""
    return _compiled(function, {})


def inner_kernel(function: _Function) -> _Function:
    """A kernel that only other kernels may call. With no entry from Python, it compiles faster."""
    return _compiled(function, {"no_cpython_wrapper": True})


def _compiled(function: _Function, more: dict[str, object]) -> _Function:
    import numba

    # Reassociation lets sums vectorise. NaN and infinity keep their meaning.
    options: dict[str, object] = {
        "fastmath": {"contract", "reassoc", "nsz"},
        "error_model": "numpy",
        "nogil": True,
        # Or a caller runs one build of its callee when just compiled, and another when loaded from the cache.
        "forceinline": True,
    }
    # Less to compile: no C entry point, and no reference counts in a kernel that makes no arrays.
    options |= more | {"no_cfunc_wrapper": True, "_nrt": "np" in function.__code__.co_names}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only installation with no home folder
        return cast(_Function, numba.njit(**options)(function))
