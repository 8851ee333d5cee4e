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
    from ...core.time.scales import SECOND
    from ..motion.reference import COLUMNS, Leg
    from ..observation.range_table import RangeTable
    from ..settings import FilterSettings
    from ..state.gaussian import Gaussian
    from ..state.model import Model
    from ..state.snapshot import Snapshot
    from .kernel_call import run

    model, leg = Model(FilterSettings()), Leg(0, SECOND, SECOND, np.ones((1, COLUMNS)))
    start = Snapshot(0, leg, Gaussian.independent(model.relay_variables(model.stated)), model.stated, 0, 0)
    run(model, start, RangeTable.without_ranges(np.array([SECOND])), [], SECOND)


if __name__ == "__main__":
    compile_loop()
