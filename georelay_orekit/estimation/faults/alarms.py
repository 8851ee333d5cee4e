"""Running tests that tell when the ranges have stopped fitting the model."""

import math
from typing import Any

import numpy as np

from ...core.types import Floats, inner_kernel

# A watch is a 4 × 5 array. Its first four columns hold the drift test; the last holds these.
LOST, EXCESS, EPOCHS_AMISS = 0, 1, 2
SUMS = 4

_TOLERATED_REJECTIONS = 0.4  # of an epoch's ranges
_LOST_LIMIT = 2.3  # four ranges in a row
_TOLERATED_SQUARE = 2.0  # of a normalised innovation
_EXCESS_LIMIT = 80.0
_DRIFT_MEMORY_S = 600.0
_DRIFT_LIMIT = 45.0  # χ² with three degrees of freedom passes this once in 1e9
_TOLERATED_OFFSET, _LARGEST_OFFSET = 1.0, 4.0  # in sigmas: one outlier is no step


def new_watch() -> Floats:
    """A watch that has seen nothing."""
    return np.zeros((4, SUMS + 1))


@inner_kernel
def count_misfits(watch: Floats, ranges: int, used: int, squares: float) -> bool:
    """Page's cumulative sums of unused ranges and of large innovations. Whether either is over its limit."""
    watch[LOST, SUMS] = max(0.0, watch[LOST, SUMS] + ranges - used - _TOLERATED_REJECTIONS * ranges)
    watch[EXCESS, SUMS] = max(0.0, watch[EXCESS, SUMS] + squares - _TOLERATED_SQUARE * used)
    amiss = watch[LOST, SUMS] > 0 or watch[EXCESS, SUMS] > 0
    watch[EPOCHS_AMISS, SUMS] = watch[EPOCHS_AMISS, SUMS] + 1 if amiss else 0.0
    return watch[LOST, SUMS] > _LOST_LIMIT or watch[EXCESS, SUMS] > _EXCESS_LIMIT


@inner_kernel
def sense_drift(watch: Floats, step: float, whitened: Floats, used: int) -> bool:
    """Whether recent innovations pull the position one way, as after a burn too small to be rejected.

    The whitened rows give g = Hᵀ S⁻¹ ν, a white score, and its covariance A = Hᵀ S⁻¹ H. The test is gᵀ A⁻¹ g.
    """
    fading = math.exp(-step / _DRIFT_MEMORY_S)
    for i in range(1, 4):
        for j in range(i + 1):
            total = watch[i, j] * (fading * fading if j else fading)
            for k in range(used):
                total += whitened[k, i] * whitened[k, j]
            watch[i, j] = total
    floor = 1e-9 * (watch[1, 1] + watch[2, 2] + watch[3, 3]) + 1e-300
    first = watch[1, 1] + floor  # A = L D Lᵀ
    l21, l31 = watch[2, 1] / first, watch[3, 1] / first
    second = watch[2, 2] + floor - l21 * watch[2, 1]
    l32 = (watch[3, 2] - l31 * watch[2, 1]) / second
    third = watch[3, 3] + floor - l31 * watch[3, 1] - l32 * l32 * second
    g2 = watch[2, 0] - l21 * watch[1, 0]
    g3 = watch[3, 0] - l31 * watch[1, 0] - l32 * g2
    return watch[1, 0] ** 2 / first + g2 * g2 / second + g3 * g3 / third > _DRIFT_LIMIT


@inner_kernel
def sense_step(status: Any, time_s: float, sigmas: float) -> None:
    """Page's sums of how far one station's ranges lie above and below what the others predict."""
    offset = max(-_LARGEST_OFFSET, min(sigmas, _LARGEST_OFFSET))
    if status.rise == 0:
        status.rise_s = time_s
    if status.fall == 0:
        status.fall_s = time_s
    status.rise = max(0.0, status.rise + offset - _TOLERATED_OFFSET)
    status.fall = max(0.0, status.fall - offset - _TOLERATED_OFFSET)
