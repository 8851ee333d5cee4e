"""Position and velocity between the rows of one unbroken table."""

import math

import numpy as np

from ..constants import EARTH_GM
from ..types import Bools, Floats, Ints
from .adaptive import Estimate, interpolate
from .sliding import lagrange

BRIEF_TURN = math.tau / 700
"""A step that is tiny beside the period: two minutes at GEO, and 8 s in a low orbit."""

_POINTS = 10  # 5-minute GEO and 1-minute LEO tables then interpolate to their own rounding
_DIFFERENCE = np.array([(-1) ** k * math.comb(_POINTS, k) for k in range(_POINTS + 1)], np.float64)
_SMOOTH_M = 1.0  # rounding to 1 mm stays below this 10th difference
_SHARE_OF_DIFFERENCE = 2.5e-4  # the error of a centred window
_SHORTEST_BASE_S = 1.0  # for a velocity from positions: 1 mm of rounding then costs 1 mm/s


def mean_motion(position_m: Floats) -> Floats:
    """The angular rate of a circular orbit through each position."""
    squares = np.maximum(np.einsum("ki,ki->k", position_m, position_m), 1e12)
    return np.sqrt(EARTH_GM / squares / np.sqrt(squares))


def motion_between(nodes: Floats, position: Floats, velocity: Floats | None, times: Floats) -> Estimate:
    """The states at rising times within `nodes`. At a row, they are the row's own.

    Tabulated velocities are often rounded, or not quite the positions' derivative, as in SGP4 or a filter.
    So they shape the position only where that does better, and are otherwise interpolated by themselves.
    """
    found = Estimate(*np.zeros((2, len(times), 3)), *np.zeros((2, len(times))))
    row = np.searchsorted(nodes, times, side="right") - 1
    on_row, before = nodes[row] == times, np.minimum(row, len(nodes) - 2)
    pending = ~on_row if velocity is not None else np.ones(len(times), bool)
    if len(nodes) > _POINTS and pending.any():
        plain = pending & _is_plain(nodes, position, before)
        if velocity is None:
            plain &= nodes[before + 1] - nodes[before] >= _SHORTEST_BASE_S
        states = position if velocity is None else np.hstack([position, velocity])
        value, rate = lagrange(nodes, states, times[plain], _POINTS)
        found.value[plain], found.rate[plain] = value[:, :3], rate if velocity is None else value[:, 3:]
        found.error[plain] = _SMOOTH_M * _SHARE_OF_DIFFERENCE
        pending &= ~plain
    if pending.any():
        chosen = _choose(nodes, position, velocity, times[pending], before[pending])
        for whole, part in zip(found, chosen, strict=True):
            whole[pending] = part
    found.value[on_row], found.error[on_row] = position[row[on_row]], 0.0
    if velocity is not None:
        found.rate[on_row] = velocity[row[on_row]]
    return found


def derivative(nodes: Floats, position: Floats, times: Floats, before: Ints, base_s: float) -> Estimate:
    """From positions alone, over the step that follows each row `before`, widened to `base_s` if need be."""
    after = np.searchsorted(nodes, nodes[before] + base_s).clip(before + 1, None).clip(None, len(nodes) - 1)
    before = np.minimum(before, (np.searchsorted(nodes, nodes[after] - base_s, side="right") - 1).clip(0))
    turn = mean_motion(position[before]) * (nodes[after] - nodes[before])
    return interpolate(nodes, position, None, times, before, after, turn, scarce=True)


def _is_plain(nodes: Floats, position: Floats, before: Ints) -> Bools:
    """Where the rows around a step are even and smooth, so that there is nothing to choose."""
    firsts, window = np.unique((before - _POINTS // 2).clip(0, len(nodes) - _POINTS - 1), return_inverse=True)
    rows = firsts[:, None] + np.arange(_POINTS + 1)
    steps = np.diff(nodes[rows], axis=1)
    at_end = (firsts == 0) | (firsts == len(nodes) - _POINTS - 1)  # a window there errs 45 times as much
    smooth = np.linalg.norm(_DIFFERENCE @ position[rows], axis=1) < _SMOOTH_M / np.where(at_end, 45, 1)
    return (smooth & (np.ptp(steps, axis=1) < 1e-3 * steps[:, 0]))[window]


def _choose(
    nodes: Floats, position: Floats, velocity: Floats | None, times: Floats, before: Ints
) -> Estimate:
    width = nodes[before + 1] - nodes[before]
    step = times, before, before + 1, mean_motion(position[before]) * width
    plain = interpolate(nodes, position, None, *step, scarce=velocity is None)
    if velocity is None:
        if (close := width < _SHORTEST_BASE_S).any():
            wider = derivative(nodes, position, times[close], before[close], _SHORTEST_BASE_S)
            plain.rate[close], plain.rate_error[close] = wider.rate, wider.rate_error
        return plain
    shaped, own = interpolate(nodes, position, velocity, *step), interpolate(nodes, velocity, None, *step)
    better = shaped.error <= plain.error
    derived = (shaped.rate_error < own.error) & (width >= _SHORTEST_BASE_S)
    return Estimate(
        np.where(better[:, None], shaped.value, plain.value),
        np.where(derived[:, None], shaped.rate, own.value),
        np.minimum(shaped.error, plain.error),
        np.where(derived, shaped.rate_error, own.error),
    )
