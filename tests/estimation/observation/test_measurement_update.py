"""The measurement update and the smoother's step, against FilterPy and plain linear algebra."""

import numpy as np
import pytest
from filterpy import kalman

from georelay_orekit.estimation.filtering.smoother import _gains
from georelay_orekit.estimation.observation import measurement_update as update

STATES, RANGES = 14, 6


@pytest.fixture
def epoch():
    """Ranges that share a loose clock, each with an error state of its own."""
    random = np.random.default_rng(3)
    root = random.normal(size=(STATES, STATES)) * 1e-3
    covariance = root @ root.T + np.diag(np.arange(STATES) == 6)
    partials = random.normal(size=(RANGES, 8))
    partials[:, 6] = 1
    links = np.array([[8 + k, update.NO_STATE] for k in range(RANGES)])
    matrix, variance = np.hstack([partials, np.eye(RANGES)]), np.full(RANGES, 1e-6)
    joint = matrix @ covariance @ matrix.T + np.diag(variance)
    innovation = random.multivariate_normal(np.zeros(RANGES), joint)
    return update.Design(partials, links, innovation, variance), matrix, covariance, joint


def edited(design, covariance):
    status, table = np.zeros(RANGES, np.int64), np.empty((RANGES + 4, RANGES + 4))
    update.tabulate(design, RANGES, covariance, table, np.empty((RANGES, STATES)))
    update.edit(RANGES, 5.0, status, table)
    return status, table


def test_scalar_joseph_updates_equal_filterpys_vector_update(epoch):
    design, matrix, covariance, _ = epoch
    wanted = kalman.update(np.zeros(STATES), covariance, design.innovation, np.diag(design.variance), matrix)
    correction, products = np.zeros(STATES), matrix @ covariance
    gains, partners = np.empty((2, RANGES, STATES))
    for k in range(RANGES):
        update.absorb(design, k, RANGES, products, gains[k], partners[k])
        correction += gains[k] * (design.innovation[k] - matrix[k] @ correction)
    update.joseph_update(gains, partners, covariance, np.empty_like(covariance))
    assert correction == pytest.approx(wanted[0], abs=1e-10)
    assert covariance == pytest.approx(wanted[1], abs=1e-13)


def test_an_outlier_far_smaller_than_the_clocks_noise_is_the_one_rejected(epoch):
    design, _, covariance, joint = epoch
    assert not edited(design, covariance)[0].any()
    design.innovation[2] += 0.2
    status, table = edited(design, covariance)
    assert np.flatnonzero(status).tolist() == [2]
    rest = status == update.USED
    weights = np.linalg.solve(joint[np.ix_(rest, rest)], joint[rest, 2])
    assert table[2, RANGES] == pytest.approx(design.innovation[2] - weights @ design.innovation[rest])
    assert table[2, 2] == pytest.approx(joint[2, 2] - weights @ joint[rest, 2])


def test_the_smoothers_step_is_filterpys():
    random = np.random.default_rng(4)
    roots, transition = random.normal(size=(3, 5, 5)), random.normal(size=(5, 5))
    now, later, noise = roots @ roots.mT
    _, covariances, gains, _ = kalman.rts_smoother(
        np.zeros((2, 5)), np.array([now, later]), [transition] * 2, [noise] * 2
    )
    gain, rest = _gains(now[None], transition[None], noise[None])
    assert gain[0] == pytest.approx(gains[0])
    assert rest[0] + gain[0] @ later @ gain[0].T == pytest.approx(covariances[0])
