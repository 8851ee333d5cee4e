"""One leg of a signal, between true positions. The estimator has a model of its own, in `link`."""

import math

import numpy as np

from ..core.axes import orbital_axes
from ..core.constants import EARTH_GM, EARTH_RATE, SPEED_OF_LIGHT
from ..core.trajectory import Trajectory
from ..core.types import Floats, kernel

LONGEST_LEG_S = 0.25


def leg_m(sender: Floats, receiver: Floats) -> Floats:
    """c × light time, with the Shapiro delay. Each end is in ITRF at its own instant."""
    length = np.empty(len(sender))
    _solve_legs(np.ascontiguousarray(sender), np.ascontiguousarray(receiver), length)
    return length


def antenna_position(satellite: Trajectory, offset_m: Floats | tuple[float, float, float]) -> Floats:
    """Where an antenna is, given its radial, along-track and cross-track offset from the centre of mass."""
    if not np.any(offset_m):
        return satellite.position_m
    axes = orbital_axes(satellite.position_m, satellite.velocities, satellite.frame)
    return satellite.position_m + np.asarray(offset_m) @ axes


@kernel
def back_to_transmission(leo: Floats, velocity: Floats, spin: float, relay: Floats, seconds: Floats) -> None:
    """Move `leo` from reception to transmission, to 0.2 m, and give the light time, to 1 ns.

    The light time τ is the root of |relay − leo + v τ| = c τ. `spin` is the frame's, and makes v inertial.
    """
    for k in range(len(leo)):
        v = (velocity[k, 0] - spin * leo[k, 1], velocity[k, 1] + spin * leo[k, 0], velocity[k, 2])
        closing, line2, speed2 = 0.0, 0.0, SPEED_OF_LIGHT**2
        for i in range(3):
            line = relay[k, i] - leo[k, i]
            closing, line2, speed2 = closing + line * v[i], line2 + line * line, speed2 - v[i] * v[i]
        seconds[k] = (closing + math.sqrt(closing * closing + speed2 * line2)) / speed2
        for i in range(3):
            leo[k, i] -= v[i] * seconds[k]


@kernel
def _solve_legs(sender: Floats, receiver: Floats, length: Floats) -> None:
    """The Earth turns by θ = ω d / c in flight, so d² = d₀² + 2 θ (s × r)_z + θ² (s · r)_xy: a quadratic."""
    turn = EARTH_RATE / SPEED_OF_LIGHT
    for k in range(len(sender)):
        sx, sy, sz = sender[k, 0], sender[k, 1], sender[k, 2]
        rx, ry, rz = receiver[k, 0], receiver[k, 1], receiver[k, 2]
        still2 = (rx - sx) ** 2 + (ry - sy) ** 2 + (rz - sz) ** 2
        sagnac, bend = turn * (sx * ry - sy * rx), 1 - turn * turn * (sx * rx + sy * ry)
        distance = (sagnac + math.sqrt(sagnac * sagnac + bend * still2)) / bend
        ends = math.sqrt(sx * sx + sy * sy + sz * sz) + math.sqrt(rx * rx + ry * ry + rz * rz)
        length[k] = distance + 2 * EARTH_GM / SPEED_OF_LIGHT**2 * math.log(
            (ends + distance) / (ends - distance)
        )
