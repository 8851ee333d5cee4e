from fractions import Fraction

import numpy as np
import pytest

import georelay_orekit as gr
from georelay_orekit.backend.elements import osculating_elements, state_from_elements
from georelay_orekit.paper import elements as kepler
from georelay_orekit.paper.newton import Arc, block_inverse

EPOCH = gr.Epoch.parse("2020-01-01")
TABLE_ONE = np.array([42_166.3e3, 3.877e-4, 0.1558, 5.204, 1.066])
ECCENTRIC = np.array([42_164e3, 0.3, 1.1, 2.0, 4.0])
STEPS = 1e-5 * np.diag([4e7, 1, 1, 1, 1])


def arc_off(elements, distance_m):
    """Positions far from the model, so that the Hessian's second-order part counts."""
    anomaly = np.linspace(0.3, 0.56, 25)
    drifted = np.outer(np.linspace(-1, 0, 25), [300, 1e-5, 1e-5, 1e-4, 1e-2])
    scatter = np.random.default_rng(1).normal(distance_m, distance_m, (25, 3))
    return Arc(kepler.position(elements + drifted, anomaly) + scatter, drifted, anomaly)


@pytest.mark.parametrize("elements", [TABLE_ONE, ECCENTRIC])
def test_the_gradient_and_hessian_match_finite_differences_of_the_cost(elements):
    arc = arc_off(elements, 2e6)
    gradient, hessian, first_order = arc.derivatives(elements)

    def slope(function):
        return lambda x: np.array([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in STEPS])

    scale = np.sqrt(np.outer(np.diag(first_order), np.diag(first_order)))
    assert gradient == pytest.approx(slope(arc.cost)(elements), rel=1e-6)
    assert hessian / scale == pytest.approx(slope(slope(arc.cost))(elements) / scale, abs=2e-6)
    assert np.abs((hessian - first_order) / scale).max() > 1e-2


def test_the_block_inverse_matches_a_direct_one_and_exact_arithmetic():
    hessian = arc_off(TABLE_ONE, 1.0).derivatives(TABLE_ONE)[1]
    assert np.linalg.cond(hessian) > 1e16
    inverse = block_inverse(hessian)
    scale = np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
    assert inverse / scale == pytest.approx(np.linalg.inv(hessian) / scale, abs=1e-3)  # the direct one errs
    assert inverse / scale == pytest.approx(np.linalg.inv(hessian * scale), abs=1e-9)

    rows = np.array([[Fraction(value) for value in row] for row in np.hstack([hessian, np.eye(5)])])
    for k in range(5):
        pivot = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot)
        rows[k] = pivot
    assert inverse / scale == pytest.approx(rows[:, 5:].astype(float) / scale, abs=1e-9)


@pytest.mark.parametrize("elements", [TABLE_ONE, ECCENTRIC])
@pytest.mark.parametrize("mean", [-2.5, -0.6, 0.9, 2.8])
def test_positions_and_anomalies_match_orekit_in_every_quadrant(elements, mean):
    state = state_from_elements(EPOCH, np.append(elements, mean))[None]
    position, rows = state[:, :3], elements[None]
    true = osculating_elements(gr.Trajectory(gr.Epochs.of([EPOCH]), position, state[:, 3:], "GCRF"))[:, 5]
    assert kepler.position(rows, true) == pytest.approx(position, rel=0, abs=1e-3)
    assert kepler.anomaly_from_radius(rows, position) == pytest.approx(true, abs=1e-9)
    assert kepler.anomaly_from_direction(rows, position) == pytest.approx(true, abs=1e-9)
    assert kepler.true_of_mean(np.array([mean]), rows[:, 1]) == pytest.approx(true, abs=1e-9)
    assert kepler.mean_of_true(true, rows[:, 1]) == pytest.approx(mean, abs=1e-9)


def test_a_radius_beyond_the_apogee_has_no_anomaly():
    beyond = 1.000001 * kepler.position(TABLE_ONE[None], np.array([np.pi]))
    assert np.isnan(kepler.anomaly_from_radius(TABLE_ONE[None], beyond)).all()
