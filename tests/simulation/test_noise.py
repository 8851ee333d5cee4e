import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.simulation.noise import clock_walk, gauss_markov, outliers, stream


@pytest.mark.parametrize("steps", [1, 30])
@pytest.mark.parametrize(("white", "walk"), [(3e-11, 0), (0, 1e-12), (3e-11, 1e-12)])
def test_the_clock_has_its_stated_allan_deviation(white, walk, steps):
    offset_m = clock_walk(gr.ClockNoise(white, walk), 200_000, 10.0, stream(1, "test"))[0]
    tau = 10.0 * steps
    measured = np.sqrt(np.mean(np.diff(offset_m[::steps] / 299_792_458, 2) ** 2) / 2) / tau
    assert measured == pytest.approx(np.sqrt(white**2 / tau + walk**2 * tau), rel=0.04, abs=0)


def test_gauss_markov_errors_are_stationary_and_forget_in_their_correlation_time():
    values = gauss_markov((61, 20_000), 10.0, 600.0, stream(1, "test"))
    assert values[[0, -1]].std(axis=1) == pytest.approx([1, 1], abs=0.02)
    assert np.mean(values[0] * values[-1]) == pytest.approx(np.exp(-1), abs=0.02)


def test_outliers_have_their_share_both_signs_and_as_many_in_each_decade():
    errors = outliers(gr.Faults(outlier_fraction=0.1), 100_000, stream(1, "test"))
    decades = np.histogram(np.abs(errors), [1e-9, 1, 10, 100, 1000, np.inf])[0]
    assert decades == pytest.approx([0, 3333, 3333, 3333, 0], rel=0.06)
    assert (errors < 0).mean() == pytest.approx(0.05, rel=0.06)
