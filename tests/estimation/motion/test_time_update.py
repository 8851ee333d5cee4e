"""The time update and the reference, against Orekit's propagator."""

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.frames import earth_rotation
from georelay_orekit.backend.propagation import numerical_orbit
from georelay_orekit.core.constants import EARTH_GM, GEO_RADIUS
from georelay_orekit.estimation.filtering.prediction import predict
from georelay_orekit.estimation.motion.reference import COLUMNS, ROTATION, TURN, evaluate
from georelay_orekit.estimation.motion.time_update import sunlight
from georelay_orekit.estimation.state.gaussian import Gaussian, Layout
from georelay_orekit.estimation.state.model import Model
from georelay_orekit.estimation.state.snapshot import Snapshot

EQUINOX = gr.Epoch.parse("2019-03-20T00:07:00 GPS")
# Six hours before local midnight, so that an eclipse follows.
STATE = np.array([0.0, GEO_RADIUS, 0.0, -np.sqrt(EARTH_GM / GEO_RADIUS), 0.0, 60.0])
GRAVITY = gr.Forces(area_to_mass_m2_per_kg=0)
NO_NOISE = gr.AccelerationNoise(body_mps2=0, constant_mps2=0, drift_per_root_day=0, white_mps2_per_root_hz=0)


def predicted(epochs, mean=None, covariance=None, **settings):
    model = Model(gr.FilterSettings(**{"accelerations": NO_NOISE} | settings))
    variables = tuple(model.relay_variables(model.stated))
    values = np.array([(mean or {}).get(variable.name, 0.0) for variable in variables])
    matrix = np.zeros((len(variables),) * 2)
    matrix[:6, :6] = 0 if covariance is None else covariance
    now_ns, estimate = EQUINOX.gps_ns, Gaussian(Layout(variables), values, matrix)
    start = Snapshot(now_ns, model.reference.leg(now_ns, STATE), estimate, model.stated, now_ns, now_ns)
    return gr.to_frame(predict(model, start, (), epochs), "GCRF")


def flown(epochs, state=STATE, forces=GRAVITY):
    return gr.sample(numerical_orbit(EQUINOX, state, forces), epochs, "GCRF")


@pytest.mark.parametrize(
    ("forces", "most_m"), [(GRAVITY, 1e-4), (gr.Forces(), 3e-4)], ids=["smooth", "eclipse"]
)
def test_a_chain_of_legs_follows_one_orekit_orbit_for_hours(forces, most_m):
    epochs = gr.Epochs.grid(EQUINOX, 7 * 3600, 47)
    apart = predicted(epochs, forces=forces).position_m - flown(epochs, forces=forces).position_m
    assert np.abs(apart).max() < most_m


def test_a_legs_earth_rotation_is_orekits_even_a_second_outside_it():
    leg, values = Model(gr.FilterSettings()).reference.leg(EQUINOX.gps_ns, STATE), np.empty(COLUMNS)
    for seconds in (-1.0, 777.7, leg.span_ns / 1e9 + 1):
        evaluate(leg.coefficients, 2e9 * seconds / leg.span_ns - 1, values)
        wanted = earth_rotation(gr.Epochs.after(EQUINOX, seconds))[0].ravel()
        assert np.abs(values[ROTATION:TURN] - wanted).max() * GEO_RADIUS < 3e-4


def test_the_radiation_state_pushes_as_orekits_sphere_does_through_an_eclipse():
    epochs, forces = gr.Epochs.grid(EQUINOX, 9 * 3600, 600), gr.Forces()
    at_one_au = 4.56e-6 * forces.reflectivity * forces.area_to_mass_m2_per_kg
    ours, orekit = predicted(epochs, {"radiation_mps2": at_one_au}), flown(epochs, forces=forces)
    assert np.linalg.norm(orekit.position_m[-1] - flown(epochs).position_m[-1]) > 40
    assert np.abs(ours.position_m - orekit.position_m).max() < 0.01


def test_the_covariance_moves_as_finite_differences_of_orekit_orbits_do():
    epochs, nudges = gr.Epochs.after(EQUINOX, [6 * 3600.0]), np.diag([10.0] * 3 + [1e-3] * 3)
    ends = [flown(epochs, STATE + nudge) for nudge in (*nudges, np.zeros(6))]
    states = np.array([np.append(end.position_m, end.velocities) for end in ends])
    wanted = (states[:6] - states[6]).T @ (states[:6] - states[6])
    scale = np.sqrt(np.outer(np.diag(wanted), np.diag(wanted)))
    assert np.abs((predicted(epochs, covariance=nudges**2).covariance[0] - wanted) / scale).max() < 1e-3


def test_white_acceleration_noise_spreads_the_position_with_the_cube_of_time():
    noise = gr.AccelerationNoise(radiation_mps2=0, body_mps2=0, constant_mps2=0, white_mps2_per_root_hz=1e-6)
    states = predicted(gr.Epochs.after(EQUINOX, [7.0, 200.0]), accelerations=noise)
    assert states.sigma_m[1] == pytest.approx(1e-6 * np.sqrt(200**3 / 3), rel=1e-3)


def test_the_sunlight_in_the_penumbra_is_the_uncovered_share_of_the_disc():
    sun, earth = 0.0047, 0.152
    x, y = np.mgrid[-sun:sun:801j, -sun:sun:801j]
    for separation in earth + sun * np.array([-1.1, -0.6, 0.0, 0.8, 1.1]):
        disc = np.hypot(x, y) < sun
        share = (np.hypot(x - separation, y) > earth)[disc].mean()
        assert sunlight(separation, sun, earth) == pytest.approx(share, abs=2e-3)


def test_a_long_leg_follows_orekits_orbit_to_a_millimetre():
    leg = Model(gr.FilterSettings()).reference.leg(EQUINOX.gps_ns, STATE, long=True)
    epochs = gr.Epochs.grid(EQUINOX, leg.span_ns / 1e9, 97)
    assert leg.span_ns > 5 * 3600e9
    assert np.abs(leg.states(epochs.gps_ns)[:, :3] - flown(epochs).position_m).max() < 1e-3
