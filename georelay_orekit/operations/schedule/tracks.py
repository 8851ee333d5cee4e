"""The LEOs as the relay sees them: on its radial, along-track and cross-track axes, at any time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.axes import orbital_axes, unit
from ...core.constants import SPEED_OF_LIGHT
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Trajectory
from ...core.types import Floats, Ints, kernel

STEP_MS = 60_000
_POINTS = 6  # which follow a LEO to 5 mm at that step


def even_grid(start: Epoch, span_ms: int) -> Epochs:
    """The epochs at which orbits are sampled. None lies outside the plan, where an orbit may have ended."""
    count = max(-(-span_ms // STEP_MS) + 1, _POINTS)
    return Epochs(start.gps_ns + np.linspace(0, span_ms * 10**6, count).round().astype(np.int64))


@dataclass(frozen=True, eq=False)
class Tracks:
    """Values on an even grid. Near a NaN, they are NaN at every time."""

    step_ms: float
    leo_m: Floats
    """From the Earth's centre: LEOs × epochs × 3."""
    relay: Floats
    """1 × epochs × 3: its radius in metres, zero, and the rate in rad/s at which its axes turn."""

    @classmethod
    def of(cls, relay: Trajectory, leo_m: Floats) -> Tracks:
        """From GCRF, with the LEOs' positions as epochs × LEOs × 3."""
        axes = orbital_axes(relay.position_m, relay.velocities, relay.frame)
        radius = np.linalg.norm(relay.position_m, axis=1)
        rate = np.einsum("ki,ki->k", relay.velocities, axes[:, 1]) / radius
        step_ms = 1000 * (relay.span[1] - relay.span[0]) / (len(relay) - 1)
        turned = np.empty((leo_m.shape[1], len(relay), 3))
        np.matmul(leo_m, axes.transpose(0, 2, 1), out=turned.transpose(1, 0, 2))
        return cls(step_ms, turned, np.column_stack([radius, 0 * rate, rate])[None])

    def positions(self, leo: Ints, time_ms: Ints) -> tuple[Floats, Floats]:
        """Those of the relay and of each LEO, at the same instant."""
        return self._at(self.relay, 0 * leo, time_ms) * [1.0, 0.0, 0.0], self._at(self.leo_m, leo, time_ms)

    def sight(self, leo: Ints, time_ms: Ints) -> tuple[Floats, Floats]:
        """The unit vector from which each signal arrives at the relay at that time, and the distance.

        To first order in v / c, light time and aberration together give the line of one light time ago.
        """
        radius, _, rate = self._at(self.relay, 0 * leo, time_ms).T
        line = self._at(self.leo_m, leo, time_ms)
        line[:, 0] -= radius
        distance = np.sqrt(np.einsum("ki,ki->k", line, line))
        light_s = distance / SPEED_OF_LIGHT
        line = self._at(self.leo_m, leo, time_ms - 1000 * np.nan_to_num(light_s))
        line[:, 0] -= radius
        turn = rate * light_s  # of the axes since then
        line[:, 0], line[:, 1] = line[:, 0] + turn * line[:, 1], line[:, 1] - turn * line[:, 0]
        return unit(line), distance

    def _at(self, values: Floats, series: Ints, time_ms: Floats | Ints) -> Floats:
        found = np.empty((len(series), 3))
        _lagrange_on_even_grid(values, series, time_ms / self.step_ms, found)
        return found


@kernel
def _lagrange_on_even_grid(values: Floats, series: Ints, places: Floats, found: Floats) -> None:
    """Row k of `found` is `values[series[k]]` at the fractional row `places[k]`."""
    for k in range(len(places)):
        first = max(0, min(int(places[k]) - (_POINTS // 2 - 1), values.shape[1] - _POINTS))
        x = y = z = 0.0
        for i in range(_POINTS):
            above = below = 1.0
            for j in range(_POINTS):
                if j != i:
                    above *= places[k] - (first + j)
                    below *= i - j
            weight = above / below
            x += weight * values[series[k], first + i, 0]
            y += weight * values[series[k], first + i, 1]
            z += weight * values[series[k], first + i, 2]
        found[k, 0], found[k, 1], found[k, 2] = x, y, z
