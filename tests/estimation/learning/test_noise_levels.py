import numpy as np

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, errors, solved

QUIET = gr.ClockNoise(gr.ClockNoise().allan_white / 10)


def test_a_clock_ten_times_quieter_than_stated_is_learned_and_the_smoother_uses_it_from_the_start():
    tracking = artemis(8, leo_errors="realistic", step_s=30, clock=QUIET)
    solution = solved(tracking, smooth=True)
    assert 0.7 < solution.diagnostics.learned["clock.allan_white"] / QUIET.allan_white < 4
    assert solution.diagnostics.verdict == "consistent"
    assert errors(solution.forward, tracking.relay, 4 * HOUR).error_over_sigma < 2.5
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5
    stated = gr.estimate(tracking.measurements, settings=gr.FilterSettings(adapt=False), smooth=True)
    assert stated.diagnostics.learned == {}
    assert np.linalg.norm(solution.states.sigma_m[0]) < 0.7 * np.linalg.norm(stated.states.sigma_m[0])


def test_leos_ten_times_better_than_stated_are_learned_and_the_smoother_uses_that_from_the_start():
    tracking = artemis(8, leo_errors="realistic", step_s=30)
    true_m = tracking.scenario.leo_errors.range_sigma_m
    solution = gr.estimate(tracking.measurements, leo_sigma_m=10 * true_m, smooth=True)
    assert 0.8 < solution.diagnostics.learned["leo_sigma_m"] / true_m < 2
    assert solution.diagnostics.verdict == "pessimistic"
    assert errors(solution.states, tracking.relay).error_over_sigma < 2.5
    told = solved(tracking, smooth=True)
    assert np.linalg.norm(solution.states.sigma_m[0]) < 2 * np.linalg.norm(told.states.sigma_m[0])


def test_levels_that_are_right_stay_as_stated():
    assert solved(artemis(8, leo_errors="realistic", step_s=30), smooth=True).diagnostics.learned == {}
