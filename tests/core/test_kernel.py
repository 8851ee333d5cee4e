"""A compiled kernel gives the same bits whether it was just compiled or was loaded from the cache."""

import os
import subprocess
import sys

SCRIPT = """
import hashlib
import georelay_orekit as gr

ranges = gr.simulate(gr.Scenario.paper(hours=1, step_s=10), seed=1).measurements
for solution in (gr.estimate(ranges, method="paper"), gr.estimate(ranges, smooth=True)):
    for states in (solution.forward, solution.states):
        print(hashlib.sha256(states.position_m.tobytes() + states.covariance.tobytes()).hexdigest())
"""


def test_the_first_run_after_an_installation_gives_the_same_bits_as_the_next(tmp_path):
    def digests():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True).split()

    first = digests()
    assert len(first) == 4 and any(tmp_path.rglob("*.nbc"))
    assert digests() == first
