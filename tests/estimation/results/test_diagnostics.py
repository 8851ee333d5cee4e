import numpy as np
import pytest

import georelay_orekit as gr
from tests.estimation.cases import HOUR, artemis, errors, solve

REALISTIC_M = float(np.hypot(0.025, 0.015))


def realistic():
    return artemis(6, leo_errors="realistic")


def test_right_settings_are_consistent_and_the_residuals_are_the_leos_errors():
    tracking = realistic()
    diagnostics = solve(tracking).diagnostics
    assert (diagnostics.verdict, diagnostics.suggested_leo_sigma_m, diagnostics.raised) == (
        "consistent",
        None,
        {},
    )
    table = diagnostics.by_leo.set_index("leo")
    assert table["ranges"].to_dict() == tracking.measurements.to_dataframe()["leo"].value_counts().to_dict()
    assert table["residual_rms_m"].mean() == pytest.approx(REALISTIC_M, rel=0.2)
    assert table["innovation_rms"].to_numpy() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("stated_m", [0, 0.005])
@pytest.mark.parametrize("adapt", [True, False])
def test_a_leo_error_stated_far_too_small_is_named_with_a_better_value(stated_m, adapt):
    tracking = artemis(2, leo_errors="realistic")
    solution = solve(tracking, leo_sigma_m=stated_m, settings=gr.FilterSettings(adapt=adapt))
    diagnostics = solution.diagnostics
    assert (diagnostics.verdict, diagnostics.consistent) == ("inconsistent", False)
    assert diagnostics.suggested_leo_sigma_m == pytest.approx(REALISTIC_M, rel=0.3)
    assert diagnostics.rejected < 0.01 * diagnostics.used
    assert "--leo-sigma" in solution.summary()
    assert ("leo_sigma_m" in diagnostics.raised) == adapt
    if adapt:
        assert errors(solution.states, tracking.relay, HOUR).error_over_sigma < 2.5


def test_the_papers_filter_too_is_told_that_its_leos_are_not_exact():
    diagnostics = solve(realistic(), method="paper", leo_sigma_m=0).diagnostics
    assert diagnostics.verdict == "inconsistent"
    assert diagnostics.suggested_leo_sigma_m == pytest.approx(REALISTIC_M, rel=0.3)


def test_exact_leos_taken_for_realistic_ones_are_pessimistic():
    diagnostics = gr.estimate(artemis().measurements).diagnostics
    assert (diagnostics.verdict, diagnostics.consistent) == ("pessimistic", True)
    assert diagnostics.suggested_leo_sigma_m < REALISTIC_M / 2


@pytest.mark.parametrize(
    ("truth", "setting", "value"),
    [
        ({"range_noise_m": 0.1}, "range_noise_m", 0.1),
        ({"clock": gr.ClockNoise(allan_white=1e-9)}, "clock.allan_white", 1e-9),
    ],
)
def test_other_noise_that_is_too_low_is_raised_to_its_true_level(truth, setting, value):
    tracking = artemis(leo_errors="realistic", **truth)
    solution = solve(tracking)
    assert solution.diagnostics.raised == {setting: pytest.approx(value, rel=0.5)}
    assert (solution.diagnostics.verdict, solution.diagnostics.suggested_leo_sigma_m) == (
        "inconsistent",
        None,
    )


@pytest.mark.parametrize("step_s", [10, 60])
def test_a_named_oscillator_makes_its_own_ranges_consistent(step_s):
    tracking = artemis(leo_errors="realistic", clock="tcxo", step_s=step_s)
    solution = solve(tracking, settings=gr.FilterSettings(clock="tcxo"))
    assert (solution.diagnostics.verdict, solution.events) == ("consistent", ())


def test_a_relay_that_ignores_the_sun_and_moon_is_followed_and_flagged():
    tracking = gr.simulate(gr.Scenario.paper(hours=4, step_s=10))
    solution = solve(tracking)
    assert (solution.diagnostics.verdict, solution.events) == ("inconsistent", ())
    assert "accelerations.random_mps2" in solution.diagnostics.raised
    found = errors(solution.states, tracking.relay, 2 * HOUR)
    assert (found.rms_m["total"] < 0.1, found.error_over_sigma < 2) == (True, True)


def test_ranges_that_leave_the_orbit_loose_are_weak():
    tracking = artemis(0.2, leo_errors=gr.LeoErrors.on_range(5.0))
    assert solve(tracking).diagnostics.verdict == "weak"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "dinamic"}, "Did you mean 'dynamic'"),
        ({"method": "paper", "smooth": True}, "no smoother"),
        ({"leo_sigma_m": -1}, "leo_sigma_m is -1"),
        ({"settings": {"adapt": False}}, "Give a FilterSettings"),
    ],
)
def test_a_wrong_argument_is_named(options, words):
    with pytest.raises(gr.InputError, match=words):
        gr.estimate(artemis().measurements, **options)


def test_the_verdict_and_the_last_sigma_do_not_depend_on_the_output_grid():
    tracking = artemis(0.5, leo_errors="realistic")
    plain, coarse = (solve(tracking, step_s=step_s).to_dict() for step_s in (None, 3600))
    assert coarse["states"] == 1
    assert coarse["diagnostics"]["verdict"] == plain["diagnostics"]["verdict"] == "consistent"
    assert coarse["final_sigma_m"] == pytest.approx(plain["final_sigma_m"], rel=1e-3)
