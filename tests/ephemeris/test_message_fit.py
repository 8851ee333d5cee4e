import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import georelay_orekit as gr
from georelay_orekit.ephemeris import onboard
from tests.ephemeris.relays import START, relay, standing_still, worst_error

pytestmark = pytest.mark.filterwarnings("error::georelay_orekit.GeorelayWarning")
ANGLES = st.floats(0, 360)


@pytest.fixture(scope="module")
def flown():
    return relay(forces=gr.Forces())


def onboard_error(message, truth, start):
    """The worst distance over an hour, from the bytes alone."""
    states = gr.sample(truth, gr.Epochs.grid(start, 3600, 45))
    decoded = onboard.decode(bytes(message))
    found = [decoded.state(ns // 10**9, ns % 10**9 / 1e9)[0] for ns in states.epochs.gps_ns.tolist()]
    return np.linalg.norm(found - states.position_m, axis=1).max()


@settings(max_examples=15)
@given(st.floats(0, 0.01), st.floats(0, 60), ANGLES, ANGLES, ANGLES, st.floats(42_064e3, 42_464e3))
def test_forty_bytes_hold_an_hour_of_any_relay_to_5_cm(e, i, node, perigee, anomaly, a):
    truth = relay(e, i, node, perigee, anomaly, a, gr.Forces(area_to_mass_m2_per_kg=0.04))
    message = gr.fit_message(truth)
    error = onboard_error(message, truth, START)
    assert len(bytes(message)) == 40
    assert error <= message.accuracy_m <= 0.05
    assert error == pytest.approx(message.max_error_m, abs=1e-3)


def test_every_hour_of_artemis_is_within_5_cm():
    truth = gr.simulate(gr.Scenario.artemis(step_s=120, leo_count=1)).truth
    for start in gr.Epochs.grid(truth.epochs[0], 23 * 3600, 3600):
        assert onboard_error(gr.fit_message(truth, start=start), truth, start) < 0.05


@pytest.mark.parametrize(
    ("name", "count"), [("GFZ0MGXRAP_2019079", 15), ("GFZ0MGXRAP_2023001", 20), ("WUM0MGXFIN_2023001", 17)]
)
def test_every_real_geosynchronous_orbit_is_within_5_cm(shared_data, name, count):
    """Two hours of each here. benchmarks/message_accuracy.py takes them all."""
    orbits = gr.read_orbits(next((shared_data / "precise").glob(f"{name}*"))).values()
    high = [orbit for orbit in orbits if np.linalg.norm(orbit.position_m[0]) > 35_000e3]
    assert len(high) == count
    for number, orbit in enumerate(high):
        for start in gr.Epochs.after(orbit.span[0], np.arange(2) * 41_000 + number * 2100.7):
            assert onboard_error(gr.fit_message(orbit, start=start), orbit, start) < 0.05


@pytest.mark.parametrize("satellite", ["C02", "C03", "C04", "C05", "J07"])
def test_a_real_eclipse_is_within_5_cm(shared_data, satellite):
    orbit = gr.read_orbit(next((shared_data / "precise").glob("GFZ0MGXRAP_2019079*")), satellite)
    midnight = orbit.epochs[np.argmin(gr.to_frame(orbit, "GCRF").position_m[:, 0])]  # the Sun is along x
    for start in gr.Epochs.grid(midnight - 5400, 7200, 900):
        assert onboard_error(gr.fit_message(orbit, start=start), orbit, start) < 0.05


@pytest.mark.parametrize("longitude", [0, 1, np.pi, -np.pi, np.pi - 1e-11, -np.pi / 2])
def test_an_exactly_circular_equatorial_orbit_works_at_any_longitude(longitude):
    still = standing_still(longitude)
    assert onboard_error(gr.fit_message(still), still, START) < 0.01


@pytest.mark.parametrize("span_s", [1, 10, 77.7, 300, 900, 1800, 2700])
def test_a_shorter_span_is_no_worse(flown, span_s):
    message = gr.fit_message(flown, span_s=span_s)
    ends = gr.Epochs.after(START, [0, span_s])
    assert worst_error(message, flown, span_s=span_s) < 0.02
    assert gr.sample(message, ends).velocities == pytest.approx(gr.sample(flown, ends).velocities, abs=2e-4)


@pytest.mark.parametrize("hours", [2, 6, 24])
def test_too_long_a_span_gets_a_warning_with_the_actual_error(flown, hours):
    table = gr.sample(flown, gr.Epochs.grid(START - 60, hours * 3600 + 120, 60))
    with pytest.warns(gr.GeorelayWarning) as caught:
        message = gr.fit_message(table, start=START + 25, span_s=hours * 3600)
    error = worst_error(message, flown, START + 25, hours * 3600)
    assert 0.05 < error <= message.accuracy_m
    assert float(re.search(r"up to ([\d.]+) m", str(caught[0].message))[1]) == pytest.approx(error, rel=0.01)


def test_the_fit_beats_least_squares_even_after_quantisation(flown):
    best = gr.fit_message(flown, span_s=5400, tolerance_m=1)
    plain = gr.fit_elements(flown, span_s=5400)
    assert worst_error(best, flown, span_s=5400) < 0.9 * worst_error(plain, flown, span_s=5400)


def test_the_accuracy_index_includes_the_orbits_own_uncertainty(flown):
    table = gr.sample(flown, gr.Epochs.grid(START, 7200, 60))
    variance = np.linspace(0, 2, len(table))[:, None, None] ** 2 / 3 * np.eye(6)  # 3-D sigma: 1 m an hour
    clock = {"clock_m": np.zeros(len(table)), "clock_rate_mps": np.zeros(len(table))}
    states = gr.States(table.epochs, table.position_m, table.velocity_mps, **clock, covariance=variance)
    assert gr.fit_message(states, span_s=3600).accuracy_m == pytest.approx(2.56)
    assert gr.fit_message(states, span_s=3600, sigma_m=0.1).accuracy_m == pytest.approx(0.16 * 2**0.5)


def test_a_round_start_serves_for_a_table_that_begins_microseconds_later(flown):
    second = gr.Epoch.parse("2015-03-20T09:13:00 GPS")
    for shift in (3e-6, -3e-6):
        table = gr.sample(flown, gr.Epochs.grid(second + shift, 3600, 60))
        for message in (gr.fit_message(table), gr.fit_message(table, start=second)):
            assert message.span == (second, second + 3600)
            assert worst_error(message, flown, second) < 0.05


@pytest.mark.parametrize(
    ("shape", "field"), [({"a": 42_600e3}, "a_m"), ({"e": 0.2}, "e[xy]"), ({"i": 100}, "h[xy]")]
)
def test_an_orbit_beyond_the_fields_is_an_error(shape, field):
    with pytest.raises(gr.EstimationError, match=f"^{field} is .* holds only"):
        gr.fit_message(relay(**shape))


def test_a_burn_or_a_gap_within_the_span_is_never_passed_over(flown):
    table = gr.sample(flown, gr.Epochs.grid(START, 3600, 10))
    pushed = np.maximum(table.epochs.seconds_since(START + 1800), 0)[:, None] * [0, 0, 2.0]
    with pytest.raises(gr.EstimationError, match="manoeuvre"):
        gr.fit_message(gr.Trajectory(table.epochs, table.position_m + pushed))
    with pytest.warns(gr.GeorelayWarning, match="manoeuvre"):
        gr.fit_message(gr.Trajectory(table.epochs, table.position_m + pushed / 1000))
    with pytest.raises(gr.CoverageError, match="gap"):
        gr.fit_message(table[np.r_[:100, 130:361]])


@pytest.mark.parametrize(
    "options", [{"span_s": 0}, {"span_s": np.nan}, {"span_s": 200_000}, {"sigma_m": -1}, {"start": "noon"}]
)
def test_a_bad_option_is_refused(flown, options):
    with pytest.raises(gr.InputError):
        gr.fit_message(flown, **options)


def test_the_accuracy_holds_the_covariance_of_an_opm(flown, tmp_path):
    from georelay_orekit.formats.orbits.ccsds.opm_writer import write_opm

    state, covariance = gr.sample(flown, START, "GCRF"), np.diag([9.0, 16.0, 0.01, 1e-12, 1e-12, 1e-12])[None]
    clock = {"clock_m": [0.0], "clock_rate_mps": [0.0]}
    states = gr.States(
        state.epochs, state.position_m, state.velocities, "GCRF", covariance=covariance, **clock
    )
    write_opm(tmp_path / "a.opm", states)
    assert 2 * 5 < gr.fit_message(gr.read_orbit(tmp_path / "a.opm"), span_s=600).accuracy_m < 3 * 5
