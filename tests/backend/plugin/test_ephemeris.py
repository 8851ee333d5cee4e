from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import from_date, to_date
from georelay_orekit.backend.frames import gcrf, itrf
from georelay_orekit.backend.runtime.jvm import adopt, java_errors, orekit
from georelay_orekit.backend.states import from_coordinates


@pytest.fixture(scope="module")
def tracking():
    return gr.simulate(gr.Scenario.artemis(hours=1, step_s=300), seed=2)


def itrf_state(propagator, epoch):
    return from_coordinates(adopt(propagator).getPVCoordinates(to_date(epoch), itrf()))


@pytest.mark.parametrize("velocities", [True, False])
def test_the_propagator_follows_the_orbit_between_its_states(tracking, velocities):
    table = tracking.truth if velocities else replace(tracking.truth, velocity_mps=None)
    propagator = gr.to_propagator(table)
    assert isinstance(propagator, orekit("propagation.BoundedPropagator"))
    assert (from_date(propagator.getMinDate()), from_date(propagator.getMaxDate())) == table.span
    times = gr.Epochs.after(table.epochs[0], [0, 7, 150, 1777, 3500, 3600])
    found, truth = (
        np.array([itrf_state(propagator, time) for time in times]),
        gr.sample(tracking.relay, times),
    )
    np.testing.assert_allclose(found[:, :3], truth.position_m, 0, 2e-4)
    np.testing.assert_allclose(found[:, 3:], truth.velocity_mps, 0, 1e-4)


@pytest.mark.parametrize("seconds", [-1, 1201, 1800, 2399, 3601])
def test_the_propagator_refuses_a_date_in_a_gap_or_outside_its_span(tracking, seconds):
    propagator = gr.to_propagator(tracking.truth[np.r_[:5, 8:13]])
    with pytest.raises(gr.InputError, match=r"^Orekit: "), java_errors("Orekit"):
        adopt(propagator).propagate(to_date(tracking.truth.epochs[0] + seconds))


def test_the_propagator_keeps_a_jump_between_two_pieces(tracking):
    moved = tracking.truth.position_m + 2.0 * (np.arange(13) >= 6)[:, None]
    propagator = gr.to_propagator(replace(tracking.truth, position_m=moved, breaks=(6,)))
    times = gr.Epochs.after(tracking.truth.epochs[0], [1400, 1900])
    error = [itrf_state(propagator, time)[:3] for time in times] - gr.sample(tracking.relay, times).position_m
    np.testing.assert_allclose(error, [[0, 0, 0], [2, 2, 2]], 0, 1e-3)


def test_orekit_turns_the_state_and_its_covariance_back_into_ours(tracking):
    root = np.random.default_rng(1).normal(size=(13, 6, 6)) * np.repeat([1, 1e-4], 3)[:, None]
    states = replace(tracking.truth, covariance=root @ root.transpose(0, 2, 1))
    state, covariance = map(adopt, gr.to_state(states, 4))
    assert (
        from_date(state.getDate()) == states.epochs[4] and state.getFrame() == covariance.getFrame() == gcrf()
    )
    np.testing.assert_allclose(state.getPosition(itrf()).toArray(), states.position_m[4], 0, 1e-4)
    fixed = np.array(covariance.changeCovarianceFrame(state.getOrbit(), itrf()).getMatrix().getData())
    sigma = np.sqrt(np.diag(fixed))
    np.testing.assert_allclose((fixed - states.covariance[4]) / np.outer(sigma, sigma), 0, atol=1e-5)


def test_the_last_state_is_the_default_and_a_truth_has_no_covariance(tracking):
    state, covariance = gr.to_state(tracking.truth)
    assert from_date(state.getDate()) == tracking.truth.epochs[-1] and covariance is None


def test_what_orekit_cannot_take_is_our_error(tracking):
    with pytest.raises(gr.InputError, match="too few states"):
        gr.to_propagator(tracking.truth[:1])
    with pytest.raises(gr.InputError, match="not a table"):
        gr.to_propagator(tracking.measurements)
    with pytest.raises(gr.InputError, match="no row 13"):
        gr.to_state(tracking.truth, 13)


def worst_miss_m(table, truth, times):
    propagator = gr.to_propagator(table)
    found = np.array([itrf_state(propagator, time)[:3] for time in times])
    return np.linalg.norm(found - gr.sample(truth, times).position_m, axis=1).max()


def test_noisy_states_microseconds_apart_do_not_throw_the_propagator(tracking):
    start, seconds = tracking.truth.epochs[0], (np.arange(0, 600, 10)[:, None] + [0, 3e-6, 8e-6]).ravel()
    table = gr.sample(tracking.relay, gr.Epochs.after(start, seconds))
    noise_m = np.random.default_rng(1).normal(0, 0.01, (len(table), 3))
    noisy = replace(table, position_m=table.position_m + noise_m)
    assert worst_miss_m(noisy, tracking.relay, gr.Epochs.after(start, np.arange(1, 590, 7))) < 0.05


def test_long_uneven_steps_cost_the_propagator_no_accuracy(tracking):
    start = tracking.truth.epochs[0]
    table = gr.sample(tracking.relay, gr.Epochs.after(start, [0, 600, 1200, 1210, 1800, 2400, 3000, 3600]))
    assert worst_miss_m(table, tracking.relay, gr.Epochs.after(start, np.arange(5, 3600, 97))) < 1e-3


@pytest.mark.filterwarnings("ignore:the states of the orbit are too far apart")
def test_the_propagator_follows_the_ephemeris_of_sparse_ground_ranges_across_its_breaks():
    sites = [("A", 52.0, 10.0), ("B", -26.0, 28.0), ("C", 28.0, -16.0), ("D", 25.0, 55.0)]
    links = [
        gr.GroundLink(gr.Station.geodetic(*site, 100.0, 0.0), 7200.0 + k) for k, site in enumerate(sites)
    ]
    ranges = gr.simulate(gr.Scenario.artemis(hours=48, range_types=(), stations=links), seed=1).measurements
    table = gr.estimate(ranges).ephemeris
    assert (np.diff(table.epochs.gps_ns) == 0).any()
    # At a break the later row wins. Well after one, the forward states are smooth again.
    breaks = table.epochs.gps_ns[list(table.breaks[-6:-1])]
    times = gr.Epochs(np.sort((breaks[:, None] + 10**9 * np.array([-1000, -7, 0, 2000])).ravel()))
    assert worst_miss_m(table, table, times) < 0.001
