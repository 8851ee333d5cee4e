"""Equinoctial elements with linear drifts, which stay regular for circular and equatorial orbits.

They refer to the held frame: ITRF at mid-span, held still, and turned about z until its x axis lies at the
relay's mean longitude. So a LEO needs only Earth's rotation rate, and each element has the same effect at
every longitude, which lets each have a step of its own in the message.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Trajectory
from ..core.types import Floats
from .onboard import EARTH_RATE, GM

_TINY = 1e-30  # an imaginary step this small gives a derivative that is exact to rounding
_KEPLER_STEPS = 5


class Elements(NamedTuple):
    """The twelve numbers, at mid-span. Node Ω and perigee ω are counted in the held frame."""

    a_m: float
    ex: float
    """e cos(Ω + ω)"""
    ey: float
    """e sin(Ω + ω)"""
    hx: float
    """tan(i / 2) cos Ω"""
    hy: float
    """tan(i / 2) sin Ω"""
    longitude_rad: float
    """The mean longitude, east of Greenwich."""
    a_rate_mps: float = 0.0
    ex_rate_per_s: float = 0.0
    ey_rate_per_s: float = 0.0
    hx_rate_per_s: float = 0.0
    hy_rate_per_s: float = 0.0
    longitude_rate_radps: float = 0.0
    """What the mean longitude gains on Kepler's mean motion."""

    def trajectory(self, middle: Epoch, epochs: Epochs, name: str = "") -> Trajectory:
        """ITRF states, for elements that hold at `middle`."""
        moved = positions(np.array(self), epochs.seconds_since(middle) + _TINY * 1j)
        return Trajectory(epochs, moved.real, moved.imag / _TINY, "ITRF", name)


def positions(elements: NDArray[Any], t: NDArray[Any]) -> NDArray[Any]:
    """ITRF positions at `t` seconds from mid-span. Further axes of `elements` lead those of the result."""
    values = elements[..., None]
    mean = (np.sqrt(GM / values[0] ** 3) + values[11]) * t
    return turned(_on_ellipse(values[:5] + values[6:11] * t, mean), values[5] - EARTH_RATE * t)


def partials(elements: Floats, t: Floats) -> Floats:
    """The derivatives of `positions`: times × 3 × 12."""
    return np.moveaxis(positions(elements[:, None] + _TINY * 1j * np.eye(12), t).imag / _TINY, 0, -1)


def osculating(position: Floats, velocity: Floats, t: float = 0.0) -> Floats:
    """Elements without drifts, from a state at `t` in ITRF of mid-span, held still."""
    momentum = np.cross(position, velocity)
    tilt = complex(-momentum[1], momentum[0]) / (np.linalg.norm(momentum) + momentum[2])

    def in_plane(vector: Floats) -> complex:
        return complex(vector[0], vector[1]) + 1j * tilt * vector[2]

    radius = np.linalg.norm(position)
    a = 1 / (2 / radius - velocity @ velocity / GM)
    eccentricity = in_plane(np.cross(velocity, momentum) / GM - position / radius)
    s = position @ velocity / np.sqrt(GM * a)  # e sin E
    b = s / (1 + np.sqrt(1 - abs(eccentricity) ** 2))
    longitude = np.angle(in_plane(position) / a + eccentricity * (1 + 1j * b)) - s - np.sqrt(GM / a**3) * t
    e, h = np.array([eccentricity, tilt]) * np.exp(-1j * longitude)
    return np.array(Elements(a, e.real, e.imag, h.real, h.imag, longitude))


def turned(vectors: NDArray[Any], angle: NDArray[Any]) -> NDArray[Any]:
    """Vectors turned eastward about z."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos * x - sin * y, sin * x + cos * y, z], axis=-1)


def _on_ellipse(shape: NDArray[Any], mean: NDArray[Any]) -> NDArray[Any]:
    a, ex, ey, hx, hy = shape
    s, cos, sin = 0.0, np.cos(mean), np.sin(mean)  # s is eccentric minus mean longitude
    for _ in range(_KEPLER_STEPS):
        s = s + (ex * sin - ey * cos - s) / (1 - ex * cos - ey * sin)
        cos, sin = np.cos(mean + s), np.sin(mean + s)
    b = s / (1 + np.sqrt(1 - ex**2 - ey**2))
    u, v = a * (cos - ex + b * ey), a * (sin - ey - b * ex)
    z = 2 * (hx * v - hy * u) / (1 + hx**2 + hy**2)
    return np.stack([u + hy * z, v - hx * z, z], axis=-1)
