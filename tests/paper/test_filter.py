from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import georelay_orekit as gr
from benchmarks.filterpy_peer import filterpy_filter, start_from
from georelay_orekit.differences import differences
from georelay_orekit.paper import filter as module
from georelay_orekit.paper.filter import paper_filter

EXACT = gr.LeoErrors.named("exact")


def run(seed=0, **changes):
    tracking = gr.simulate(gr.Scenario.paper(**changes), seed)
    solution = paper_filter(tracking.measurements, None, tracking.scenario.leo_errors)
    return tracking, solution, differences(solution.states, tracking.relay)


@cache
def short():
    return run(hours=0.25)


def thinned(measurements, first_s, last_s, leos):
    """Keep only so many LEOs for a while."""
    edges, seconds = measurements.epoch_edges(), measurements.epochs.seconds_since(measurements.epochs[0])
    place = np.arange(len(measurements)) - np.repeat(edges[:-1], np.diff(edges))
    return measurements[(place < leos) | (seconds < first_s) | (seconds >= last_s)]


@pytest.mark.parametrize("forces", [None, gr.Forces()], ids=["drifting", "full force model"])
def test_table_one_is_within_10_cm_at_1_hz(forces):
    tracking, solution, errors = run(forces=forces)
    assert np.diff(tracking.measurements.epoch_edges()).min() < 12  # the Earth hides some
    assert len(errors) == 6 * 3600 + 1
    assert errors.rms_m["total"] < 0.10
    assert 0.7 < errors.error_over_sigma < 1.4
    assert solution.events == ()


def test_states_and_covariance_agree_with_filterpy_through_thin_epochs():
    tracking = short()[0]
    ranges = thinned(thinned(tracking.measurements, 300, 330, 3), 500, 510, 2)
    ours = paper_filter(ranges, gr.PaperSettings(acceleration_mps2=0.035), EXACT).states[10:]
    state, covariance = (values[10:] for values in filterpy_filter(ranges, start_from(tracking.truth), 0.035))
    motion = [0, 1, 2, 4, 5, 6]
    assert np.hstack([ours.position_m, ours.velocity_mps]) == pytest.approx(state[:, motion], rel=0, abs=1e-4)
    assert ours.clock_m == pytest.approx(state[:, 3], rel=0, abs=1e-4)
    assert ours.clock_rate_mps == pytest.approx(state[:, 7], rel=0, abs=1e-5)
    assert ours.covariance == pytest.approx(covariance[:, motion][:, :, motion], rel=1e-3, abs=1e-7)


def test_realistic_leos_cost_metres_and_the_covariance_says_so():
    runs = [run(seed, step_s=10.0, hours=12.0, leo_errors="realistic")[2] for seed in range(3)]
    assert 0.5 < np.mean([np.median(errors.total_m) for errors in runs]) < 5
    assert 0.7 < np.sqrt(np.mean([(errors.total_m / errors.sigma_m) ** 2 for errors in runs])) < 1.3


@pytest.mark.parametrize(
    ("eccentricity", "inclination_deg", "anomaly_rad", "offset_s", "rate"),
    [(0, 0, 0, 1.0, 0), (0.01, 55, 1.5, -1.0, 1e-6), (0.25, 63, 3, 0.3, -1e-4), (0.07, 41, 5, -0.01, 1e-9)],
)
def test_any_geosynchronous_orbit_and_clock_need_no_guess(
    eccentricity, inclination_deg, anomaly_rad, offset_s, rate
):
    relay = gr.KeplerianElements(
        semi_major_axis_m=42_164e3,
        eccentricity=eccentricity,
        inclination_rad=np.radians(inclination_deg),
        mean_anomaly_rad=anomaly_rad,
    )
    tracking, solution, errors = run(relay=relay, hours=0.1, clock_offset_s=offset_s, clock_rate=rate)
    assert len(errors) == 361
    assert errors.rms_m["total"] < 0.2  # states dated by their tags would be up to 3 km off
    assert (
        np.median(
            np.abs(solution.states.clock_m - tracking.clock_m[tracking.measurements.epoch_edges()[:-1]])
        )
        < 0.2
    )
    assert solution.states.clock_rate_mps[-1] == pytest.approx(
        tracking.truth.clock_rate_mps[-1], abs=0.1, rel=2e-4
    )


@pytest.mark.parametrize("step_s", [0.1, 60.0, 900.0, 7200.0])
def test_any_sampling_interval_gives_decimetres(step_s):
    errors = run(step_s=step_s, hours=min(step_s / 10, 24))[2]
    assert np.median(errors.total_m) < 0.2
    assert (errors.total_m < 5 * errors.sigma_m).all()


@pytest.mark.parametrize("leos", [3, 2, 1])
def test_the_filter_rides_through_five_minutes_of_few_leos(leos):
    tracking = short()[0]
    solution = paper_filter(thinned(tracking.measurements, 300, 600, leos), None, EXACT)
    errors = differences(solution.states, tracking.relay)
    assert len(errors) == 901
    assert (errors.total_m < 5 * errors.sigma_m).all()
    assert errors.sigma_m[599] > 2 * errors.sigma_m[299]
    assert errors[600:].rms_m["total"] < 0.1


def test_the_first_state_after_a_gap_is_as_good_as_the_rest():
    gaps = [gr.Gap(600, 3600), gr.Gap(5000, 40_000)]
    _, solution, errors = run(step_s=20.0, hours=12.7, faults=gr.Faults(gaps=gaps))
    assert (errors.total_m < 5 * errors.sigma_m).all()
    assert np.median(errors.total_m) < 0.1
    assert [event.kind for event in solution.events] == ["gap", "gap", "restart"]
    assert [event.size for event in solution.events[:2]] == pytest.approx([3620, 40_020])


@pytest.mark.parametrize("size_s", [1e-3, -1e-3, 0.9])
def test_a_clock_jump_restarts_the_filter(size_s):
    tracking, solution, errors = run(hours=0.1, faults=gr.Faults(clock_jumps=[gr.ClockJump(100, size_s)]))
    (restart,) = [event for event in solution.events if event.kind == "restart"]
    assert restart.time - tracking.scenario.start == pytest.approx(102, abs=1.5)
    assert errors[-250:].rms_m["total"] < 0.1


def test_a_wild_range_costs_only_its_epoch():
    tracking, ranges = short()[0], short()[0].measurements
    first, end = ranges.epoch_edges()[[400, 401]]
    wild = replace(ranges, pseudorange_m=ranges.pseudorange_m + 500 * (np.arange(len(ranges)) == first + 1))
    solution = paper_filter(wild, None, EXACT)
    assert np.flatnonzero(~solution.innovations.used).tolist() == list(range(first, end))
    assert differences(solution.states, tracking.relay).max_m["total"] < 0.5


def test_ranges_before_the_first_fix_are_not_used():
    tracking = short()[0]
    solution = paper_filter(thinned(tracking.measurements, 0, 50, 3), None, EXACT)
    assert solution.states.epochs[0] - tracking.scenario.start == pytest.approx(50, abs=1e-6)
    assert solution.innovations.used.tolist() == [False] * 150 + [True] * (len(solution.measurements) - 150)
    assert np.isnan(solution.innovations.value_m[:150]).all()


def test_residuals_are_those_of_the_range_model_at_the_states():
    tracking, solution, _ = short()
    counts = np.diff(tracking.measurements.epoch_edges())
    expected = gr.range_residuals(
        tracking.measurements, solution.states, np.repeat(solution.states.clock_m, counts)
    )
    assert solution.innovations.residual_m == pytest.approx(expected, abs=2e-5)
    assert 0.5 < np.mean((solution.innovations.value_m / solution.innovations.sigma_m) ** 2) < 1.2


def test_a_stated_sigma_replaces_the_range_noise():
    ranges = short()[0].measurements
    stated = paper_filter(replace(ranges, sigma_m=np.full(len(ranges), 0.01)), None, EXACT)
    assert stated.states.sigma_m[0] == pytest.approx(10 * short()[1].states.sigma_m[0], rel=1e-3)


def test_progress_rises_to_one_and_leaves_the_result_alone(monkeypatch):
    whole, done = paper_filter(short()[0].measurements).states, []
    monkeypatch.setattr(module, "_EPOCHS_A_CALL", 100)
    states = paper_filter(short()[0].measurements, progress=done.append).states
    assert len(done) > 9 and done == sorted(done) and done[-1] == 1
    assert np.array_equal(states.position_m, whole.position_m)
    assert np.array_equal(states.covariance, whole.covariance)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m[:0], "no epoch has more than 0"),
        (lambda m: thinned(m, 0, 1e9, 3), "no epoch has more than 3"),
        (lambda m: replace(m, pseudorange_m=m.pseudorange_m / 1000), "in metres"),
        (lambda m: replace(m, leo_position_m=m.leo_position_m / 1000), "in metres"),
        (lambda m: replace(m, leo_position_m=0 * m.leo_position_m), "agree on one position"),
    ],
    ids=["empty", "three LEOs", "ranges in km", "LEOs in km", "LEOs at the centre"],
)
def test_data_that_cannot_fix_a_position_is_refused(spoil, message):
    with pytest.raises(gr.EstimationError, match=message):
        paper_filter(spoil(short()[0].measurements[:1000]))


def test_leos_in_one_plane_are_refused_rather_than_mirrored():
    ring = [
        gr.KeplerianElements(semi_major_axis_m=7e6, inclination_rad=1.7, mean_anomaly_rad=k)
        for k in range(12)
    ]
    with pytest.raises(gr.EstimationError, match="one orbital plane"):
        run(leos=ring, hours=0.1, step_s=10.0)


@pytest.mark.parametrize("name", ["position_walk_m", "acceleration_mps2", "gate_sigmas"])
def test_a_negative_setting_is_refused_by_name(name):
    with pytest.raises(gr.InputError, match=name):
        gr.PaperSettings(**{name: -1.0})
