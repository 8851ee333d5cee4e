"""The Orekit trajectory about which the filter linearises, as polynomials that a kernel can evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...backend.forces import Forces, body_position, sun_position
from ...backend.frames import earth_rotation
from ...backend.propagation import Integrator
from ...core.constants import GEO_RADIUS, MOON_GM, SUN_GM
from ...core.time.epochs import Epoch, Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats, kernel

# Columns of a leg: GCRF position and velocity, the Sun's position, the matrix from GCRF to ITRF, and on a
# long leg what a metre's turn of the whole orbit in longitude would add to the pull of the Sun and the Moon.
POSITION, VELOCITY, SUN, ROTATION, TURN, COLUMNS = 0, 3, 6, 9, 18, 21
_NUDGE_RAD = 1e-4

# The span and degree of a leg. Either fits a geosynchronous orbit to 1 µm.
_SHORT, _LONG = (3600 * SECOND, 8), (6 * 3600 * SECOND, 12)
_ROUGH = (600 * SECOND, 8)  # with radiation pressure: the edge of an eclipse then fits to 0.1 mm
_STRIDES = (2161.0, 1e-2)  # the longest step and the tolerance on a long leg, which is then good to 1 mm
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
        return self._columns(gps_ns, slice(SUN))

    def rotation(self, gps_ns: int) -> Floats:
        """From GCRF to ITRF."""
        return self._columns(gps_ns, slice(ROTATION, TURN)).reshape(3, 3)

    def _columns(self, gps_ns: Any, columns: slice) -> Floats:
        place = 2 * (np.asarray(gps_ns) - self.start_ns) / self.span_ns - 1
        return place[..., None] ** np.arange(len(self.coefficients)) @ self.coefficients[:, columns]


class Reference:
    """Makes legs under a force model. They end on a fixed grid, however the ranges arrive."""

    def __init__(self, forces: Forces | Sequence[Any], mass_kg: float) -> None:
        self._smooth = isinstance(forces, Forces) and forces.area_to_mass_m2_per_kg == 0
        self.integrator = Integrator(forces, mass_kg)
        self._strider = Integrator(forces, mass_kg, (), *_STRIDES) if self._smooth else self.integrator

    def leg(self, start_ns: int, state: Floats, *, long: bool = False) -> Leg:
        """The leg that begins at a GCRF state. Sparse ranges take `long` ones."""
        length_ns, degree = _ROUGH if not self._smooth else _LONG if long else _SHORT
        renew_ns = (start_ns // length_ns + 1) * length_ns
        span_ns = max(renew_ns - start_ns, _SHORTEST_NS)
        lobatto = -np.cos(np.pi * np.arange(degree + 1) / degree)  # Chebyshev's points with both ends
        offsets = np.rint((lobatto + 1) / 2 * span_ns).astype(np.int64)
        nodes = Epochs(start_ns + offsets)
        states = (self._strider if long else self.integrator).states(Epoch(start_ns), state, nodes)
        sun, rotation = sun_position(nodes), earth_rotation(nodes)[0]
        turn = np.zeros_like(sun)
        for body, gm in ((sun, SUN_GM), (body_position("Moon", nodes), MOON_GM)) if long else ():
            nudge = _NUDGE_RAD * np.cross(rotation[:, 2], body)  # the orbit turns east, or the body west
            turn += gm * (_tide(states[:, :3], body - nudge) - _tide(states[:, :3], body + nudge))
        values = np.hstack([states, sun, rotation.reshape(-1, 9), turn / (2 * _NUDGE_RAD * GEO_RADIUS)])
        powers = np.vander(2 * offsets / span_ns - 1, increasing=True)
        return Leg(start_ns, span_ns, renew_ns, np.ascontiguousarray(np.linalg.solve(powers, values)))


def _tide(position: Floats, body: Floats) -> Floats:
    """A third body's pull on the relay less that on the Earth, over its GM."""
    toward = body - position
    return (
        toward / np.linalg.norm(toward, axis=1)[:, None] ** 3
        - body / np.linalg.norm(body, axis=1)[:, None] ** 3
    )


@kernel
def evaluate(coefficients: Floats, place: float, values: Floats) -> None:
    """All of a leg's columns, by Horner's rule."""
    for column in range(COLUMNS):
        values[column] = 0.0
    for power in range(len(coefficients) - 1, -1, -1):
        for column in range(COLUMNS):
            values[column] = values[column] * place + coefficients[power, column]
