"""Every call that takes an orbit takes Orekit's, and follows what Orekit itself says of it."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.dates import to_date
from georelay_orekit.backend.elements import tle_from_mean_elements
from georelay_orekit.backend.frames import gcrf, itrf
from georelay_orekit.backend.runtime.jvm import export, java, orekit
from georelay_orekit.backend.states import from_coordinates

START = gr.Epoch.parse("2023-01-01T12:00:00 GPS")
TIMES = gr.Epochs.grid(START, 1800, 300)
C = 299_792_458.0


def orekit_object(kind, revolutions_a_day, inclination_rad):
    """The object to hand over, and a table of what Orekit says of it."""
    angles = {
        "inclination_rad": inclination_rad,
        "node_rad": 1.0,
        "perigee_rad": 2.0,
        "mean_anomaly_rad": 3.0,
    }
    motion = revolutions_a_day * 2 * np.pi / 86_400
    given = tle_from_mean_elements(START, mean_motion_radps=motion, eccentricity=0.002, **angles)
    judge = orekit("propagation.analytical.tle.TLEPropagator").selectExtrapolator(given)
    if kind != "TLE":
        coordinates = judge.getPVCoordinates(to_date(START), gcrf())
        orbit = orekit("orbits.EquinoctialOrbit")(coordinates, gcrf(), 3.986004415e14)
        judge = orekit("propagation.analytical.KeplerianPropagator")(orbit)
        integrator = java("org.hipparchus.ode.nonstiff.DormandPrince853Integrator")(0.1, 100.0, 1e-9, 1e-13)
        numerical = orekit("propagation.numerical.NumericalPropagator")(integrator)
        numerical.setInitialState(judge.getInitialState())
        given = {"orbit": orbit, "state": judge.getInitialState(), "propagator": numerical}[kind]
    times = gr.Epochs.grid(START - 600, 4200, 60)
    states = np.array([from_coordinates(judge.getPVCoordinates(to_date(time), itrf())) for time in times])
    return export(given), gr.Trajectory(times, states[:, :3], states[:, 3:])


@pytest.fixture(scope="module", params=["propagator", "orbit", "state", "TLE"])
def given(request):
    relay, relay_table = orekit_object(request.param, 1.0027, 0.15)
    leo, leo_table = orekit_object(request.param, 14.5, 1.7)
    return SimpleNamespace(relay=relay, relay_table=relay_table, leo=leo, leo_table=leo_table)


@pytest.fixture(scope="module")
def tracking(given):
    scenario = gr.Scenario.along(given.relay, start=START, hours=0.5, step_s=30, leo_errors="exact")
    return gr.simulate(scenario)


def test_sample_and_compare(given):
    np.testing.assert_allclose(
        gr.sample(given.leo, TIMES).position_m, given.leo_table.at(TIMES).position_m, 0, 1e-3
    )
    assert gr.compare(given.relay, given.relay_table).max_m["total"] < 1e-3
    assert gr.compare(given.leo_table, given.leo).max_m["total"] < 1e-3


def test_simulate_residuals_and_dilution(given, tracking):
    measurements = tracking.measurements
    for relay in (given.relay, given.relay_table):
        assert 5e-4 < np.std(gr.range_residuals(measurements, relay, tracking.clock_m)) < 1.5e-3
    ours, theirs = (
        gr.dilution(measurements, relay).to_dataframe() for relay in (given.relay, given.relay_table)
    )
    np.testing.assert_allclose(ours.select_dtypes(float), theirs.select_dtypes(float), rtol=1e-4)


def test_leos_of_a_scenario_and_of_a_tdm(given, tmp_path):
    leos = {"ONE": given.leo}
    scenario = gr.Scenario.along(
        given.relay_table, leos, start=START, hours=0.9, step_s=60, leo_errors="exact"
    )
    measurements = gr.simulate(scenario).measurements
    gr.write_tdm(tmp_path / "a.tdm", measurements)
    expected = given.leo_table.at(measurements.epochs - measurements.pseudorange_m / C).position_m
    for found in (measurements, gr.read_measurements(tmp_path / "a.tdm", leos=leos)):
        np.testing.assert_allclose(found.leo_position_m, expected, 0, 1e-3)


def test_the_prior_of_an_estimate_and_of_a_live_filter(given, tracking):
    few = tracking.measurements[tracking.measurements.epochs.gps_ns < (START + 300).gps_ns]
    few = few[np.concatenate([np.arange(first, first + 3) for first in few.epoch_edges()[:-1]])]
    states = gr.estimate(few, leo_sigma_m=0, prior=given.relay).states  # three LEOs alone fix no position
    assert np.linalg.norm(states.position_m[0] - given.relay_table.at(states.epochs[:1]).position_m) < 100
    live = gr.LiveFilter(leo_sigma_m=0, prior=given.relay)
    with warnings.catch_warnings(action="error"):  # a misread prior would be set aside with a warning
        live.update(tracking.measurements)
    assert np.linalg.norm(live.state.position_m - given.relay_table.at(live.state.epochs).position_m) < 100


def test_the_fits(given):
    for fitted in (
        gr.fit_message(given.relay, start=START, span_s=1800),
        gr.fit_elements(given.relay, start=START, span_s=1800),
        gr.fit_paper(given.relay, end=START + 1800, span_s=1800),
    ):
        np.testing.assert_allclose(
            gr.sample(fitted, TIMES).position_m, given.relay_table.at(TIMES).position_m, 0, 5
        )


def test_doppler(given):
    ours = gr.doppler(given.relay, given.leo, times=TIMES).to_dataframe()
    theirs = gr.doppler(given.relay_table, given.leo_table, times=TIMES).to_dataframe()
    np.testing.assert_allclose(ours.select_dtypes(float), theirs.select_dtypes(float), 0, 0.02)


@pytest.mark.parametrize("given", ["TLE"], indirect=True)  # one kind, as a validation takes seconds
def test_validate(given):
    truth = gr.validate(given.relay, start=START, span_s=1800, step_s=60, origins=1).truth
    np.testing.assert_allclose(
        gr.sample(truth.orbit, TIMES).position_m, given.relay_table.at(TIMES).position_m, 0, 1e-3
    )
