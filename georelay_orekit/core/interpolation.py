"""Polynomial interpolation in a sliding window."""

import numpy as np

from .types import Floats, kernel


def lagrange(nodes: Floats, values: Floats, times: Floats, points: int = 10) -> tuple[Floats, Floats]:
    """Values and rates at `times`, each from the `points` nearest rows of `values`.

    `nodes` must increase. A time outside them is extrapolated, so the caller checks the span.
    """
    shape = (len(times), *values.shape[1:])
    columns = int(np.prod(values.shape[1:]))
    value, rate = np.empty((len(times), columns)), np.empty((len(times), columns))
    _newton_windows(
        np.array(nodes, np.float64),
        np.array(values.reshape(len(nodes), columns), np.float64, order="C"),
        np.array(times, np.float64),
        min(points, len(nodes)),
        value,
        rate,
    )
    return value.reshape(shape), rate.reshape(shape)


def hermite(nodes: Floats, values: Floats, rates: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Values and rates at `times`, from the values and rates at the four nearest of a few nodes."""
    from scipy.interpolate import KroghInterpolator

    points = min(4, len(nodes))
    firsts = np.clip(np.searchsorted(nodes, times, side="right") - points // 2, 0, len(nodes) - points)
    value, rate = np.empty((2, len(times), values.shape[1]))
    for first in np.unique(firsts):
        window, wanted = slice(first, first + points), firsts == first
        data = np.stack([values[window], rates[window]], axis=1).reshape(2 * points, -1)
        curve = KroghInterpolator(np.repeat(nodes[window] - nodes[first], 2), data)
        value[wanted], rate[wanted] = curve.derivatives(times[wanted] - nodes[first], 2)
    return value, rate


@kernel
def _newton_windows(
    nodes: Floats, values: Floats, times: Floats, points: int, value: Floats, rate: Floats
) -> None:
    """Newton's divided differences, kept for as long as successive times share a window."""
    columns = values.shape[1]
    differences = np.empty((points, columns))
    basis, basis_rate = np.empty(points), np.empty(points)
    after, loaded = 0, -1
    for k in range(len(times)):
        t = times[k]
        if not (0 < after < len(nodes) and nodes[after - 1] <= t < nodes[after]):
            after, above = 0, len(nodes)
            while after < above:
                middle = (after + above) // 2
                after, above = (middle + 1, above) if nodes[middle] <= t else (after, middle)
        first = max(0, min(after - (points + 1) // 2, len(nodes) - points))
        if first != loaded:
            loaded = first
            for i in range(points):
                for c in range(columns):
                    differences[i, c] = values[first + i, c]
            for order in range(1, points):
                for i in range(points - 1, order - 1, -1):
                    width = nodes[first + i] - nodes[first + i - order]
                    for c in range(columns):
                        differences[i, c] = (differences[i, c] - differences[i - 1, c]) / width
        basis[0], basis_rate[0] = 1.0, 0.0
        for i in range(1, points):
            offset = t - nodes[first + i - 1]
            basis_rate[i] = basis_rate[i - 1] * offset + basis[i - 1]
            basis[i] = basis[i - 1] * offset
        for c in range(columns):
            total, slope = 0.0, 0.0
            for i in range(points):
                total += differences[i, c] * basis[i]
                slope += differences[i, c] * basis_rate[i]
            value[k, c], rate[k, c] = total, slope
