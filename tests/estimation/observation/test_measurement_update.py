"""The measurement update, against FilterPy and plain linear algebra."""

import numpy as np
import pytest
from filterpy import kalman

from georelay_orekit.estimation.observation import measurement_update as update
from georelay_orekit.estimation.observation.linearise import Design
from georelay_orekit.estimation.state.row_sums import padded

STATES, RANGES = 14, 6


@pytest.fixture
def epoch():
    """Ranges that share a loose clock, each with an error state of its own."""
    random = np.random.default_rng(3)
    root = random.normal(size=(STATES, STATES)) * 1e-3
    covariance = root @ root.T + np.diag(np.arange(STATES) == 6)
    partials = np.hstack([random.normal(size=(RANGES, 8)), np.ones((RANGES, 1))])
    partials[:, 6] = 1
    states = np.array([[*range(8), 8 + k] for k in range(RANGES)])
    matrix, variance = np.hstack([partials[:, :8], np.eye(RANGES)]), np.full(RANGES, 1e-6)
    joint = matrix @ covariance @ matrix.T + np.diag(variance)
    innovation = random.multivariate_normal(np.zeros(RANGES), joint)
    return Design(states, partials, np.full((RANGES, 2), 9), innovation, variance), matrix, covariance, joint


def updated(design, covariance):
    mean, after, alone = padded(STATES), padded(STATES, STATES), np.empty(RANGES)
    after[:, :STATES] = covariance
    gains = update.Gains(
        padded(RANGES + 1, STATES), np.empty((RANGES + 1, 4)), np.empty(RANGES), np.arange(RANGES)
    )
    verdicts = update.Verdicts(*np.empty((3, RANGES)), np.zeros(RANGES, np.int64))
    used, _ = update.edit(
        design, 0, RANGES, 0, 5.0, True, after, gains, verdicts, np.empty((RANGES, RANGES)), alone
    )
    update.correct_mean(gains, used, mean, padded(STATES))
    update.correct_covariance(gains, used, after)
    return mean[:STATES], after[:, :STATES], verdicts, alone


def given_the_rest(joint, innovation, k, rest):
    weights = np.linalg.solve(joint[np.ix_(rest, rest)], joint[rest, k])
    return innovation[k] - weights @ innovation[rest], np.sqrt(joint[k, k] - weights @ joint[rest, k])


def test_the_update_is_filterpys_and_stays_symmetric(epoch):
    design, matrix, covariance, _ = epoch
    wanted = kalman.update(np.zeros(STATES), covariance, design.innovation, np.diag(design.variance), matrix)
    mean, after, verdicts, _ = updated(design, covariance)
    assert not verdicts.status.any()
    assert mean == pytest.approx(wanted[0], abs=1e-10)
    assert after == pytest.approx(wanted[1], abs=1e-13)
    assert (after == after.T).all()


def test_each_range_is_judged_against_all_the_others(epoch):
    design, _, covariance, joint = epoch
    wanted = [
        np.divide(*given_the_rest(joint, design.innovation, k, np.arange(RANGES) != k)) for k in range(RANGES)
    ]
    assert updated(design, covariance)[3] == pytest.approx(wanted, rel=1e-6)


def test_an_outlier_far_smaller_than_the_clocks_noise_is_the_one_rejected(epoch):
    design, _, covariance, joint = epoch
    design.innovation[2] += 0.2
    verdicts = updated(design, covariance)[2]
    assert np.flatnonzero(verdicts.status).tolist() == [2]
    wanted = given_the_rest(joint, design.innovation, 2, verdicts.status == update.USED)
    assert (verdicts.innovation[2], verdicts.sigma[2]) == pytest.approx(wanted)
