"""On a day's tracking, loading and ending take longer than filtering. This module shortens both."""

import atexit
import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

_SWITCH_S = 0.0002
_FIRST_RUN = "georelay: compiling the filter for this machine. That is needed only once."
_BLAS = "scipy.linalg.cython_blas"


@contextmanager
def lean_interpreter() -> Iterator[None]:
    """For a short process whose threads call Java and NumPy. The block leaves the interpreter as it was."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or the last collections search Numba's objects, for a third of a second
    interval_s, collecting = sys.getswitchinterval(), gc.isenabled()
    sys.setswitchinterval(_SWITCH_S)  # after each such call, a thread waits this long for its turn
    gc.disable()  # until the modules are loaded: they make many objects, and hardly any garbage
    try:
        yield
    finally:
        sys.setswitchinterval(interval_s)
        gc.unfreeze()
        (gc.enable if collecting else gc.disable)()


@contextmanager
def loading_filter(method: str) -> Iterator[None]:
    """Load Numba and the filter while the block reads files. Use it within `lean_interpreter`."""
    loader = threading.Thread(target=_load, args=(method,), name="georelay-load")
    loader.start()
    try:
        yield
    finally:
        loader.join()
        gc.freeze()
        gc.enable()


def _load(method: str) -> None:
    """A failure is left for the import that meets it again."""
    with suppress(Exception):
        import_module("numba")
        import_module(
            "...estimation.batch" if method == "dynamic" else "...paper.filter_equations", __package__
        )
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target

        with global_compiler_lock, _without_blas():
            cpu_target.target_context.refresh()  # what the first call of any kernel would do
        if method == "dynamic":
            from ...estimation.filtering.precompile import compile_loop

            compile_loop(lambda: print(_FIRST_RUN, file=sys.stderr))


@contextmanager
def _without_blas() -> Iterator[None]:
    """Numba would load SciPy's linear algebra for `convolve` and `correlate`, which no kernel uses."""
    if hidden := "scipy.linalg" not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if hidden:
            del sys.modules[_BLAS]
