"""The paper's filter written with FilterPy and its own range model: the peer for agreement and for speed."""

import numpy as np
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import ExtendedKalmanFilter

import georelay_orekit as gr

C, GM, EARTH_RATE = 299_792_458.0, 3.986004415e14, 7.292115146706979e-5


def filterpy_filter(
    measurements: gr.Measurements, start: np.ndarray, acceleration_mps2: float, sigma_m: float = 0.001
) -> tuple[np.ndarray, np.ndarray]:
    """Each epoch's state and covariance, in the order of (2). `start` must be good to 100 m and 10 m/s."""
    ekf = ExtendedKalmanFilter(dim_x=8, dim_z=1)
    ekf.x, ekf.P = start.copy(), np.diag([100.0] * 4 + [10.0] * 4) ** 2
    edges = measurements.epoch_edges()
    seconds = measurements.epochs[edges[:-1]].seconds_since(measurements.epochs[0])
    states, covariances = np.empty((len(seconds), 8)), np.empty((len(seconds), 8, 8))
    fixed_s, model = 0.0, None
    for k, now in enumerate(seconds):
        if k:
            step, unfixed = now - seconds[k - 1], now - fixed_s
            if model != (step, unfixed):
                model = step, unfixed
                ekf.F = np.eye(8) + step * np.eye(8, k=4)
                motion = Q_continuous_white_noise(2, step, acceleration_mps2**2 * unfixed)
                ekf.Q = np.kron(motion, np.diag([1, 1, 1, 0])) + np.diag([0.01**2 * step] * 4 + [0] * 4)
            ekf.predict()
        rows = slice(edges[k], edges[k + 1])
        predicted, jacobian = _ranges(ekf.x, measurements.leo_position_m[rows])
        noise = sigma_m**2 * np.eye(len(predicted))
        ekf.update(measurements.pseudorange_m[rows], lambda _, h=jacobian: h, lambda _, z=predicted: z, noise)
        states[k], covariances[k] = ekf.x, ekf.P
        fixed_s = now if len(predicted) >= 4 else fixed_s
    return states, covariances


def start_from(states: gr.States) -> np.ndarray:
    """FilterPy needs a first guess, which the first of these states gives."""
    return np.hstack(
        [states.position_m[0], states.clock_m[0], states.velocities[0], states.clock_rate_mps[0]]
    )


def _ranges(state: np.ndarray, leo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    path, plane = state[:3] - leo, leo[:, 0] + 1j * leo[:, 1]
    distance = np.sqrt(np.vecdot(path, path))
    for _ in range(2):  # the Earth turns during the light time
        turned = plane * np.exp(-1j * EARTH_RATE / C * distance)
        path[:, 0], path[:, 1] = state[0] - turned.real, state[1] - turned.imag
        distance = np.sqrt(np.vecdot(path, path))
    radii = np.sqrt(state[:3] @ state[:3]) + np.sqrt(np.vecdot(leo, leo))
    jacobian = np.zeros((len(leo), 8))
    jacobian[:, :3], jacobian[:, 3] = path / distance[:, None], 1.0
    return distance + 2 * GM / C**2 * np.log((radii + distance) / (radii - distance)) + state[3], jacobian
