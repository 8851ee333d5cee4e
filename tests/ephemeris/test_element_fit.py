import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import state_from_elements
from georelay_orekit.backend.frames import gcrf
from georelay_orekit.backend.runtime.jvm import orekit
from georelay_orekit.ephemeris import element_fit
from georelay_orekit.ephemeris.elements import partials, positions
from tests.ephemeris.relays import START, relay, standing_still, worst_error

GM = 3.986004415e14
SOME = np.array([42_170e3, 0.05, -0.06, 0.3, -0.4, 2.0, 0.3, 1e-8, -4e-9, 1e-9, 2e-9, 5e-9])


def test_the_model_is_orekits_equinoctial_orbit_with_drifting_elements():
    t = 1500.0
    shape = SOME[:5] + SOME[6:11] * t
    mean = (np.sqrt(GM / SOME[0] ** 3) + SOME[11]) * t
    orbit = orekit("orbits.EquinoctialOrbit")(
        *shape, mean, orekit("orbits.PositionAngleType").MEAN, gcrf(), to_date(START), GM
    )
    x, y, z = orbit.getPosition().toArray()
    fixed = complex(x, y) * np.exp(1j * (SOME[5] - 7.292115146706979e-5 * t))
    assert positions(SOME, np.array([t]))[0] == pytest.approx([fixed.real, fixed.imag, z], abs=1e-6, rel=0)


def test_the_partials_match_finite_differences():
    t = np.array([-1800.0, 700.0])
    for k, step in enumerate([100, *[1e-6] * 5, 0.1, *[1e-9] * 5]):
        change = step * np.eye(12)[k]
        expected = (positions(SOME + change, t) - positions(SOME - change, t)) / 2
        assert partials(SOME, t)[..., k] * step == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("e", [0, 1e-6, 0.01, 0.1])
@pytest.mark.parametrize("i", [0, 1e-4, 30, 60])
def test_the_fit_converges_on_a_two_body_orbit_of_any_shape(e, i):
    truth = relay(e, i)
    fit = gr.fit_elements(truth)
    assert fit.converged and fit.iterations <= 6
    assert worst_error(fit, truth) < 1e-3
    assert fit.history_m[-1] == fit.rms_m <= fit.max_m < 1e-3


def test_classical_elements_and_drifts_are_recovered_from_positions_alone():
    elements = np.array([42_166.3e3, 0.004, *np.radians([8.9267, 298.17, 61.0706, 326.219])])
    drifts = np.array([0, 0, 4e-10, -9e-10, 0, np.sqrt(GM / elements[0] ** 3)])
    t = np.arange(-3600, 3601, 120.0)
    table = np.array([state_from_elements(START, elements + drifts * k)[:3] for k in t])

    found = gr.fit_elements(gr.Trajectory(gr.Epochs.after(START, t), table, frame="GCRF")).classical()

    assert found.epoch == START
    assert found.eccentricity == pytest.approx(elements[1], abs=1e-8)
    assert found.a_m == pytest.approx(elements[0], abs=0.5)
    assert (found.inclination_rad, found.node_rad) == pytest.approx(elements[2:4], abs=1e-8)
    assert (found.perigee_rad, found.mean_anomaly_rad) == pytest.approx(elements[4:], abs=1e-5)
    assert (found.inclination_rate_radps, found.node_rate_radps) == pytest.approx(drifts[2:4], rel=1e-3)
    assert found.mean_anomaly_rate_radps + found.perigee_rate_radps == pytest.approx(drifts[5], rel=1e-7)


@pytest.mark.parametrize(
    ("e", "i", "defined"),
    [(0, 0, "---"), (0, 10, "n--"), (0.005, 0, "--m"), (0.005, 10, "npm")],
)
def test_an_undefined_classical_angle_is_none(e, i, defined):
    found = gr.fit_elements(relay(e, i)).classical()
    angles = (found.node_rad, found.perigee_rad, found.mean_anomaly_rad)
    rates = (found.node_rate_radps, found.perigee_rate_radps, found.mean_anomaly_rate_radps)
    assert [x is not None for x in angles] == [x is not None for x in rates] == [c != "-" for c in defined]
    assert (found.eccentricity, found.inclination_rad) == pytest.approx((e, np.radians(i)), abs=1e-7)


def test_a_relay_that_stands_still_has_zero_elements():
    found = gr.fit_elements(standing_still(-2.0)).elements
    assert found.a_m == pytest.approx(42_164_172, abs=0.1)
    assert found[1:6] == pytest.approx([0, 0, 0, 0, -2.0], abs=1e-8)


def test_noisy_past_positions_with_a_gap_are_averaged_and_can_be_extrapolated():
    truth = relay(forces=gr.Forces())
    past = gr.sample(truth, gr.Epochs.after(START, [*range(1500), *range(2100, 3601)]))
    noise = np.random.default_rng(1).normal(0, 0.05, past.position_m.shape)

    fit = gr.fit_elements(gr.Trajectory(past.epochs, past.position_m + noise))

    assert fit.converged and len(fit.residuals_m) == len(past)
    assert fit.rms_m == pytest.approx(0.05 * np.sqrt(3), rel=0.05)
    assert worst_error(fit, truth) < 0.06
    assert 0.5 < worst_error(fit, truth, START + 3600) < 20


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(element_fit, "_MOST_ITERATIONS", 1)
    with pytest.warns(gr.GeorelayWarning, match="not converged after 1 "):
        assert not gr.fit_elements(relay(forces=gr.Forces())).converged


def test_what_is_no_relay_is_refused():
    with pytest.raises(gr.InputError, match="not geosynchronous"):
        gr.fit_elements(relay(a=7_000e3))
    still = standing_still(0)
    scattered = np.random.default_rng(0).normal(size=(13, 3))
    scattered *= 42e6 / np.linalg.norm(scattered, axis=1)[:, None]
    with pytest.raises(gr.EstimationError, match="no orbit passes"):
        gr.fit_elements(gr.Trajectory(still.epochs, scattered))
    with pytest.raises(gr.CoverageError, match="leaves out"):
        gr.fit_elements(still, start=START + 600)
    with pytest.raises(gr.InputError, match="too short"):
        gr.fit_elements(still[:1])
