"""Three running tests that tell when the ranges have stopped fitting the model."""

import math

import numpy as np

from ...core.types import Floats, kernel
from ..observation.measurement_update import sweep

# A watch is a 4 × 5 array. Its first four columns hold the drift test; the last holds these.
LOST, EXCESS, EPOCHS_AMISS = 0, 1, 2
SUMS = 4

_TOLERATED_REJECTIONS = 0.4  # of an epoch's ranges
_LOST_LIMIT = 2.3  # four ranges in a row
_TOLERATED_SQUARE = 2.0  # of a normalised innovation
_EXCESS_LIMIT = 80.0
_DRIFT_MEMORY_S = 600.0
_DRIFT_LIMIT = 45.0  # χ² with three degrees of freedom passes this once in 1e9


def new_watch() -> Floats:
    """A watch that has seen nothing."""
    return np.zeros((4, SUMS + 1))


@kernel
def count_misfits(watch: Floats, ranges: int, used: int, squares: float) -> bool:
    """Page's cumulative sums of unused ranges and of large innovations. Whether either is over its limit."""
    watch[LOST, SUMS] = max(0.0, watch[LOST, SUMS] + ranges - used - _TOLERATED_REJECTIONS * ranges)
    watch[EXCESS, SUMS] = max(0.0, watch[EXCESS, SUMS] + squares - _TOLERATED_SQUARE * used)
    amiss = watch[LOST, SUMS] > 0 or watch[EXCESS, SUMS] > 0
    watch[EPOCHS_AMISS, SUMS] = watch[EPOCHS_AMISS, SUMS] + 1 if amiss else 0.0
    return watch[LOST, SUMS] > _LOST_LIMIT or watch[EXCESS, SUMS] > _EXCESS_LIMIT


@kernel
def sense_drift(watch: Floats, step: float, table: Floats, count: int) -> bool:
    """Whether recent innovations pull the position one way, as after a burn too small to be rejected.

    The swept table's corner holds −Hᵀ S⁻¹ ν and −Hᵀ S⁻¹ H: a white score, and its covariance.
    """
    fading = math.exp(-step / _DRIFT_MEMORY_S)
    for i in range(1, 4):
        watch[0, i] = watch[i, 0] = fading * watch[i, 0] - table[count + i, count]
        for j in range(1, 4):
            watch[i, j] = fading**2 * watch[i, j] - table[count + i, count + j]
    floor = 1e-9 * (watch[1, 1] + watch[2, 2] + watch[3, 3]) + 1e-300
    for i in range(4):
        for j in range(4):
            table[i, j] = watch[i, j] + (floor if i == j else 0.0)
    for i in range(1, 4):
        sweep(table, len(watch), i, 1.0)
    return -table[0, 0] > _DRIFT_LIMIT
