from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.differences import differences
from georelay_orekit.paper.drifts import linear_drifts, unwrapped_elements
from georelay_orekit.paper.elements import in_metres, wrap

START = gr.Epoch.parse("2020-01-01")
HOUR = gr.Epochs.grid(START, 3600, 20)
NAMES = ("semi_major_axis_m", "eccentricity", "inclination_rad", "node_rad", "perigee_rad")
TRUE = np.array([42_166.3e3, 3.877e-4, 0.1558, 5.204, 1.066])


def kepler(**changes):
    elements = dict(zip(NAMES, TRUE, strict=True)) | {"mean_anomaly_rad": 1.0} | changes
    return gr.KeplerianElements(**elements).orbit(START)


def element_errors_m(fit):
    offset = fit.elements - TRUE
    return np.abs(in_metres(np.append(offset[:2], wrap(offset[2:])), TRUE))


def hour_error_m(fit, truth):
    return differences(fit.at(gr.Epochs.grid(fit.epoch, 3600, 600)), truth).max_m["total"]


@pytest.mark.parametrize("seed", range(4))
def test_the_printed_method_recovers_keplerian_elements_from_a_perturbed_start(seed):
    random = np.random.default_rng(seed)
    orbit = kepler(mean_anomaly_rad=random.uniform(0, 2 * np.pi))
    guess = TRUE + random.choice([-1, 1], 5) * [1e4, 8e-5, 0.01, 0.01, 0.01]
    fit = gr.fit_paper(orbit.at(HOUR), guess=guess, smooth=False, anomaly_gate_m=None)
    assert fit.converged
    assert fit.history[0].change_m.max() > 1e4
    assert fit.history[-1].radius_share == 1
    assert element_errors_m(fit).max() < 1e-3
    assert hour_error_m(fit, orbit) < 1e-3


@pytest.mark.parametrize(
    "changes",
    [
        {"mean_anomaly_rad": -0.1},
        {"mean_anomaly_rad": 3.0},
        {"node_rad": np.pi, "perigee_rad": np.pi},
        {"node_rad": 0.0, "perigee_rad": 0.0},
        {"inclination_rad": 1.0, "eccentricity": 0.01},
        {"inclination_rad": 1e-3},
    ],
)
def test_positions_alone_predict_a_keplerian_hour_to_centimetres(changes):
    orbit = kepler(**changes)
    fit = gr.fit_paper(replace(gr.sample(orbit, HOUR), velocity_mps=None))
    assert fit.converged
    assert hour_error_m(fit, orbit) < 0.05


def test_a_wrong_velocity_converges_to_wrong_elements():
    arc = kepler().at(HOUR)
    fit = gr.fit_paper(replace(arc, velocity_mps=arc.velocities * (1 + 3e-6)), smooth=False)
    assert fit.converged
    assert element_errors_m(fit).max() > 100


def test_drifts_survive_an_angle_that_wraps():
    rate = 1e-9
    states = kepler(node_rad=np.pi - 1800 * rate, node_drift_radps=rate).at(HOUR)
    # Velocities of the frozen plane make the osculating elements the true ones.
    frozen = replace(states, velocity_mps=states.velocities - np.cross([0, 0, rate], states.position_m))
    elements, drifts = linear_drifts(HOUR.seconds_since(START), unwrapped_elements(frozen))
    assert drifts[2:4] == pytest.approx([0, rate], abs=1e-14)
    assert elements[3] == pytest.approx(np.pi - 1800 * rate, abs=1e-11)


@pytest.fixture(scope="module")
def perturbed():
    return gr.simulate(gr.Scenario.paper(forces=gr.Forces(), hours=0.01, leo_count=1)).relay


def test_the_full_force_model_leaves_hundreds_of_metres_at_most(perturbed):
    fits = [gr.fit_paper(perturbed, end=perturbed.epoch + 3600 * hours) for hours in (1, 4, 7, 10)]
    assert all(fit.converged and fit.rms_m < 20 for fit in fits)
    assert max(hour_error_m(fit, perturbed) for fit in fits) < 400


def test_the_velocity_is_the_derivative_of_the_position(perturbed):
    fit = gr.fit_paper(perturbed)
    states = fit.at(gr.Epochs.grid(fit.epoch, 3600, 60))
    assert states.velocities == pytest.approx(replace(states, velocity_mps=None).velocities, rel=0, abs=1e-6)


def test_without_the_gate_a_perturbed_orbit_never_settles(perturbed):
    with pytest.warns(gr.GeorelayWarning, match="not settled after 3 sequences"):
        assert not gr.fit_paper(perturbed, anomaly_gate_m=None, most_sequences=3).converged
    with pytest.raises(gr.EstimationError, match="diverged"):
        gr.fit_paper(perturbed, anomaly_gate_m=None, most_sequences=200)


def test_states_before_a_break_and_doubtful_states_are_left_out():
    arc, rows = kepler().at(HOUR), np.arange(len(HOUR))
    before, doubtful = rows < 60, (rows > 100) & (rows < 110)
    states = gr.States(
        *(HOUR, arc.position_m + 500.0 * (before | doubtful)[:, None], None, "GCRF", "", (60,)),
        clock_m=0.0 * rows,
        clock_rate_mps=0.0 * rows,
        covariance=np.where(doubtful, 1e5, 1e-3)[:, None, None] * np.eye(6),
    )
    assert hour_error_m(gr.fit_paper(states), kepler()) < 0.1


def test_a_sparse_table_is_interpolated():
    table = replace(kepler().at(gr.Epochs.grid(START, 6 * 3600, 900)), velocity_mps=None)
    assert hour_error_m(gr.fit_paper(table, end=START + 3 * 3600 + 100), kepler()) < 0.1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"eccentricity": 0.0}, "too circular"),
        ({"eccentricity": 4e-5}, "too circular"),
        ({"inclination_rad": 0.0}, "too equatorial"),
        ({"inclination_rad": 7e-5}, "too equatorial"),
    ],
)
def test_an_orbit_without_a_clear_perigee_or_node_is_refused(changes, message):
    with pytest.raises(gr.EstimationError, match=f"{message}.*fit_elements"):
        gr.fit_paper(kepler(**changes).at(HOUR))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"span_s": 1}, "span_s"),
        ({"span_s": float("nan")}, "span_s"),
        ({"end": START + 100}, "lasts 100 s"),
        ({"end": START + 4000}, "leaves out"),
        ({"guess": [1, 2, 3]}, "guess"),
        ({"guess": "ARTEMIS"}, "guess"),
        ({"anomaly_gate_m": 0}, "anomaly_gate_m"),
        ({"most_sequences": 0}, "most_sequences"),
    ],
)
def test_an_unusable_option_is_named(options, message):
    with pytest.raises(gr.GeorelayError, match=message):
        gr.fit_paper(kepler().at(HOUR), **options)


def test_a_leo_is_refused():
    with pytest.raises(gr.InputError, match="no relay's"):
        gr.fit_paper(kepler(semi_major_axis_m=7e6))
