"""The pseudorange model: c × light time + Shapiro delay + relay clock.

It is Orekit's `OneWayGNSSRange` with its Shapiro modifier. The light time is solved in the inertial frame
that coincides with ITRF at reception. Turning about ITRF's z axis ignores polar motion, which is 0.1 mm.
"""

import math

import numpy as np

from ..backend.orbits import OrbitLike, sample
from ..core.constants import EARTH_GM, EARTH_RATE, SPEED_OF_LIGHT
from ..core.measurements import Measurements
from ..core.time.epochs import Epochs
from ..core.types import Floats, kernel

_SCHWARZSCHILD_M = 2 * EARTH_GM / SPEED_OF_LIGHT**2


@kernel
def signal_path(x: float, y: float, z: float, leo: Floats) -> tuple[float, float, float, float]:
    """The path's length with its Shapiro delay, and the unit vector from the LEO to the relay.

    The relay (x, y, z) is in ITRF at reception, and `leo` is in ITRF at transmission.
    """
    dx, dy, dz = x - leo[0], y - leo[1], z - leo[2]
    # The distance before turning is within 100 m, which leaves 0.2 mm; so correct it to first order.
    distance = math.sqrt(dx * dx + dy * dy + dz * dz) + EARTH_RATE / SPEED_OF_LIGHT * (
        leo[0] * y - leo[1] * x
    )
    turn = EARTH_RATE / SPEED_OF_LIGHT * distance
    dx += turn * (0.5 * turn * leo[0] - leo[1])
    dy += turn * (0.5 * turn * leo[1] + leo[0])
    distance = math.sqrt(dx * dx + dy * dy + dz * dz)
    radii = math.sqrt(x * x + y * y + z * z) + math.sqrt(leo[0] ** 2 + leo[1] ** 2 + leo[2] ** 2)
    shapiro = _SCHWARZSCHILD_M * math.log((radii + distance) / (radii - distance))
    inverse = 1 / distance
    return distance + shapiro, dx * inverse, dy * inverse, dz * inverse


def signal_paths(relay: Floats, leo: Floats) -> tuple[Floats, Floats]:
    """`signal_path` for each row: the lengths, and the unit vectors."""
    length, direction = np.empty(len(leo)), np.empty((len(leo), 3))
    _fill_paths(
        np.array(relay, np.float64, order="C"), np.array(leo, np.float64, order="C"), length, direction
    )
    return length, direction


def range_residuals(measurements: Measurements, relay: OrbitLike, clock_m: Floats | float) -> Floats:
    """Measured minus modelled pseudoranges, for a relay orbit and the relay clock in each row."""
    clock = np.broadcast_to(clock_m, len(measurements))
    reception, row = np.unique((measurements.epochs - clock / SPEED_OF_LIGHT).gps_ns, return_inverse=True)
    position = sample(relay, Epochs(reception)).position_m[row]
    return measurements.pseudorange_m - signal_paths(position, measurements.leo_position_m)[0] - clock


@kernel
def _fill_paths(relay: Floats, leo: Floats, length: Floats, direction: Floats) -> None:
    for k in range(len(leo)):
        length[k], direction[k, 0], direction[k, 1], direction[k, 2] = signal_path(
            relay[k, 0], relay[k, 1], relay[k, 2], leo[k]
        )
