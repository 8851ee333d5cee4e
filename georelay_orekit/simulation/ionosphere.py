"""A layered ionosphere, integrated along each path. It has the real one's shape, and no weather.

Three layers share the vertical content: the F region, the topside and the plasmasphere. All are densest on
the magnetic equator at 14:00 local time, with 2.4 times the global mean, and have 0.4 of it at the poles.
"""

import math

import numpy as np

from ..core.constants import EARTH_RADIUS, TECU_DELAY
from ..core.time.epochs import Epochs
from ..core.time.scales import SECOND
from ..core.types import Floats, kernel

_MAGNETIC_POLE = (0.0482, -0.1548, 0.9868)  # the dipole's axis in ITRF: 80.7° N, 72.7° W
_DENSEST_HOUR = 14.0
_NEAR, _FAR = (np.column_stack(np.polynomial.legendre.leggauss(count)) for count in (40, 12))


def slant_tecu(vertical_tecu: float, epochs: Epochs, leo: Floats, relay: Floats) -> Floats:
    """The electrons on each straight path between ITRF positions. It is smooth in time and in both ends.

    `vertical_tecu` is the content above the ground, as a mean over the globe.
    """
    hour = epochs.gps_ns % (86_400 * SECOND) / (3600 * SECOND)
    content = np.empty(len(epochs))
    leo, relay = np.ascontiguousarray(leo, np.float64), np.ascontiguousarray(relay, np.float64)
    _integrate(leo, relay, (_DENSEST_HOUR - hour) * math.pi / 12, _NEAR, _FAR, content)
    return vertical_tecu * content


def ionosphere_m(
    vertical_tecu: float, carrier_hz: float, epochs: Epochs, leo: Floats, relay: Floats
) -> Floats:
    """The group delay on each path. The carrier's phase is advanced by as much."""
    return TECU_DELAY / carrier_hz**2 * slant_tecu(vertical_tecu, epochs, leo, relay)


@kernel
def density(x: float, y: float, z: float, bulge_x: float, bulge_y: float) -> float:
    """The share of the mean vertical content in a metre. The bulge is the unit vector to 14:00 local time."""
    radius = math.sqrt(x * x + y * y + z * z)
    height = max(radius - EARTH_RADIUS, 0.0)
    sine = (x * _MAGNETIC_POLE[0] + y * _MAGNETIC_POLE[1] + z * _MAGNETIC_POLE[2]) / radius
    tropical = (1 - sine * sine) ** 2  # its mean over the globe is 8/15
    peak = 300e3 + 80e3 * tropical
    profile = 0.10 * (math.exp(-height / 4000e3) - math.exp(-height / 400e3)) / 3600e3
    if height < 8000e3:
        profile += 0.65 * _chapman(height - peak, 55e3) + 0.25 * _chapman(height - peak - 150e3, 140e3)
    return profile * (0.4 + 1.125 * tropical) * (1 + 0.6 * (x * bulge_x + y * bulge_y) / radius)


@kernel
def _chapman(above_peak: float, scale: float) -> float:
    """Chapman's layer, with an integral of one."""
    thinning = math.exp(-0.5 * above_peak / scale)
    return thinning * math.exp(-0.5 * thinning * thinning) / (math.sqrt(2 * math.pi) * scale)


@kernel
def _integrate(leo: Floats, relay: Floats, bulge: Floats, near: Floats, far: Floats, content: Floats) -> None:
    """Gauss's rule: evenly until the path is well above the LEO again, and from there in the logarithm."""
    for k in range(len(leo)):
        x, y, z = leo[k, 0], leo[k, 1], leo[k, 2]
        dx, dy, dz = relay[k, 0] - x, relay[k, 1] - y, relay[k, 2] - z
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        to_lowest = -(x * dx + y * dy + z * dz) / length
        split = min((to_lowest + math.hypot(to_lowest, 1000e3) + 1000e3) / length, 1.0)
        cosine, sine, folds = math.cos(bulge[k]), math.sin(bulge[k]), -math.log(split)
        total = 0.0
        for n in range(len(near)):
            way = 0.5 * split * (1 + near[n, 0])
            total += near[n, 1] * split * density(x + way * dx, y + way * dy, z + way * dz, cosine, sine)
        for n in range(len(far)):
            way = split * math.exp(0.5 * folds * (1 + far[n, 0]))
            total += far[n, 1] * folds * way * density(x + way * dx, y + way * dy, z + way * dz, cosine, sine)
        content[k] = 0.5 * length * total
