import numpy as np
import pandas as pd
import pytest

from georelay_orekit.studies.statistics import chi_square_bounds, consistency_tests, summarise


def test_the_nees_bounds_are_those_of_a_printed_chi_square_table():
    assert chi_square_bounds(10) == pytest.approx((16.791 / 30, 46.979 / 30), rel=1e-4)


def test_the_nis_bounds_are_those_of_a_printed_student_table():
    (test,) = consistency_tests(pd.DataFrame({"nis": [1.3, 1.4, 1.5]}))
    assert test["upper"] == pytest.approx(1 + 4.303 * 0.1 / 3**0.5, rel=1e-4)
    assert (test["mean"], test["verdict"]) == (pytest.approx(1.4), "overconfident")


def verdicts(memory, scale, studies=400, trials=10, epochs=60):
    """The share of each verdict on unit-variance errors, each epoch keeping `memory` of the last."""
    errors = np.random.default_rng(1).standard_normal((epochs, studies, trials, 3))
    for k in range(1, epochs):
        errors[k] = memory * errors[k - 1] + (1 - memory**2) ** 0.5 * errors[k]
    squares = ((scale * errors) ** 2).mean(axis=3)
    columns = {"nees": squares.mean(axis=0), "final_nees": squares[-1], "nis": squares.mean(axis=0)}
    tests = [
        test
        for k in range(studies)
        for test in consistency_tests(pd.DataFrame({name: values[k] for name, values in columns.items()}))
    ]
    table = pd.DataFrame(tests)
    return pd.crosstab(table["test"], table["verdict"], normalize="index")


def test_an_honest_filter_passes_95_percent_of_the_time_however_correlated_its_errors_are():
    white, frozen = verdicts(0.0, 1.0)["consistent"], verdicts(0.9999, 1.0)["consistent"]
    for share in (white["final_nees"], white["nis"], frozen["final_nees"], frozen["nees"]):
        assert 0.92 < share < 0.98
    assert white["nees"] > 0.95


def test_sigmas_that_are_wrong_by_two_are_caught():
    assert verdicts(0.99, 2.0, studies=50)["overconfident"]["nees"] > 0.95
    assert verdicts(0.99, 0.5, studies=50)["cautious"]["nees"] > 0.95


def test_a_summary_pools_the_squares_of_good_trials_and_counts_the_others():
    trials = pd.DataFrame(
        {
            "status": ["ok", "ok", "failed", "crashed"],
            "rms_m": [1.0, 7.0, np.nan, np.nan],
            "max_m": [2.0, 9.0, np.nan, np.nan],
            "sigma_m": [2.0, 2.0, np.nan, np.nan],
            "verdict": ["consistent", "weak", "", ""],
            "events": [0, 3, np.nan, np.nan],
        }
    )
    assert summarise(trials) == pytest.approx(
        {"trials": 4, "failed": 2, "rms_m": 5, "rms_p05_m": 1.3, "rms_p50_m": 4, "rms_p95_m": 6.7}
        | {"max_m": 9, "sigma_m": 2, "error_over_sigma": 2.5, "flagged": 1, "events": 3}
    )
