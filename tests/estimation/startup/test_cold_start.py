"""The cold start, and the refusal of ranges that cannot fix the orbit."""

from dataclasses import replace

import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, errors, solve

PAPER = gr.Scenario.paper(forces=gr.Forces(), step_s=10, hours=0.5)


@pytest.mark.parametrize("seed", range(8))
def test_any_geosynchronous_orbit_is_found_with_the_clock_a_second_off(seed):
    random = np.random.default_rng(seed)
    node, perigee, anomaly = random.uniform(0, 2 * np.pi, 3)
    eccentricity, inclination = [(0, 0), (0.01, 60), (0.08, 43), (0.27, 63.4)][seed % 4]
    shape = {"eccentricity": eccentricity, "inclination_rad": np.radians(inclination)}
    relay = replace(PAPER.relay, node_rad=node, perigee_rad=perigee, mean_anomaly_rad=anomaly, **shape)
    tracking = gr.simulate(replace(PAPER, relay=relay, clock_offset_s=(-1) ** seed, clock_rate=1e-6), seed)
    solution = solve(tracking)
    found = errors(solution.states, tracking.relay, 900)
    assert found.rms_m["total"] < 0.1
    assert found.error_over_sigma < 3
    assert (solution.diagnostics.skipped, solution.events) == (0, ())


def test_faults_in_the_first_minute_only_delay_the_start():
    faults = gr.Faults(
        outlier_fraction=0.05,
        clock_jumps=[gr.ClockJump(33, 1e-3)],
        bad_leos=[gr.LeoFault(0, HOUR, range_m=20)],
    )
    tracking = artemis(faults=faults)
    solution = solve(tracking)
    assert solution.states.epochs[0] - tracking.scenario.start < 300
    assert errors(solution.states, tracking.relay, HOUR).rms_m["total"] < 0.05


def test_ranges_that_share_no_time_tag_are_enough():
    tracking = artemis(1, step_s=1)
    edges = tracking.measurements.epoch_edges()
    one_each = edges[:-1] + np.arange(len(edges) - 1) % np.diff(edges)
    solution = gr.estimate(tracking.measurements[one_each], leo_sigma_m=0)
    assert errors(solution.states, tracking.relay, 1800).rms_m["total"] < 0.2


def test_one_leo_fixes_the_orbit_in_a_day_with_honest_sigmas():
    tracking = artemis(24, leo_errors="realistic", leo_count=1, step_s=30)
    found = errors(solve(tracking).states, tracking.relay, 12 * HOUR)
    assert found.rms_m["total"] < 10
    assert found.error_over_sigma < 2.5


def test_a_few_minutes_of_one_leo_are_refused_without_a_prior_and_taken_with_a_good_one():
    table = artemis().measurements
    ranges = table[table.leo == table.leo[0]][:30]
    with pytest.raises(gr.EstimationError, match=r"cannot fix the orbit.*prior"):
        gr.estimate(ranges)
    solution = gr.estimate(ranges, prior=artemis().relay, settings=gr.FilterSettings(prior_sigma_m=10))
    assert (errors(solution.states, artemis().relay).total_m < 30).all()


def test_an_equatorial_leo_cannot_tell_north_from_south_and_the_filter_says_so():
    leo = replace(next(iter(PAPER.leos.values())), inclination_rad=0.0)
    tracking = gr.simulate(gr.Scenario.artemis(hours=3.2, step_s=30, leos={"flat": leo}))
    with pytest.raises(gr.EstimationError, match="fit them alike"):
        solve(tracking)
    found = errors(solve(tracking, prior=tracking.relay).states, tracking.relay, 2 * HOUR)
    assert found.error_over_sigma < 3


def test_a_prior_of_another_satellite_is_set_aside_with_a_warning():
    with pytest.warns(gr.GeorelayWarning, match="prior orbit is .* km from"):
        solution = solve(artemis(), prior=gr.simulate(PAPER).relay)
    assert errors(solution.states, artemis().relay, HOUR).rms_m["total"] < 0.05


def test_too_few_ranges_are_refused():
    with pytest.raises(gr.EstimationError, match="at least 24 ranges"):
        gr.estimate(artemis().measurements[:12])


def test_ranges_that_fit_no_orbit_are_refused():
    table = artemis().measurements[:600]
    shuffled = np.random.default_rng(0).permutation(table.pseudorange_m)
    with pytest.raises(gr.EstimationError, match="no geosynchronous orbit fits"):
        gr.estimate(replace(table, pseudorange_m=shuffled))
