"""Compile the filter's loop in another process, so that a first run can get on with other work.

Numba's cache on disk carries the result over. If the process fails, the loop is compiled on first use.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def compiling() -> Iterator[None]:
    """Compile while the block runs, and wait for that at its end."""
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def compile_loop() -> None:
    """Take one step without ranges, on arguments of the types that a real call has. Needs no Java."""
    from ..faults.alarms import new_watch
    from ..motion.reference import COLUMNS, DEGREE
    from ..motion.time_update import processes
    from ..observation.measurement_update import Ranges
    from ..state.gaussian import CORE, CORE_NAMES, Variable
    from . import kalman

    floats, ints, matrices = np.empty(0), np.empty(0, np.int64), np.empty((0, 0, 0))
    kalman.run(
        kalman.Steps(
            np.arange(2.0), np.zeros(2, np.int64), np.ones((DEGREE + 1, COLUMNS)), 1.0, 5.0, True, 0.0
        ),
        processes(tuple(Variable(name) for name in CORE_NAMES)),
        Ranges(floats, floats, np.empty((0, 3)), ints, ints.reshape(0, 2), ints, floats),
        kalman.Estimate(np.zeros(CORE), np.eye(CORE), new_watch()),
        kalman.Record(np.empty((1, CORE)), np.empty((1, 6, 6)), np.empty((0, 0)), matrices, matrices),
        kalman.Verdicts.empty(0),
    )


if __name__ == "__main__":
    compile_loop()
