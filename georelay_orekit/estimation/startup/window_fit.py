"""A robust fit of orbit and clock to a short window of ranges, from many starting points at once."""

import math

import numpy as np

from ...backend.frames import earth_rotation
from ...core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS, SPEED_OF_LIGHT
from ...core.measurements import Measurements
from ...core.time.epochs import Epochs
from ...core.types import Floats
from ...link.pseudorange import signal_paths

_FEWEST_EPOCHS_KEPT, _ROWS_WANTED = 24, 200
_MOST_ITERATIONS = 60
_PATIENCE = 8  # iterations in which a start that is far behind the best must gain
_CAUCHY_WIDTH = 3.0  # times the residuals' robust sigma
_STEADY_CLOCK_M, _FINEST_M = 1.0, 0.1
_LOOSE_M = 3e6  # a pull toward the geosynchronous radius, which only steers the first steps


class Window:
    """Parameters are rows of eight: GCRF position, velocity, clock and clock rate at the first epoch."""

    def __init__(self, measurements: Measurements, sigma_m: float, wander_m: float) -> None:
        """`sigma_m` is the error of one range, and `wander_m` how far the clock strays from a line."""
        self.rows = _thinned(measurements)
        tags_ns, self._epoch_of_row = np.unique(self.rows.epochs.gps_ns, return_inverse=True)
        self.epochs = Epochs(tags_ns)
        self.times_s = self.epochs.seconds_since(self.epochs[0])
        self.rotation = earth_rotation(self.epochs)[0]
        differenced = wander_m > _STEADY_CLOCK_M and wander_m > sigma_m
        self.sigma_m = max(sigma_m, _FINEST_M) if differenced else math.hypot(sigma_m, wander_m)
        self._common_weight = self.sigma_m / wander_m if differenced else 1.0
        self.perturbation_m = np.zeros((len(tags_ns), 3))
        """The true orbit less the two-body one, at each epoch."""
        self.prior: tuple[Floats, Floats] | None = None
        """A position and velocity, and their sigmas."""
        pace = 1 / min(self.times_s[-1], 1 / EARTH_RATE)
        self._units = np.array([1, 1, 1, pace, pace, pace, 1, pace])

    def residuals(self, parameters: Floats) -> Floats:
        """Measured less modelled: a row of them for each row of parameters."""
        clock = parameters[:, 6:7] + parameters[:, 7:8] * self.times_s
        early = clock / SPEED_OF_LIGHT
        inertial = two_body(parameters[:, :6], self.times_s - early) + self.perturbation_m
        x, y, z = np.einsum("eij,kej->ike", self.rotation, inertial)
        cosine, sine = np.cos(EARTH_RATE * early), np.sin(EARTH_RATE * early)
        relay = np.stack([cosine * x - sine * y, sine * x + cosine * y, z], -1)[:, self._epoch_of_row]
        leos = np.broadcast_to(self.rows.leo_position_m, relay.shape)
        length = signal_paths(relay.reshape(-1, 3), leos.reshape(-1, 3))[0].reshape(relay.shape[:2])
        residuals = (
            self.rows.pseudorange_m - length - (clock - parameters[:, 7:8] * early)[:, self._epoch_of_row]
        )
        return np.nan_to_num(residuals, nan=1e12)

    def misfit(self, parameters: Floats) -> Floats:
        """The robust sigma of the residuals, and no less than that of the ranges."""
        return self._scale(self._steadied(self.residuals(parameters)[:, None])[:, 0])[:, 0]

    def solve(self, parameters: Floats) -> Floats:
        """Levenberg-Marquardt with Cauchy weights, whose width shrinks with the residuals."""
        parameters, damping = parameters.copy(), np.full(len(parameters), 1e-4)
        active = np.arange(len(parameters))
        scales = np.full((_MOST_ITERATIONS + _PATIENCE, len(parameters)), np.inf)
        for iteration in range(_PATIENCE, len(scales)):
            now = parameters[active]
            normal, gradient, scale, cost = self._linearise(now)
            size = np.einsum("kii->k", normal)[:, None, None] * damping[active, None, None]
            step = np.linalg.solve(normal + size * np.eye(8), gradient[..., None])[..., 0]
            trial = now + step * self._units
            better = self._cost(self._steadied(self.residuals(trial)[:, None])[:, 0], trial, scale) < cost
            parameters[active[better]] = trial[better]
            settled = (np.einsum("ki,ki->k", step, gradient) < 0.01) & (damping[active] < 1e-11)
            damping[active] = np.maximum(damping[active] * np.where(better, 0.05, 10.0), 1e-15)
            scales[iteration, active] = scale[:, 0]
            stalled = scale[:, 0] > np.maximum(
                0.7 * scales[iteration - _PATIENCE, active], 1e3 * scales.min()
            )
            active = active[~settled & ~stalled & (damping[active] < 1e2)]
            if not active.size:
                break
        return parameters

    def sigmas(self, parameters: Floats) -> Floats:
        """Of one solution's parameters, even if all of a LEO's ranges share one error."""
        normal = self._linearise(parameters[None])[0][0]
        values, vectors = np.linalg.eigh(normal)
        variance = vectors**2 @ (1 / np.maximum(values, 1e-16 * values[-1]))
        return np.sqrt(variance * len(self.rows) / len(np.unique(self.rows.leo_index))) * self._units

    def _steadied(self, residuals: Floats) -> Floats:
        """For a restless clock, with little weight on what an epoch's ranges share: their middle residual.

        Along the second axis lie neighbours of one solution, which all use the first one's middle row.
        """
        if self._common_weight == 1:
            return residuals
        edges = self.rows.epoch_edges()
        order = np.lexsort((residuals[:, 0], np.broadcast_to(self._epoch_of_row, residuals[:, 0].shape)))
        middle = order[:, (edges[:-1] + edges[1:]) // 2][:, None, self._epoch_of_row]
        return residuals - (1 - self._common_weight) * np.take_along_axis(residuals, middle, axis=2)

    def _scale(self, residuals: Floats) -> Floats:
        return np.maximum(1.4826 * np.median(np.abs(residuals), axis=1, keepdims=True), self.sigma_m)

    def _pulls(self, parameters: Floats) -> Floats:
        """What is known beside the ranges, as normalised residuals."""
        if self.prior is not None:
            return (self.prior[0] - parameters[:, :6]) / self.prior[1]
        radius, speed = np.linalg.norm(parameters[:, :6].reshape(-1, 2, 3), axis=2).T
        return np.stack([GEO_RADIUS - radius, GEO_RADIUS - speed / EARTH_RATE], -1) / _LOOSE_M

    def _cost(self, residuals: Floats, parameters: Floats, scale: Floats) -> Floats:
        robust = _CAUCHY_WIDTH**2 * np.log1p((residuals / (_CAUCHY_WIDTH * scale)) ** 2)
        return robust.sum(1) + (self._pulls(parameters) ** 2).sum(1)

    def _linearise(self, parameters: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The normal matrix and gradient in units of metres, the residuals' scale, and the cost."""
        nudge = 10.0
        around = (parameters[:, None] + nudge * np.vstack([np.zeros(8), np.diag(self._units)])).reshape(-1, 8)
        residuals = self._steadied(self.residuals(around).reshape(len(parameters), 9, -1))
        scale = self._scale(residuals[:, 0])
        weight = 1 / np.hypot(scale, residuals[:, 0] / _CAUCHY_WIDTH)
        pulls = self._pulls(around).reshape(len(parameters), 9, -1)
        weighted = np.concatenate([residuals * weight[:, None], pulls], axis=2)
        partials = (weighted[:, :1] - weighted[:, 1:]) / nudge
        gradient = np.einsum("kir,kr->ki", partials, weighted[:, 0])
        return partials @ partials.mT, gradient, scale, self._cost(residuals[:, 0], parameters, scale)


def two_body(states: Floats, times_s: Floats) -> Floats:
    """Positions by Lagrange's f and g, for each state and each of its times. NaN unless it is bound.

    The search asks for millions of these, which is too many calls into Java.
    """
    position, velocity = states[:, None, :3], states[:, None, 3:]
    radius = np.linalg.norm(position, axis=-1)
    with np.errstate(all="ignore"):
        axis = 1 / (2 / radius - (velocity**2).sum(-1) / EARTH_GM)
        motion = np.sqrt(EARTH_GM / axis**3)
        e_cos, e_sin = 1 - radius / axis, (position * velocity).sum(-1) / (motion * axis**2)
        turn = mean = motion * times_s
        for _ in range(5):  # Newton's method on the change of eccentric anomaly
            sine, cosine = np.sin(turn), np.cos(turn)
            turn = turn - (turn - e_cos * sine + e_sin * (1 - cosine) - mean) / (
                1 - e_cos * cosine + e_sin * sine
            )
        f, g = 1 - axis / radius * (1 - np.cos(turn)), times_s - (turn - np.sin(turn)) / motion
        return f[..., None] * position + g[..., None] * velocity


def _thinned(measurements: Measurements) -> Measurements:
    """The first epoch, the last, and others at random: a regular choice could keep meeting one LEO."""
    edges = measurements.epoch_edges()
    count = len(edges) - 1
    wanted = max(_FEWEST_EPOCHS_KEPT, _ROWS_WANTED * count // len(measurements))
    kept = np.zeros(count, bool)
    kept[[0, -1, *np.random.default_rng(0).permutation(count)[:wanted]]] = True
    return measurements[np.repeat(kept, np.diff(edges))]
