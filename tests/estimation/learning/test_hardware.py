from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import (
    BOTH_WAYS,
    HOUR,
    artemis,
    elapsed,
    errors,
    hardware_misses,
    network,
    seconds,
    settings_for,
    solved,
    uncalibrated,
)


def both_ways(**changes):
    return uncalibrated(range_types=BOTH_WAYS, **changes)


def require_sound(solution, tracking, most_m):
    found = errors(solution.states, tracking.relay).since(tracking.scenario.start + 4 * HOUR)
    assert (solution.diagnostics.verdict, solution.events) == ("consistent", ())
    assert found.error_over_sigma < 2.5
    assert found.rms_m["total"] < most_m


def require_hardware_found(solution, tracking):
    miss_m, sigma_m = hardware_misses(solution.calibration, tracking)
    assert np.abs(miss_m / sigma_m).max() < 4.5
    assert 0.4 < np.sqrt(np.mean((miss_m / sigma_m) ** 2)) < 1.6


@pytest.mark.parametrize(("kinds", "most_m"), [("one_way", 5.0), ("two_way", 3.0), (BOTH_WAYS, 3.0)])
def test_a_cold_start_calibrates_delays_of_a_kilometre(kinds, most_m):
    tracking = uncalibrated(range_types=kinds, link_bias_sigma_m=1000.0)
    solution = solved(tracking)
    require_sound(solution, tracking, most_m)
    require_hardware_found(solution, tracking)
    assert solution.has_clock == (kinds != "two_way")


def test_offsets_of_10_cm_are_noticed_and_calibrated():
    tracking = artemis(6, leo_errors="realistic", step_s=30, link_bias_sigma_m=0.1, leo_antenna_sigma_m=0.1)
    solution = solved(tracking, smooth=True)
    require_sound(solution, tracking, 5.0)
    require_hardware_found(solution, tracking)
    assert errors(solution.forward, tracking.relay, HOUR).error_over_sigma < 2.5


@pytest.mark.parametrize("leos", ["exact", "realistic"])
def test_calibrated_hardware_gets_no_states_of_its_own(leos):
    solution = solved(artemis(leo_errors=leos))
    assert len(solution.calibration) == 0
    assert not solution.parameters.index.str.contains("antenna|bias").any()


def later_run(calibration, from_s=4.5 * HOUR):
    ranges = both_ways().measurements
    return gr.estimate(
        ranges[elapsed(ranges) >= from_s], settings=settings_for(both_ways(), calibration=calibration)
    )


def earlier_calibration():
    ranges = both_ways().measurements
    return gr.estimate(ranges[elapsed(ranges) < 3 * HOUR], settings=settings_for(both_ways())).calibration


def test_a_calibration_that_is_given_back_makes_the_next_start_surer_and_stays_honest():
    warm, cold = later_run(earlier_calibration(), 3 * HOUR), later_run(gr.Calibration(), 3 * HOUR)
    require_sound(warm, both_ways(), 3.0)
    early = [errors(solution.states[:600], both_ways().relay) for solution in (warm, cold)]
    assert early[0].sigma_m[-1] < early[1].sigma_m[-1] / 2
    assert early[0].error_over_sigma < 2.5


@pytest.mark.parametrize("spoiled", ["one LEO", "all"])
def test_a_wrong_calibration_is_overruled_or_called_inconsistent(spoiled):
    random = np.random.default_rng(0)
    solution = later_run(
        gr.Calibration(
            entry._replace(
                value=entry.value + 5 * random.normal() * (spoiled == "all" or entry.name == "L03")
            )
            for entry in earlier_calibration().entries
        )
    )
    honest = errors(solution.states, both_ways().relay, HOUR).error_over_sigma < 3
    assert honest or solution.diagnostics.verdict == "inconsistent"


@pytest.mark.parametrize("late", ["one_way", "two_way"])
def test_a_kind_of_range_may_appear_later(late):
    tracking = both_ways()
    ranges = tracking.measurements
    ranges = ranges[(ranges.range_type != late) | (elapsed(ranges) > 2 * HOUR)]
    solution = gr.estimate(ranges, settings=settings_for(tracking), smooth=True)
    require_sound(solution, tracking, 3.0)
    require_hardware_found(solution, tracking)
    assert solution.innovations.used.mean() > 0.99


def test_two_way_ranges_of_unknown_delay_may_join_calibrated_one_way_ones():
    tracking = artemis(6, leo_errors="realistic", step_s=30, range_types=BOTH_WAYS)
    ranges = tracking.measurements
    ranges = replace(ranges, pseudorange_m=ranges.pseudorange_m + 25.0 * (ranges.range_type == "two_way"))
    require_sound(
        gr.estimate(ranges[(ranges.range_type == "one_way") | (elapsed(ranges) > 2 * HOUR)]), tracking, 3.0
    )


@pytest.mark.parametrize("smooth", [False, True])
def test_leos_may_appear_after_ground_ranges(smooth):
    tracking = artemis(30, leo_errors="realistic", step_s=120, stations=network())
    ranges = tracking.measurements
    solution = gr.estimate(
        ranges[(ranges.range_type == "ground") | (elapsed(ranges) > 25 * HOUR)], smooth=smooth
    )
    assert solution.has_clock
    assert solution.diagnostics.verdict == "consistent"
    assert errors(solution.states[:12], tracking.relay).error_over_sigma < 3
    late = errors(solution.states, tracking.relay).since(tracking.scenario.start + 29 * HOUR)
    assert late.rms_m["total"] < 5
    assert late.error_over_sigma < 2.5


def test_a_leo_whose_delay_steps_for_good_is_named_and_taken_back():
    tracking = both_ways()
    ranges = tracking.measurements
    added_m = 12.0 * (ranges.leo == "L03") * (elapsed(ranges) > 2 * HOUR)
    solution = gr.estimate(
        replace(ranges, pseudorange_m=ranges.pseudorange_m + added_m), settings=settings_for(tracking)
    )
    assert {event.leo for event in solution.events} == {"L03"}
    assert solution.events[0].size == pytest.approx(12, abs=0.5)
    assert solution.innovations.used[(ranges.leo == "L03") & (elapsed(ranges) > 5 * HOUR)].mean() > 0.9
    assert errors(solution.states, tracking.relay, 2 * HOUR).error_over_sigma < 2.5


def test_the_four_faults_and_a_burn_are_found_on_uncalibrated_two_way_links():
    faults = gr.Faults(
        outlier_fraction=0.01,
        gaps=gr.Gap(1.5 * HOUR, 1200),
        clock_jumps=gr.ClockJump(2.4 * HOUR, 1e-3),
        bad_leos=gr.LeoFault(3 * HOUR, 1800, range_m=20.0),
        burns=gr.Manoeuvre(4.3 * HOUR, along_mps=0.04, cross_mps=0.03),
    )
    tracking = both_ways(faults=faults)
    solution = solved(tracking)
    assert [event.kind for event in solution.events] == ["gap", "clock_jump", "bad_leo", "burn"]
    assert [event.size for event in solution.events[1:]] == pytest.approx([299_792.458, 20, 0.05], rel=0.03)
    assert seconds(solution.events[3], tracking) == pytest.approx(4.3 * HOUR, abs=60)
    assert not solution.innovations.used[np.abs(tracking.fault_m) > 2].any()
    assert solution.diagnostics.verdict == "consistent"
    assert errors(solution.states, tracking.relay, 5.3 * HOUR).error_over_sigma < 2.5


@pytest.mark.parametrize("flaw", ["noise", "drifting delays"])
def test_ranges_that_fit_no_model_end_as_inconsistent(flaw):
    ranges = artemis(leo_errors="realistic").measurements
    ranges = ranges[elapsed(ranges) < HOUR]
    late_s = np.maximum(elapsed(ranges) - 1800, 0)
    added_m = {
        "noise": 30 * np.random.default_rng(0).standard_cauchy(len(ranges)) * (late_s > 0),
        "drifting delays": 20 * np.sin(late_s / 200 * (1 + ranges.leo_index / 7)),
    }
    solution = gr.estimate(replace(ranges, pseudorange_m=ranges.pseudorange_m + added_m[flaw]))
    assert solution.diagnostics.verdict == "inconsistent"


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_the_smoother_is_as_good_in_the_first_minutes_of_time_slots_as_after_them(seed):
    tracking = uncalibrated(3, seed=seed, step_s=10, range_types=BOTH_WAYS)
    states = solved(tracking, smooth=True).states
    states = states[states.epochs.seconds_since(states.epochs[0]) < 1200]
    error_m = states.position_m - gr.sample(tracking.relay, states.epochs).position_m
    sigma_m = np.linalg.norm(states.sigma_m, axis=1)
    assert np.linalg.norm(np.diff(error_m, axis=0), axis=1).max() < 0.01
    assert sigma_m.max() < 1.5 * sigma_m.min()
    assert (np.linalg.norm(error_m, axis=1) < 3 * sigma_m).all()


def test_one_leo_gains_no_false_knowledge_of_its_antenna_from_the_start_of_each_pass():
    tracking = uncalibrated(24, seed=2, leo_count=1, range_types=BOTH_WAYS)
    solution = solved(tracking)
    miss, sigma = hardware_misses(solution.calibration, tracking)
    assert (np.abs(miss) < 3 * sigma).all()
    assert errors(solution.states, tracking.relay, 12 * HOUR).error_over_sigma < 2


def test_a_day_of_millimetre_ranges_beside_unknown_delays_is_not_lost_to_rounding():
    tracking = artemis(26, seed=143, range_types=BOTH_WAYS, stations=network(1))
    solution = solved(tracking, smooth=True, step_s=600)
    assert solution.diagnostics.verdict == "consistent"
    assert errors(solution.states, tracking.relay).max_m["total"] < 0.03


def test_hardware_that_few_leos_cannot_yet_show_makes_the_verdict_weak():
    tracking = uncalibrated(1, seed=75, leo_count=2, step_s=10)
    solution = solved(tracking)
    assert errors(solution.states[-1:], tracking.relay).error_over_sigma > 5
    assert solution.diagnostics.verdict == "weak"
    assert "cannot yet show whether the LEOs' hardware is calibrated" in solution.summary()


def test_states_from_before_the_hardware_was_noticed_get_sigmas_that_cover_it():
    tracking = uncalibrated(4, seed=75, leo_count=2, step_s=10)
    states = solved(tracking).states
    error_m = np.linalg.norm(states.position_m - gr.sample(tracking.relay, states.epochs).position_m, axis=1)
    assert error_m[len(states) // 5] > 50
    assert (error_m < 5 * np.linalg.norm(states.sigma_m, axis=1)).all()
