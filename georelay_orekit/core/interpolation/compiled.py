"""The loop of `sliding.py`, compiled. It is strict arithmetic, unlike a `kernel`, so the bits are NumPy's."""

from contextlib import suppress

import numba
import numpy as np

from ..types import Floats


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


newton_windows = numba.njit(error_model="numpy", nogil=True)(_newton_windows)
with suppress(RuntimeError):  # a read-only installation with no home folder
    newton_windows.enable_caching()
