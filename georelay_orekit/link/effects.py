"""What real hardware and the atmosphere add to a range: one small function each. Vectors are in ITRF."""

import math

import numpy as np

from ..backend.ground import troposphere_m
from ..core.constants import EARTH_RADIUS, EARTH_RATE
from ..core.stations import Station
from ..core.types import Floats, Vector, kernel
from .paths import norm

_ELEVATION_STEP_RAD = math.radians(0.025)
# Two nominal layers. The F region is Chapman's, and a tangent path holds most of it from just below its peak.
_FULLEST_M, _CHAPMAN_SCALE_M, _FULLEST_RATIO, _UNDERSIDE_M = 290e3, 60e3, 16.0, 90e3
_UPPER_BASE_M, _UPPER_SCALE_M, _UPPER_RATIO = (
    500e3,
    800e3,
    7.4,
)  # the topside and plasmasphere thin exponentially
_UPPER_UNDERSIDE_M = 220e3
_HORIZON_SINES = (0.104, 0.27)  # the width of each layer's rise toward the horizon: √(2 scale / π radius)


@kernel
def dot(a: Vector, b: Vector) -> float:
    """a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def unit_cross(a: Vector, b: Vector) -> Vector:
    """a × b, over its length."""
    c = (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
    size = norm(c) + 1e-300
    return c[0] / size, c[1] / size, c[2] / size


@kernel
def relay_antenna(position: Vector, velocity: Vector, offset: Vector) -> Vector:
    """Where the antenna is, given its radial, along-track and cross-track offset from the centre of mass."""
    (x, y, z), radial = position, offset[0] / norm(position)
    cross = unit_cross(position, (velocity[0] - EARTH_RATE * y, velocity[1] + EARTH_RATE * x, velocity[2]))
    along = unit_cross(cross, position)
    return (
        x + radial * x + offset[1] * along[0] + offset[2] * cross[0],
        y + radial * y + offset[1] * along[1] + offset[2] * cross[1],
        z + radial * z + offset[1] * along[2] + offset[2] * cross[2],
    )


@kernel
def left_behind(vector: Vector, seconds: float) -> Vector:
    """An inertial vector, once the Earth has turned for so long."""
    cosine, sine = math.cos(EARTH_RATE * seconds), math.sin(EARTH_RATE * seconds)
    return cosine * vector[0] + sine * vector[1], cosine * vector[1] - sine * vector[0], vector[2]


@kernel
def leo_antenna(direction: Vector, leo: Vector, cross: Vector) -> Vector:
    """What a metre of the LEO's antenna offset, on each orbital axis, adds. `cross` is the orbit's normal."""
    return -dot(direction, leo) / norm(leo), -dot(direction, unit_cross(cross, leo)), -dot(direction, cross)


@kernel
def tangent_ratios(height: float) -> tuple[float, float]:
    """For each layer, the content of a whole tangent path over the vertical content."""
    above = (height - _FULLEST_M) / _CHAPMAN_SCALE_M
    if above > 0:
        lower = math.exp(0.5 * (1 - above - math.exp(-above)))
    else:
        lower = 1 / math.sqrt(1 + (_FULLEST_M - height) / _UNDERSIDE_M)
    below = _UPPER_BASE_M - height
    upper = 1 / math.sqrt(1 + below / _UPPER_UNDERSIDE_M) if below > 0 else math.exp(below / _UPPER_SCALE_M)
    return _FULLEST_RATIO * lower, _UPPER_RATIO * upper


@kernel
def ionosphere(direction: Vector, leo: Vector) -> tuple[float, float, Vector]:
    """For each layer, a LEO path's electron content over the vertical one. Also its lowest point."""
    radius = norm(leo)
    sine = dot(direction, leo) / radius
    lower, upper = tangent_ratios(radius - EARTH_RADIUS)
    steep, steeper = abs(sine) / _HORIZON_SINES[1], abs(sine) / _HORIZON_SINES[0]
    lower *= 0.5 / (0.65 * steeper + math.sqrt(1 + (0.35 * steeper) ** 2))  # Chapman's function
    upper *= 0.5 / (0.65 * steep + math.sqrt(1 + (0.35 * steep) ** 2))
    if sine >= 0:
        return lower, upper, leo
    ahead = -sine * radius
    lowest = (leo[0] + ahead * direction[0], leo[1] + ahead * direction[1], leo[2] + ahead * direction[2])
    whole = tangent_ratios(norm(lowest) - EARTH_RADIUS)
    return whole[0] - lower, whole[1] - upper, lowest  # less the part that lies behind the LEO


@kernel
def ionosphere_pattern(place: Vector, sun: Vector) -> tuple[float, float, float, float]:
    """How a layer's content can vary: not at all, or toward the Sun, the evening and the equator."""
    radius = norm(place)
    level = radius * math.sqrt(sun[0] ** 2 + sun[1] ** 2)
    noon, evening = place[0] * sun[0] + place[1] * sun[1], place[1] * sun[0] - place[0] * sun[1]
    return 1.0, noon / level, evening / level, 0.5 - 1.5 * (place[2] / radius) ** 2


def troposphere_table(station: Station) -> Floats:
    """Orekit's delay times the sine of the elevation, at even steps from the horizon to the zenith."""
    elevation = np.arange(0, math.pi / 2 + 2 * _ELEVATION_STEP_RAD, _ELEVATION_STEP_RAD)
    return troposphere_m(station, elevation) * np.sin(elevation)


@kernel
def troposphere(direction: Vector, zenith: Vector, table: Floats) -> float:
    """The delay of a ground range, from its station's `troposphere_table`."""
    sine = min(max(dot(direction, zenith), 0.01), 1.0)
    place = math.asin(sine) / _ELEVATION_STEP_RAD
    below = int(place)
    return (table[below] + (place - below) * (table[below + 1] - table[below])) / sine
