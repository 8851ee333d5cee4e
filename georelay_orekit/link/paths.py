"""The geometry of each kind of range, with its Shapiro delay. Vectors are tuples, in ITRF at their own time.

Each light time is solved in the inertial frame that coincides with ITRF at reception. Turning about ITRF's
z axis ignores polar motion, which is 0.1 mm.
"""

import math

from ..core.constants import EARTH_GM, EARTH_RATE, SPEED_OF_LIGHT
from ..core.measurements import GROUND, ONE_WAY
from ..core.types import Vector, kernel

_SCHWARZSCHILD_M = 2 * EARTH_GM / SPEED_OF_LIGHT**2


@kernel
def norm(a: Vector) -> float:
    """|a|."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@kernel
def one_way(receiver: Vector, emitter: Vector) -> tuple[float, Vector]:
    """c × light time + Shapiro delay, and the unit vector from the emitter to the receiver."""
    dx, dy, dz = receiver[0] - emitter[0], receiver[1] - emitter[1], receiver[2] - emitter[2]
    # The distance before turning is within 100 m, which leaves 0.2 mm; so correct it to first order.
    sagnac = EARTH_RATE / SPEED_OF_LIGHT * (emitter[0] * receiver[1] - emitter[1] * receiver[0])
    turn = EARTH_RATE / SPEED_OF_LIGHT * (norm((dx, dy, dz)) + sagnac)
    dx += turn * (0.5 * turn * emitter[0] - emitter[1])
    dy += turn * (0.5 * turn * emitter[1] + emitter[0])
    distance, radii = norm((dx, dy, dz)), norm(receiver) + norm(emitter)
    shapiro = _SCHWARZSCHILD_M * math.log((radii + distance) / (radii - distance))
    inverse = 1 / distance
    return distance + shapiro, (dx * inverse, dy * inverse, dz * inverse)


@kernel
def coasted(position: Vector, velocity: Vector, seconds: float) -> Vector:
    """The relay a second or so later, under central gravity and the Coriolis and centrifugal terms."""
    (x, y, z), (vx, vy, vz), half = position, velocity, seconds * seconds / 2
    pull = -EARTH_GM / norm(position) ** 3
    return (
        x + vx * seconds + half * ((pull + EARTH_RATE**2) * x + 2 * EARTH_RATE * vy),
        y + vy * seconds + half * ((pull + EARTH_RATE**2) * y - 2 * EARTH_RATE * vx),
        z + vz * seconds + half * pull * z,
    )


@kernel
def range_of(kind: int, relay: Vector, velocity: Vector, end: Vector) -> tuple[float, Vector]:
    """A range of any kind, and the unit vector from its other end to the relay.

    The relay's state holds at the time of reception. `end` is a LEO at transmission or at the turn-around,
    or a station. A two-way or ground range is half the round trip.
    """
    length, direction = one_way(relay, end)
    if kind == ONE_WAY:
        return length, direction
    outward = length
    for _ in range(2):  # the leg that leaves the relay: each turn gains five digits
        flight = outward if kind == GROUND else outward + length
        left = coasted(relay, velocity, -flight / SPEED_OF_LIGHT)
        outward = one_way(end, left)[0]
    if kind == GROUND:
        length, direction = one_way(left, end)
    return (length + outward) / 2, direction
