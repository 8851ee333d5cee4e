"""The paper's Kalman filter, equations (1) to (4), compiled.

The state is that of (2): position, clock, velocity, clock rate. Its covariance is held as Uᵀ D U, with U
unit upper triangular, so it stays positive when kilometres of doubt meet millimetre ranges. A range sees
only the first four states, so its update touches only the first four rows of U.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.constants import EARTH_GM, EARTH_RATE, SPEED_OF_LIGHT
from ..core.types import Bools, Floats, Ints, kernel
from ..link.pseudorange import signal_path
from .filter_correlation import carry_excess, update_excess

FEWEST_LEOS = 4
STATE, DIAGONAL = 8, 9
"""A belief is one 10 × 8 array: the eight rows of U, then the state, then D."""

_LINEAR_M = 30.0  # an offset of this size bends a range by 0.01 mm
_MOST_PASSES = 20
_MOST_REFUSALS = 3
_LOST_M = 1e7
_LEAST_ACCELERATION_MPS2 = 1e-3  # the Sun, the Moon and most station-keeping thrust stay below this


class Ranges(NamedTuple):
    """The filter's input. Rows `edges[k]` up to `edges[k + 1]` belong to epoch k."""

    edges: Ints
    tag_s: Floats
    """For each epoch."""
    unfixed_s: Floats
    """For each epoch, the time since the last earlier one with four LEOs."""
    leo_index: Ints
    pseudorange_m: Floats
    leo_position_m: Floats
    variance_m2: Floats


class Tuning(NamedTuple):
    """Σ_w as rates of growth of variance, the gate, and the LEOs' errors."""

    position_m2ps: float
    clock_m2ps: float
    clock_rate_m2ps3: float
    acceleration_mps2: float
    """NaN takes it from the state."""
    gate_sigmas: float
    leo_variance_m2: float
    leo_correlation_s: float


class Record(NamedTuple):
    """The filter's output: the first two for each epoch, and the rest for each range."""

    state: Floats
    covariance: Floats
    innovation_m: Floats
    innovation_variance_m2: Floats
    used: Bools
    residual_m: Floats


@kernel
def run_epochs(
    belief: Floats,
    excess: Floats,
    ranges: Ranges,
    tuning: Tuning,
    record: Record,
    start: int,
    first: int,
    end: int,
) -> int:
    """Filter epochs `first` up to `end` of a run that began at `start`. Returns where it stopped."""
    prior, work, weights = np.empty((10, 8)), np.empty((8, 16)), np.empty((2, 16))
    updates = np.empty((len(excess) - 8, 11))  # for each range of an epoch, K and the unit vector
    for k in range(first, end):
        if k > start:
            step = (ranges.tag_s[k] - ranges.tag_s[k - 1]) / (1 + belief[STATE, 7] / SPEED_OF_LIGHT)
            acceleration = tuning.acceleration_mps2
            if math.isnan(acceleration):
                acceleration = _earth_fixed_acceleration(belief)
            # An acceleration is not white: it acts unseen for as long as the position goes unfixed.
            _predict(belief, step, acceleration**2 * ranges.unfixed_s[k], tuning, work, weights)
            if not belief[DIAGONAL, 0] + belief[DIAGONAL, 1] + belief[DIAGONAL, 2] < _LOST_M**2:
                return k
            if tuning.leo_variance_m2 > 0:
                carry_excess(excess, step, math.exp(-step / tuning.leo_correlation_s))
        _copy(belief, prior)
        accepted = _update(belief, prior, ranges, record, k, updates) < tuning.gate_sigmas**2
        for row in range(ranges.edges[k], ranges.edges[k + 1]):
            record.used[row] = accepted
            if not accepted:
                record.residual_m[row] = record.innovation_m[row]
            elif tuning.leo_variance_m2 > 0:
                update = updates[row - ranges.edges[k]]
                update_excess(excess, update, ranges.leo_index[row], tuning.leo_variance_m2)
        if not accepted:
            _copy(prior, belief)
            refusals = 1
            while k - refusals >= start and not record.used[ranges.edges[k - refusals]]:
                refusals += 1
            if k == start or refusals >= _MOST_REFUSALS:
                return k
        _store(belief, excess, record.state, record.covariance, k)
    return end


@kernel
def _predict(
    belief: Floats, step: float, velocity_m2ps3: float, tuning: Tuning, work: Floats, weights: Floats
) -> None:
    """Equation (3) and the first line of (4). Thornton's Gram-Schmidt factors Φ P Φᵀ + Σ_w."""
    for i in range(4):
        belief[STATE, i] += step * belief[STATE, i + 4]
        for j in range(8):
            work[i, j], work[i + 4, j] = belief[j, i] + step * belief[j, i + 4], belief[j, i + 4]
            work[i, j + 8] = work[i + 4, j + 8] = 0.0
        walk = tuning.position_m2ps if i < 3 else tuning.clock_m2ps
        rate_walk = velocity_m2ps3 if i < 3 else tuning.clock_rate_m2ps3
        work[i, i + 8], work[i, i + 12], work[i + 4, i + 12] = 1.0, step / 2, 1.0
        weights[0, i], weights[0, i + 4] = belief[DIAGONAL, i], belief[DIAGONAL, i + 4]
        weights[0, i + 8], weights[0, i + 12] = walk * step + rate_walk * step**3 / 12, rate_walk * step
    columns = work.shape[1]
    for j in range(8):
        variance = 0.0
        for c in range(columns):
            weights[1, c] = weights[0, c] * work[j, c]
            variance += weights[1, c] * work[j, c]
        belief[DIAGONAL, j] = variance
        for i in range(j + 1, 8):
            share = 0.0
            for c in range(columns):
                share += work[i, c] * weights[1, c]
            share /= variance
            belief[j, i] = share
            for c in range(columns):
                work[i, c] -= share * work[j, c]


@kernel
def _update(belief: Floats, prior: Floats, ranges: Ranges, record: Record, k: int, updates: Floats) -> float:
    """Equation (1) and the second line of (4), one range at a time in Bierman's form.

    A large correction is done again with H taken at its result. Returns the largest squared innovation
    over its variance, or infinity if the passes do not settle.
    """
    x, y, z = belief[STATE, 0], belief[STATE, 1], belief[STATE, 2]
    first, end = ranges.edges[k], ranges.edges[k + 1]
    for _ in range(_MOST_PASSES):
        worst = 0.0
        for row in range(first, end):
            length, hx, hy, hz = signal_path(x, y, z, ranges.leo_position_m[row])
            moved = hx * (belief[STATE, 0] - x) + hy * (belief[STATE, 1] - y) + hz * (belief[STATE, 2] - z)
            record.residual_m[row] = ranges.pseudorange_m[row] - length
            innovation = record.residual_m[row] - moved - belief[STATE, 3]
            n = row - first
            updates[n, 8], updates[n, 9], updates[n, 10] = hx, hy, hz
            variance = ranges.variance_m2[row]
            inverse = 1 / variance
            for i in range(8):
                updates[n, i] = 0.0
            for j in range(3, -1, -1):
                seen = belief[j, 0] * hx + belief[j, 1] * hy + belief[j, 2] * hz + belief[j, 3]
                weighted, pull = belief[DIAGONAL, j] * seen, seen * inverse
                inverse = 1 / (variance + seen * weighted)
                belief[DIAGONAL, j] *= variance * inverse
                variance += seen * weighted
                for i in range(8):
                    factor = belief[j, i]
                    belief[j, i] = factor - pull * updates[n, i]
                    updates[n, i] += factor * weighted
            for i in range(8):
                updates[n, i] *= inverse
                belief[STATE, i] += updates[n, i] * innovation
            record.innovation_m[row], record.innovation_variance_m2[row] = innovation, variance
            worst = max(worst, innovation * innovation * inverse)
        dx, dy, dz = belief[STATE, 0] - x, belief[STATE, 1] - y, belief[STATE, 2] - z
        if dx * dx + dy * dy + dz * dz < _LINEAR_M**2:
            for n in range(end - first):
                moved = updates[n, 8] * dx + updates[n, 9] * dy + updates[n, 10] * dz
                record.residual_m[first + n] -= moved + belief[STATE, 3]
            return worst
        x, y, z = belief[STATE, 0], belief[STATE, 1], belief[STATE, 2]
        _copy(prior, belief)
    return math.inf


@kernel
def _earth_fixed_acceleration(belief: Floats) -> float:
    """The size of what (3) leaves out. The velocity term gives its peak, which it reaches within hours."""
    x, y, z = belief[STATE, 0], belief[STATE, 1], belief[STATE, 2]
    vx, vy, vz = belief[STATE, 4], belief[STATE, 5], belief[STATE, 6]
    radius = math.sqrt(x * x + y * y + z * z)
    gravity = EARTH_GM / (radius * radius * radius)
    ax = (EARTH_RATE**2 - gravity) * x + 2 * EARTH_RATE * vy
    ay = (EARTH_RATE**2 - gravity) * y - 2 * EARTH_RATE * vx
    coming = EARTH_RATE**2 * (vx * vx + vy * vy + vz * vz)
    return math.sqrt(ax * ax + ay * ay + (gravity * z) ** 2 + coming + _LEAST_ACCELERATION_MPS2**2)


@kernel
def _store(belief: Floats, excess: Floats, state: Floats, covariance: Floats, k: int) -> None:
    """Keep the state, and the covariance of position and velocity."""
    for i in range(8):
        state[k, i] = belief[STATE, i]
    for a in range(6):
        for b in range(a + 1):
            i, j = a + a // 3, b + b // 3
            total = excess[i, j]
            for c in range(j + 1):
                total += belief[c, i] * belief[DIAGONAL, c] * belief[c, j]
            covariance[k, a, b] = covariance[k, b, a] = total


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(10):
        for j in range(8):
            target[i, j] = source[i, j]
