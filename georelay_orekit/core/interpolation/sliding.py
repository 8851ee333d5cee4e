"""Lagrange interpolation in a sliding window, for smooth values on an even grid."""

import sys

import numpy as np

from ..types import Floats

_TIMES_AT_ONCE = 4096
_WORTH_NUMBA = 200_000_000  # products: NumPy needs as long for these as Numba does to load


def lagrange(nodes: Floats, values: Floats, times: Floats, points: int = 10) -> tuple[Floats, Floats]:
    """Values and rates at `times`, each from the `points` nearest rows of `values`.

    `nodes` must increase. A time outside them is extrapolated, so the caller checks the span.
    """
    shape = (len(times), *values.shape[1:])
    columns = int(np.prod(values.shape[1:]))
    value, rate = np.empty((len(times), columns)), np.empty((len(times), columns))
    evaluate = _newton_windows
    if "numba" in sys.modules or value.size * points > _WORTH_NUMBA:
        from .compiled import newton_windows as evaluate
    evaluate(
        np.array(nodes, np.float64),
        np.array(values.reshape(len(nodes), columns), np.float64, order="C"),
        np.array(times, np.float64),
        min(points, len(nodes)),
        value,
        rate,
    )
    return value.reshape(shape), rate.reshape(shape)


def _newton_windows(
    nodes: Floats, values: Floats, times: Floats, points: int, value: Floats, rate: Floats
) -> None:
    """Newton's divided differences, made once for each window that a block of times uses."""
    for start in range(0, len(times), _TIMES_AT_ONCE):
        block = slice(start, start + _TIMES_AT_ONCE)
        t = times[block]
        firsts = (np.searchsorted(nodes, t, side="right") - (points + 1) // 2).clip(0, len(nodes) - points)
        distinct, window = np.unique(firsts, return_inverse=True)
        rows = np.arange(points)[:, None] + distinct
        x, differences = nodes[rows], values[rows].transpose(0, 2, 1).copy()
        for order in range(1, points):
            differences[order:] = (
                np.diff(differences[order - 1 :], axis=0) / (x[order:] - x[:-order])[:, None]
            )
        basis, basis_rate = np.ones(len(t)), np.zeros(len(t))
        total, slope = np.zeros((2, values.shape[1], len(t)))
        for i in range(points):
            term = differences[i].take(window, axis=1)
            total += term * basis
            slope += term * basis_rate
            offset = t - x[i, window]
            basis, basis_rate = basis * offset, basis_rate * offset + basis
        value[block], rate[block] = total.T, slope.T
