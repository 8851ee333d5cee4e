import numpy as np
import pytest

import georelay_orekit as gr


def test_a_relay_at_rest_in_itrf_has_its_axes_up_east_and_north():
    states = gr.States(
        gr.Epochs([0]),
        np.array([[0, 42_164e3, 0]]),
        np.zeros((1, 3)),
        clock_m=[0],
        clock_rate_mps=[0],
        covariance=[np.diag([1, 4, 9, 0, 0, 0])],
    )
    assert states.sigma_m[0] == pytest.approx([1, 2, 3])
    assert states.orbital_sigma_m[0] == pytest.approx([2, 1, 3])
