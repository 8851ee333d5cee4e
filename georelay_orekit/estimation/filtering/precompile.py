"""Compile the filter ahead of its first use, on two cores.

Numba's cache on disk carries kernels from one process to another. If a process fails, they are compiled when
they are first called.
"""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

_SHARE = "--share"


@contextmanager
def compiling(*arguments: str) -> Iterator[None]:
    """Compile in another process while the block runs, and wait for that at its end."""
    command = [sys.executable, "-P", "-m", __spec__.name, *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def compile_loop(announce: Callable[[], None] = lambda: None) -> None:
    """Load the loop from the cache, or else announce that and compile it with a second process's help.

    It takes one step without ranges, on arguments of the types that a real call has, and needs no Java.
    """
    from numba.core import event

    from ...core.time.scales import SECOND
    from ..observation.range_table import RangeTable
    from .kalman import loop
    from .kernel_call import run

    with ExitStack() as stack:

        class FirstRun(event.Listener):
            def on_start(self, started: Any) -> None:
                if started.data["dispatcher"] is loop:
                    announce()
                    stack.enter_context(compiling(_SHARE))

            def on_end(self, ended: Any) -> None:
                """Nothing follows."""

        with event.install_listener("numba:compile", FirstRun()):
            run(*_start(), RangeTable.without_ranges(np.array([SECOND])), [], SECOND)


def _start() -> tuple[Any, Any]:
    """A model and a snapshot."""
    from ...core.time.scales import SECOND
    from ..motion.reference import COLUMNS, Leg
    from ..settings import FilterSettings
    from ..state.gaussian import Gaussian
    from ..state.model import Model
    from ..state.snapshot import Snapshot

    model, leg = Model(FilterSettings()), Leg(0, SECOND, SECOND, np.ones((1, COLUMNS)))
    return model, Snapshot(
        0, leg, Gaussian.independent(model.relay_variables(model.stated)), model.stated, 0, 0
    )


def _compile_share() -> None:
    """The kernels that the loop comes to last, then those that follow it."""
    from numba import typeof

    from ..motion.time_update import processes
    from ..observation import measurement_update as update
    from ..results.earth_fixed import StateRows
    from . import backward, kalman

    snapshot, floats, matrix, ints = _start()[1], np.empty(1), np.empty((1, 1)), np.arange(8)
    record = kalman.empty_record(ints, 1, 1, processes(snapshot.estimate.layout), True)
    gains, steps = update.Gains(matrix, matrix, floats, ints), kalman.Steps(floats, ints, 0.0, True, 0.0, 0.0)
    adjoint = backward.Adjoint(floats, matrix, floats, matrix, np.empty((1, 1, 1)), floats, matrix, matrix)
    estimate = kalman.Estimate(floats, matrix, floats, matrix)
    calls: list[tuple[Any, ...]] = [
        (update.edit, record.design, 0, 0, 0, 0.0, True, matrix, gains, record.verdicts, matrix, floats),
        (kalman.write_step, record, 0, 0.0, (0.0, 0.0, 0.0), estimate, gains, 0, floats),
        (backward.sweep_back, steps, ints, record, adjoint, matrix, ints, True),
        (backward.sweep_forward, steps, ints, record, matrix, floats, floats),
    ]
    for function, *arguments in calls:
        function.compile(tuple(map(typeof, arguments)))
    StateRows.of_snapshot(snapshot)


if __name__ == "__main__":
    _compile_share() if _SHARE in sys.argv else compile_loop()
