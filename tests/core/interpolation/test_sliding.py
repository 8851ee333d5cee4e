import subprocess
import sys

import numpy as np

from georelay_orekit.core.interpolation import compiled, sliding


def test_numpy_and_the_compiled_loop_give_the_same_bits_and_the_right_values():
    nodes, times = np.arange(50.0), np.random.default_rng(1).uniform(0, 49, 5000)
    results = np.empty((2, 2, len(times), 2))
    for evaluate, result in zip((sliding._newton_windows, compiled.newton_windows), results, strict=True):
        evaluate(nodes, np.sin(nodes[:, None] * [0.05, 0.1]), times, 10, *result)
    assert (results[0] == results[1]).all()
    np.testing.assert_allclose(results[0, 0], np.sin(times[:, None] * [0.05, 0.1]), rtol=0, atol=1e-11)
    np.testing.assert_allclose(results[0, 1], np.cos(times[:, None] * [0.05, 0.1]) * [0.05, 0.1], 0, 1e-10)


def test_a_table_is_interpolated_and_written_without_the_heavy_libraries(tmp_path):
    code = """
import sys
import numpy as np
import georelay_orekit as gr

start = gr.Epoch.parse("2023-01-01 GPS")
table = gr.Trajectory(gr.Epochs.grid(start, 1200, 60), np.tile([42_164e3, 0, 0], (21, 1)))
gr.write_oem(sys.argv[1], table.at(gr.Epochs.grid(start, 1200, 7)))
print([name for name in ("numba", "pandas", "scipy") if name in sys.modules])
"""
    command = [sys.executable, "-c", code, str(tmp_path / "a.oem")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
