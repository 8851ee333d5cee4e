"""A robust fit of orbit and clock to a short window of ranges, from many starting points at once."""

import math

import numpy as np

from ...backend.frames import earth_rotation
from ...core.constants import EARTH_GM, EARTH_RATE, GEO_RADIUS, SPEED_OF_LIGHT
from ...core.measurements import ONE_WAY
from ...core.time.epochs import Epochs
from ...core.types import Floats, Ints
from ..observation.range_table import RangeTable

_FEWEST_EPOCHS_KEPT, _ROWS_WANTED = 24, 200
_MOST_ITERATIONS = 60
_PATIENCE = 8  # iterations in which a start that is far behind the best must gain
_SETTLED = 0.25
_CAUCHY_WIDTH = 3.0  # times the residuals' robust sigma
_STEADY_CLOCK_M, _FINEST_M = 1.0, 0.1
_LIGHT_TIME_S = 0.135  # a round trip is measured to the relay as it was so long before
_SMALL_STEP_RAD = 1e-7  # of Newton's method, which then leaves under a micrometre
_LOOSE_M = 3e6  # a pull toward the geosynchronous radius, which only steers the first steps


class Window:
    """Parameters are rows of eight: GCRF position, velocity, clock and clock rate at the first epoch."""

    def __init__(self, ranges: RangeTable, kind: int, sigma_m: float, wander_m: float) -> None:
        """For ranges of one kind. `sigma_m` is the error of one, and `wander_m` how far the clock strays."""
        self.rows, self.kind = _thinned(ranges), kind
        tags_ns = self.rows.tags_ns
        self._epoch_of_row = np.repeat(np.arange(len(tags_ns)), np.diff(self.rows.edges))
        self.links, self._link_of_row = np.unique(self.rows.link, return_inverse=True)
        self.epochs = Epochs(tags_ns)
        self._delay_weight = 1.0
        self.times_s = self.epochs.seconds_since(self.epochs[0])
        self.rotation = earth_rotation(self.epochs)[0]
        differenced = wander_m > _STEADY_CLOCK_M and wander_m > sigma_m
        self.sigma_m = max(sigma_m, _FINEST_M) if differenced else math.hypot(sigma_m, wander_m)
        self._own_sigma_m = self.sigma_m
        self._common_weight = self.sigma_m / wander_m if differenced else 1.0
        self.perturbation_m = np.zeros((len(tags_ns), 3))
        """The true orbit less the two-body one, at each epoch."""
        self.prior: tuple[Floats, Floats] | None = None
        """A position and velocity, and their sigmas."""
        pace = 1 / min(self.times_s[-1], 1 / EARTH_RATE)
        self._units = np.array([1, 1, 1, pace, pace, pace, 1, pace])

    @property
    def inertial_ends(self) -> Floats:
        """The other end of each range, in GCRF."""
        return np.einsum("kji,kj->ki", self.rotation[self._epoch_of_row], self.rows.position)

    def residuals(self, parameters: Floats) -> Floats:
        """Measured less modelled: a row of them for each row of parameters."""
        clock = parameters[:, 6:7] + parameters[:, 7:8] * self.times_s
        early = clock / SPEED_OF_LIGHT if self.kind == ONE_WAY else np.full_like(clock, _LIGHT_TIME_S)
        inertial = two_body(parameters[:, :6], self.times_s - early) + self.perturbation_m
        x, y, z = (self.rotation @ inertial.transpose(1, 2, 0)).transpose(1, 2, 0)
        cosine, sine = np.cos(EARTH_RATE * early), np.sin(EARTH_RATE * early)
        relay = np.stack([cosine * x - sine * y, sine * x + cosine * y, z], -1)[:, self._epoch_of_row]
        ends = self.rows.position
        length = np.sqrt(np.einsum("kri,kri->kr", line := relay - ends, line))
        if self.kind == ONE_WAY:  # a round trip has no clock, and its two Sagnac terms cancel
            length += EARTH_RATE / SPEED_OF_LIGHT * (ends[:, 0] * relay[..., 1] - ends[:, 1] * relay[..., 0])
            length += (clock - parameters[:, 7:8] * early)[:, self._epoch_of_row]
        return np.nan_to_num(self.rows.value - length, nan=1e12)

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
            # The Newton decrement is the squared distance to the minimum, in sigmas.
            newton = np.linalg.solve(
                normal + 1e-15 * size / damping[active, None, None] * np.eye(8), gradient[..., None]
            )
            settled = np.einsum("ki,ki->k", newton[..., 0], gradient) < np.where(
                better, _SETTLED, 16 * _SETTLED
            )
            damping[active] = np.maximum(damping[active] * np.where(better, 0.05, 10.0), 1e-15)
            scales[iteration, active] = scale[:, 0]
            stalled = scale[:, 0] > np.maximum(
                0.7 * scales[iteration - _PATIENCE, active], 1e3 * scales.min()
            )
            active = active[~settled & ~stalled & (damping[active] < 1e2)]
            if not active.size:
                break
        return parameters

    def covariance(self, parameters: Floats) -> Floats:
        """Of one solution's parameters, even if all of a link's ranges share one error."""
        normal = self._linearise(parameters[None])[0][0]
        values, vectors = np.linalg.eigh(normal)
        scaled = vectors * self._units[:, None]
        return (
            (scaled / np.maximum(values, 1e-16 * values[-1]))
            @ scaled.T
            * len(self.rows.link)
            / len(self.links)
        )

    def _steadied(self, residuals: Floats) -> Floats:
        """With little weight on what ranges share: a link's for its delay, an epoch's for a restless clock.

        Along the second axis lie neighbours of one solution.
        """
        if self._delay_weight < 1:
            residuals = _less_middle(residuals, self._link_of_row, self._delay_weight)
        return (
            residuals
            if self._common_weight == 1
            else _less_middle(residuals, self._epoch_of_row, self._common_weight)
        )

    def allow_delays(self, sigma_m: float, scatter_m: float) -> None:
        """Give each link a delay with this sigma, about which its ranges scatter. Zeros take that back."""
        self.sigma_m = max(self._own_sigma_m, scatter_m)
        share = math.sqrt(len(self.links) / len(self.rows.link))
        self._delay_weight = min(self.sigma_m / sigma_m * share, 1.0) if sigma_m else 1.0

    def reset(self) -> None:
        """Forget the prior, the perturbation and the delays."""
        self.prior, self.perturbation_m = None, 0 * self.perturbation_m
        self.allow_delays(0.0, 0.0)

    def _scale(self, residuals: Floats) -> Floats:
        return np.maximum(1.4826 * np.median(np.abs(residuals), axis=1, keepdims=True), self.sigma_m)

    def _pulls(self, parameters: Floats) -> Floats:
        """What is known beside the ranges, as normalised residuals."""
        clockless = parameters[:, 6:] * (self.kind != ONE_WAY) / self._units[6:]
        if self.prior is not None:
            return np.hstack([(self.prior[0] - parameters[:, :6]) / self.prior[1], clockless])
        radius, speed = np.linalg.norm(parameters[:, :6].reshape(-1, 2, 3), axis=2).T
        return np.hstack(
            [np.stack([GEO_RADIUS - radius, GEO_RADIUS - speed / EARTH_RATE], -1) / _LOOSE_M, clockless]
        )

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
        mean = motion * times_s
        turn = np.where(np.abs(mean) < 0.5, mean / (1 - e_cos + e_sin * mean / 2), mean)
        for _ in range(5):  # Newton's method on the change of eccentric anomaly
            sine, cosine = np.sin(turn), np.cos(turn)
            step = (turn - e_cos * sine + e_sin * (1 - cosine) - mean) / (1 - e_cos * cosine + e_sin * sine)
            turn = turn - step
            if not (np.abs(step) > _SMALL_STEP_RAD).any():
                break
        half = step * step / 2
        sine, cosine = sine - step * cosine - half * sine, cosine + step * sine - half * cosine
        f, g = 1 - axis / radius * (1 - cosine), times_s - (turn - sine) / motion
        return f[..., None] * position + g[..., None] * velocity


def _less_middle(residuals: Floats, group: Ints, kept: float) -> Floats:
    """Residuals with only a share of their group's middle one. Neighbours use the first one's middle row."""
    counts = np.bincount(group)
    order = np.lexsort((residuals[:, 0], np.broadcast_to(group, residuals[:, 0].shape)))
    middle = order[:, counts.cumsum() - (counts + 1) // 2][:, None, group]
    return residuals - (1 - kept) * np.take_along_axis(residuals, middle, axis=2)


def _thinned(ranges: RangeTable) -> RangeTable:
    """The first epoch, the last, and others at random: a regular choice could keep meeting one LEO."""
    count = len(ranges.tags_ns)
    wanted = max(_FEWEST_EPOCHS_KEPT, _ROWS_WANTED * count // len(ranges.link))
    kept = np.zeros(count, bool)
    kept[[0, -1, *np.random.default_rng(0).permutation(count)[:wanted]]] = True
    return ranges.chosen(np.repeat(kept, np.diff(ranges.edges)))
