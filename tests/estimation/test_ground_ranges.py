"""Ground ranges alone: an epoch every two hours, from a cold start."""

from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.core.measurements import GROUND
from tests.estimation.cases import (
    DAY,
    HOUR,
    artemis,
    elapsed,
    errors,
    from_the_ground,
    hardware_misses,
    network,
    seconds,
    solved,
)


def smoothed(tracking):
    return solved(tracking, smooth=True)


def with_added(tracking, metres):
    ranges = tracking.measurements
    return gr.estimate(replace(ranges, pseudorange_m=ranges.pseudorange_m + metres), smooth=True)


def test_the_orbit_and_the_delays_are_within_their_sigmas_and_there_is_no_clock():
    tracking = from_the_ground()
    solution = smoothed(tracking)
    assert solution.events == ()
    assert solution.diagnostics.verdict in ("consistent", "weak")
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5
    assert errors(solution.forward, tracking.relay).error_over_sigma < 2.5
    miss_m, sigma_m = hardware_misses(solution.calibration, tracking)
    assert len(miss_m) == 5
    assert np.abs(miss_m / sigma_m).max() < 3
    assert not solution.has_clock
    assert np.isnan(solution.states.clock_m).all()
    assert np.isnan(solution.predict(HOUR).clock_m).all()


@pytest.mark.parametrize("noise_m", [0.1, 3.0])
def test_each_stations_noise_is_learned(noise_m):
    tracking = from_the_ground(stations=network(noise_m=noise_m))
    solution = smoothed(tracking)
    for link in tracking.scenario.stations:
        assert solution.calibration.get(link.station.name, "range_noise").value == pytest.approx(
            link.noise_m, rel=0.4
        )
    assert solution.events == ()
    assert solution.innovations.used.mean() > 0.99
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5


def test_a_step_in_a_delay_is_one_event_and_does_not_move_the_orbit():
    tracking, size_m = from_the_ground(), 3.0
    ranges, clean = tracking.measurements, smoothed(tracking)
    solution = with_added(tracking, size_m * (ranges.leo == "B") * (elapsed(ranges) > 2.3 * DAY))
    (event,) = solution.events
    assert (event.kind, event.station) == ("delay_step", "B")
    assert seconds(event, tracking) == pytest.approx(2.3 * DAY, abs=2 * HOUR)
    assert event.size == pytest.approx(size_m, abs=0.4)
    assert errors(solution.states, clean.ephemeris).error_over_sigma < 0.5
    others = ranges[ranges.leo == "A"][1:-1]
    moved_m = gr.range_residuals(others, solution.ephemeris) - gr.range_residuals(others, clean.ephemeris)
    assert np.std(moved_m) < 0.05


def test_a_long_weak_thrust_is_one_event_with_its_start_end_and_size():
    burn = gr.Manoeuvre(2.7 * DAY, along_mps=0.03, duration_s=10 * HOUR)
    tracking = from_the_ground(faults=gr.Faults(burns=burn))
    solution = smoothed(tracking)
    (event,) = solution.events
    assert event.kind == "burn"
    assert seconds(event, tracking) == pytest.approx(burn.at_s, abs=2 * HOUR)
    assert seconds(event, tracking) + event.duration_s == pytest.approx(
        burn.at_s + burn.duration_s, abs=2 * HOUR
    )
    assert event.size == pytest.approx(0.03, rel=0.2)
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5


def test_gross_outliers_are_the_ranges_that_go_unused():
    tracking, random = from_the_ground(), np.random.default_rng(3)
    count = len(tracking.measurements)
    added_m = (
        (random.random(count) < 0.04) * random.choice([-1, 1], count) * 10 ** random.uniform(1, 4, count)
    )
    solution = with_added(tracking, added_m)
    used = solution.residuals["used"].to_numpy()
    assert not used[added_m != 0].any()
    assert used[added_m == 0].mean() > 0.98
    assert not [event for event in solution.events if event.kind in ("burn", "delay_step")]
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5


@pytest.mark.parametrize("names", ["A", "AB"])
def test_one_or_two_stations_give_no_confident_wrong_orbit(names):
    tracking = from_the_ground()
    try:
        solution = gr.estimate(
            tracking.measurements[np.isin(tracking.measurements.leo, list(names))], smooth=True
        )
    except gr.EstimationError:
        assert names == "A"
    else:
        assert solution.diagnostics.verdict == "weak"
        assert errors(solution.states, tracking.relay).error_over_sigma < 3


def test_stated_delays_fix_the_orbit_to_tens_of_metres():
    tracking = from_the_ground(stations=network(stated=True))
    found = errors(smoothed(tracking).states, tracking.relay)
    assert found.rms_m["total"] < 30
    assert found.error_over_sigma < 2.5


@pytest.mark.parametrize("smooth", [True, False])
def test_the_ephemeris_interpolates_to_1_cm_of_the_states_on_a_fine_grid(smooth):
    tracking = from_the_ground()
    sparse, fine = solved(tracking, smooth=smooth), solved(tracking, smooth=smooth, step_s=470.0)
    assert set(np.diff(sparse.states.epochs.gps_ns)) == {7200 * 10**9}
    assert set(np.diff(fine.states.epochs.gps_ns)[:-1]) == {470 * 10**9}
    assert errors(fine.states, sparse.ephemeris).max_m["total"] < 0.01


def test_excluding_a_station_gives_the_orbit_that_deleting_it_gives():
    ranges = from_the_ground().measurements[:100]
    excluded = gr.estimate(ranges, settings=gr.FilterSettings(exclude=("C",)), smooth=True)
    assert (
        errors(excluded.states, gr.estimate(ranges[ranges.leo != "C"], smooth=True).ephemeris).max_m["total"]
        < 0.01
    )


def test_an_excluded_station_has_residuals_that_show_its_own_fault():
    ranges = from_the_ground().measurements
    out = ranges.leo == "C"
    spoiled = replace(ranges, pseudorange_m=ranges.pseudorange_m + 50.0 * out * (elapsed(ranges) > 3 * DAY))
    solution = gr.estimate(spoiled, settings=gr.FilterSettings(exclude=("C",)), smooth=True)
    table, late = solution.residuals[out], elapsed(ranges)[out] > 3 * DAY
    assert not table["used"].any()
    assert table["residual_m"].to_numpy() == pytest.approx(50.0 * late, abs=1.0)


def test_a_station_beside_the_leos_halves_the_sigma_and_its_delay_is_found():
    link = replace(network()[0], step_s=60.0)
    tracking = artemis(8, leo_errors="realistic", step_s=30, stations=(link,))
    solution, ranges = solved(tracking), tracking.measurements
    delay = solution.calibration.get("A", "ground_delay")
    assert delay.value == pytest.approx(link.delay_m, abs=3 * delay.sigma)
    alone = gr.estimate(ranges[ranges.leo != "A"])
    assert np.linalg.norm(solution.states.sigma_m[-1]) < np.linalg.norm(alone.states.sigma_m[-1]) / 2
    assert errors(solution.states, tracking.relay, 4 * HOUR).error_over_sigma < 2.5


def test_a_week_of_telstar_predicts_its_last_day_and_a_station_that_it_never_saw(shared_data):
    folder = shared_data / "telstar"
    ranges = gr.read_measurements(folder / "ranges.csv.gz", stations=folder / "stations.csv")
    days = ranges.epochs.seconds_since(gr.Epoch.parse("2023-01-04T00:00:00 UTC")) / DAY
    week, last = ranges[(days >= 0) & (days < 8)], ranges[(days >= 8) & (days < 9)]
    solution = gr.estimate(week, settings=gr.FilterSettings(exclude=("OP",)), smooth=True)
    assert np.percentile(solution.residuals.query("name == 'OP'")["residual_m"].abs(), 68) < 0.35
    delays_m = [solution.calibration.get(name, "ground_delay").value for name in last.leo]
    assert np.percentile(np.abs(gr.range_residuals(last, solution.predict(1.2 * DAY)) - delays_m), 90) < 5
    distance_m = np.median(errors(solution.states, gr.read_orbit(folder / "telstar11n.tle")).total_m)
    assert distance_m < min(25e3, 3 * np.median(np.linalg.norm(solution.states.sigma_m, axis=1)) + 5e3)


def test_stated_delays_that_are_wrong_give_no_confident_wrong_orbit():
    tracking = from_the_ground()
    zeros = tuple(replace(station, delay_m=0.0) for station in tracking.measurements.stations)
    solution = gr.estimate(replace(tracking.measurements, stations=zeros), smooth=True)
    honest = errors(solution.states, tracking.relay).error_over_sigma < 3
    assert honest or solution.diagnostics.verdict == "inconsistent"


def test_too_few_stated_delays_to_check_get_a_warning():
    tracking = from_the_ground(2, network(3, stated=True))
    with pytest.warns(gr.GeorelayWarning, match="rests on the given delay of A, B, C"):
        gr.estimate(tracking.measurements)


def test_ground_ranges_that_go_unused_before_the_first_leo_are_a_finding():
    ranges = artemis(13, step_s=600, stations=network()).measurements
    solution = gr.estimate(ranges[(ranges.kind == GROUND) | (elapsed(ranges) > 10 * HOUR)])
    assert any("before the filter could start" in finding for finding in solution.diagnostics.findings)


def test_ranges_that_fill_the_longest_window_are_not_told_to_track_for_longer():
    ranges = from_the_ground(6, network(2)).measurements
    with pytest.raises(gr.EstimationError, match="at most 96 hours, so add LEOs or stations"):
        gr.estimate(replace(ranges, sigma_m=np.full(len(ranges), 2500.0)))
