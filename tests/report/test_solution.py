import numpy as np

import georelay_orekit as gr
from georelay_orekit.report.solution import _sigma_figure
from tests.estimation.cases import artemis, solve


def test_a_clock_jump_does_not_hide_the_clocks_wander():
    solution = solve(artemis(0.5, faults=gr.Faults(clock_jumps=[gr.ClockJump(905, 1e-3)])))
    clock = _sigma_figure(solution).axes[1]
    assert 0.05 < np.ptp(clock.lines[0].get_ydata()) < 2  # it walks 1 cm per √s
    assert "jumps" in clock.get_ylabel()
