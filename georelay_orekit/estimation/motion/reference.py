"""The Orekit trajectory about which the filter linearises, as polynomials that a kernel can evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...backend.forces import Forces, sun_position
from ...backend.frames import earth_rotation
from ...backend.propagation import Integrator
from ...core.time.epochs import Epoch, Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats, kernel

# Columns of a leg: GCRF position and velocity, the Sun's position, and the matrix from GCRF to ITRF.
POSITION, VELOCITY, SUN, ROTATION, COLUMNS = 0, 3, 6, 9, 18

DEGREE = 8  # an hour of a geosynchronous orbit then fits to 1 µm
_NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)  # Chebyshev-Lobatto: both ends are nodes
_SMOOTH_LEG_NS = 3600 * SECOND
_ROUGH_LEG_NS = 600 * SECOND  # the edge of an eclipse then fits to 0.1 mm
_SHORTEST_NS = 300 * SECOND  # a leg is also read up to a second before its start, for the clock's offset


@dataclass(frozen=True, eq=False)
class Leg:
    """One stretch of the reference, as powers of a time that runs from −1 to 1 over `span_ns`."""

    start_ns: int
    span_ns: int
    renew_ns: int
    """When the next leg takes over."""
    coefficients: Floats

    def states(self, gps_ns: Any) -> Floats:
        """GCRF position and velocity at one time, or at each of many."""
        place = 2 * (np.asarray(gps_ns) - self.start_ns) / self.span_ns - 1
        states = np.vander(np.atleast_1d(place), DEGREE + 1, increasing=True) @ self.coefficients[:, :SUN]
        return states if np.ndim(place) else states[0]


class Reference:
    """Makes legs under a force model. They end on a fixed grid, however the ranges arrive."""

    def __init__(self, forces: Forces | Sequence[Any], mass_kg: float) -> None:
        smooth = isinstance(forces, Forces) and forces.area_to_mass_m2_per_kg == 0
        self._length_ns = _SMOOTH_LEG_NS if smooth else _ROUGH_LEG_NS
        self.integrator = Integrator(forces, mass_kg)

    def leg(self, start_ns: int, state: Floats) -> Leg:
        """The leg that begins at a GCRF state."""
        renew_ns = (start_ns // self._length_ns + 1) * self._length_ns
        span_ns = max(renew_ns - start_ns, _SHORTEST_NS)
        offsets = np.rint((_NODES + 1) / 2 * span_ns).astype(np.int64)
        nodes = Epochs(start_ns + offsets)
        states = self.integrator.states(Epoch(start_ns), state, nodes)
        values = np.hstack([states, sun_position(nodes), earth_rotation(nodes)[0].reshape(-1, 9)])
        powers = np.vander(2 * offsets / span_ns - 1, increasing=True)
        return Leg(start_ns, span_ns, renew_ns, np.ascontiguousarray(np.linalg.solve(powers, values)))


@kernel
def evaluate(coefficients: Floats, place: float, values: Floats) -> None:
    """All of a leg's columns, by Horner's rule."""
    for column in range(COLUMNS):
        values[column] = coefficients[DEGREE, column]
    for power in range(DEGREE - 1, -1, -1):
        for column in range(COLUMNS):
            values[column] = values[column] * place + coefficients[power, column]
