"""Detection of faults, and recovery from them."""

from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, errors, seconds, solve

MIXED = gr.Faults(
    outlier_fraction=0.01,
    gaps=[gr.Gap(2 * HOUR, HOUR)],
    clock_jumps=[gr.ClockJump(4 * HOUR + 3, 1e-3)],
    bad_leos=[gr.LeoFault(5 * HOUR, HOUR, range_m=20, leo="L01")],
)


def burning(leos="exact", at_s=3 * HOUR + 3, **burn):
    return artemis(6, leo_errors=leos, faults=gr.Faults(burns=[gr.Manoeuvre(at_s, **burn)]))


def test_outliers_a_gap_a_clock_jump_and_a_bad_leo_are_named_and_cost_under_5_cm():
    tracking = artemis(8, faults=MIXED)
    solution = solve(tracking, smooth=True)
    for states in (solution.forward, solution.states):
        assert errors(states, tracking.relay, HOUR).rms_m["total"] < 0.05
    gap, jump, bad = solution.events
    assert (gap.kind, jump.kind, bad.kind, bad.leo) == ("gap", "clock_jump", "bad_leo", "L01")
    assert (seconds(gap, tracking), gap.size) == pytest.approx((2 * HOUR, HOUR), abs=10.1)
    assert seconds(jump, tracking) == pytest.approx(4 * HOUR + 3, abs=5)
    assert jump.size == pytest.approx(299_792.458, abs=0.15)
    assert 5 * HOUR <= seconds(bad, tracking) < 6 * HOUR
    assert bad.size == pytest.approx(20, abs=0.01)
    faulty = tracking.fault_m != 0
    assert not solution.innovations.used[faulty].any()
    assert solution.innovations.used[~faulty].mean() > 0.998
    assert solution.diagnostics.verdict == "consistent"
    clock = np.interp(
        *(t.epochs.seconds_since(gap.time) for t in (solution.forward, tracking.truth)),
        tracking.truth.clock_m,
    )
    assert np.abs(solution.forward.clock_m - clock).max() < 0.5


@pytest.mark.parametrize("axis", range(3), ids=["radial", "along", "cross"])
def test_an_unannounced_burn_is_measured_and_an_hour_later_costs_under_5_cm(axis):
    delta_v = 0.05 * np.eye(3)[axis]
    tracking = burning(**dict(zip(("radial_mps", "along_mps", "cross_mps"), delta_v, strict=True)))
    solution = solve(tracking, smooth=True)
    (burn,) = solution.events
    assert (burn.kind, burn.announced) == ("burn", False)
    assert seconds(burn, tracking) == pytest.approx(3 * HOUR + 3, abs=10)
    assert burn.delta_v_mps == pytest.approx(delta_v, abs=1e-4)
    assert errors(solution.forward, tracking.relay, 4 * HOUR).rms_m["total"] < 0.05
    assert errors(solution.states, tracking.relay).max_m["total"] < 0.05


def test_a_burn_too_small_to_be_rejected_is_found_with_realistic_leos():
    tracking = burning("realistic", along_mps=0.001)
    solution = solve(tracking)
    (burn,) = solution.events
    assert seconds(burn, tracking) == pytest.approx(3 * HOUR, abs=500)  # 5 cm on the ranges
    assert burn.delta_v_mps[1] == pytest.approx(0.001, rel=0.15)
    assert errors(solution.states, tracking.relay, 4 * HOUR).error_over_sigma < 2


def test_steady_thrust_is_one_event_with_its_duration():
    tracking = burning(cross_mps=0.2, duration_s=1800)
    solution = solve(tracking)
    (burn,) = solution.events
    assert (burn.size, burn.duration_s) == pytest.approx((0.2, 1800), rel=0.02)
    assert errors(solution.states, tracking.relay, 4.5 * HOUR).rms_m["total"] < 0.05


@pytest.mark.parametrize("duration_s", [0, 600])
def test_an_announced_burn_rejects_no_range_and_is_measured(duration_s):
    tracking = burning(along_mps=0.05, duration_s=duration_s)
    told = replace(tracking.burns[0], along_mps=0.052)
    solution = solve(tracking, settings=gr.FilterSettings(burns=(told,)))
    (burn,) = solution.events
    assert (burn.announced, burn.time, burn.duration_s) == (True, told.time, duration_s)
    assert burn.size == pytest.approx(0.05, abs=2e-4)
    assert solution.diagnostics.rejected == 0
    assert errors(solution.states, tracking.relay, 2 * HOUR).max_m["total"] < 0.15


def test_a_prediction_flies_an_announced_burn():
    tracking = burning(along_mps=0.05)
    before = tracking.measurements[tracking.measurements.epochs.seconds_since(tracking.burns[0].time) < -600]
    solution = gr.estimate(before, leo_sigma_m=0, settings=gr.FilterSettings(burns=tracking.burns))
    ahead = errors(solution.predict(HOUR), tracking.relay)
    assert ahead.max_m["total"] < 0.5  # the burn moves the relay by 150 m
    assert ahead.sigma_m[-1] == pytest.approx(np.sqrt(3) * 0.05 * 0.05 * 3000, rel=0.05)


def test_a_step_in_the_clocks_rate_is_not_taken_for_a_radial_burn():
    tracking = artemis(faults=gr.Faults(clock_jumps=[gr.ClockJump(2 * HOUR + 3, rate=1e-9)]))
    (event,) = solve(tracking).events
    assert (event.kind, event.size) == ("clock_rate_jump", pytest.approx(0.2998, abs=1e-3))


def test_a_fifth_of_the_ranges_as_outliers_does_not_lock_the_filter_out():
    tracking = artemis(faults=gr.Faults(outlier_fraction=0.2))
    solution = solve(tracking)
    assert solution.innovations.used[tracking.fault_m == 0].mean() > 0.95
    assert errors(solution.states, tracking.relay, HOUR).rms_m["total"] < 0.05


def test_a_leo_whose_error_creeps_up_is_dropped_before_it_drags_the_orbit():
    tracking = artemis(6, leo_errors="realistic")
    table = tracking.measurements
    ramp_m = (
        (table.leo == "L01") * np.clip(table.epochs.seconds_since(table.epochs[0]) - 3 * HOUR, 0, None) * 5e-4
    )
    solution = gr.estimate(replace(table, pseudorange_m=table.pseudorange_m + ramp_m))
    assert {(event.kind, event.leo) for event in solution.events} == {("bad_leo", "L01")}
    assert errors(solution.states, tracking.relay, 3 * HOUR).error_over_sigma < 2


def test_ranges_that_turn_out_to_be_another_relays_restart_the_filter():
    first = artemis()
    other = gr.simulate(
        gr.Scenario.paper(start=first.measurements.epochs[-1] + 10, hours=3, step_s=10, forces=gr.Forces())
    )
    solution = gr.estimate(
        gr.Measurements.join([first.measurements, other.measurements]), leo_sigma_m=0, smooth=True
    )
    assert "restart" in [event.kind for event in solution.events]
    assert errors(solution.forward[-360:], other.relay).rms_m["total"] < 0.05
    assert errors(solution.states[:1000], first.relay).rms_m["total"] < 0.05


@pytest.mark.parametrize("days", [3, 40])
def test_tracking_resumes_after_days_without_ranges(days):
    first = artemis()
    later = gr.simulate(replace(first.scenario, start=first.scenario.start + days * 86_400, hours=2))
    solution = gr.estimate(
        gr.Measurements.join([first.measurements, later.measurements]), leo_sigma_m=0, smooth=True
    )
    assert solution.events[0].kind == "gap"
    assert errors(solution.forward[-300:], later.relay).rms_m["total"] < 0.05
    assert errors(solution.states[:1000], first.relay).rms_m["total"] < 0.05


@pytest.mark.parametrize("leos", ["exact", "realistic"])
def test_a_clock_jump_and_a_burn_in_the_same_gap_are_told_apart(leos):
    faults = gr.Faults(
        gaps=[gr.Gap(HOUR, HOUR)],
        clock_jumps=[gr.ClockJump(4000, 1e-3)],
        burns=[gr.Manoeuvre(5000, along_mps=0.05)],
    )
    solution = solve(artemis(4, leo_errors=leos, faults=faults))
    sizes = {event.kind: event.size for event in solution.events}
    assert sizes == pytest.approx({"gap": HOUR, "clock_jump": 299_792, "burn": 0.05}, rel=0.03)
    assert solution.diagnostics.verdict == "consistent"


def test_a_clock_jump_after_the_very_first_epoch_is_one_event():
    solution = solve(artemis(0.5, faults=gr.Faults(clock_jumps=[gr.ClockJump(5, 1e-3)])))
    (jump,) = solution.events
    assert jump.size == pytest.approx(299_792.458, abs=0.15)
    assert solution.diagnostics.verdict == "consistent"


def test_two_burns_announced_for_one_instant_stay_two_events():
    burns = [gr.Manoeuvre(900, along_mps=0.05), gr.Manoeuvre(900, cross_mps=-0.02)]
    tracking = artemis(0.5, faults=gr.Faults(burns=burns))
    solution = solve(tracking, settings=gr.FilterSettings(burns=tracking.burns))
    found = np.array([event.delta_v_mps for event in solution.events])
    assert found == pytest.approx(np.array([[0, 0.05, 0], [0, 0, -0.02]]), abs=5e-4)


def test_a_burn_early_in_a_long_gap_is_measured_after_it():
    faults = gr.Faults(gaps=[gr.Gap(HOUR, 8 * HOUR)], burns=[gr.Manoeuvre(2 * HOUR, along_mps=0.05)])
    tracking = artemis(10, faults=faults)
    solution = solve(tracking)
    _, burn = solution.events
    assert 0.025 < burn.size < 0.2  # its time is unknown, and so is its size
    assert errors(solution.states, tracking.relay, 9.5 * HOUR).rms_m["total"] < 0.05
