"""Ground stations that range on the relay."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .checks import require_finite
from .constants import EARTH_RADIUS
from .errors import InputError
from .types import Floats

_WGS84_FLATTENING = 1 / 298.257223563
_ECCENTRICITY2 = _WGS84_FLATTENING * (2 - _WGS84_FLATTENING)
_LOWEST_M, _HIGHEST_M = -500.0, 9000.0


@dataclass(frozen=True)
class Station:
    """An antenna on the ground. `Station.geodetic` takes a latitude, longitude and height."""

    name: str
    position_m: tuple[float, float, float]
    """In ITRF, without the solid Earth tide."""
    delay_m: float | None = None
    """What its hardware and the relay's add to its ranges, if that was measured."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a station is named {self.name!r}", "Give it a name.")
        if np.shape(self.position_m) != (3,):
            raise InputError(f"the position of {self.name} must hold three numbers")
        require_finite(**dict(zip(("x_m", "y_m", "z_m"), self.position_m, strict=True)))
        require_finite(delay_m=0.0 if self.delay_m is None else self.delay_m)
        object.__setattr__(self, "position_m", tuple(float(value) for value in self.position_m))
        if not _LOWEST_M <= self.height_m <= _HIGHEST_M:
            side = "above" if self.height_m > 0 else "below"
            raise InputError(
                f"station {self.name} is {abs(self.height_m) / 1000:.4g} km {side} the ellipsoid",
                "Check whether its position is in metres or kilometres, and that no number is missing.",
            )

    @classmethod
    def geodetic(
        cls,
        name: str,
        latitude_deg: float,
        longitude_deg: float,
        height_m: float,
        delay_m: float | None = None,
    ) -> Station:
        """From WGS 84 coordinates. Longitude is positive to the east."""
        require_finite(latitude_deg=latitude_deg, longitude_deg=longitude_deg, height_m=height_m)
        if abs(latitude_deg) > 90 or abs(longitude_deg) > 360:
            raise InputError(
                f"station {name} has latitude {latitude_deg:g}° and longitude {longitude_deg:g}°",
                "Check whether the two are swapped, and that they are in degrees.",
            )
        latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
        normal = EARTH_RADIUS / math.sqrt(1 - _ECCENTRICITY2 * math.sin(latitude) ** 2)
        across = (normal + height_m) * math.cos(latitude)
        z = (normal * (1 - _ECCENTRICITY2) + height_m) * math.sin(latitude)
        return cls(name, (across * math.cos(longitude), across * math.sin(longitude), z), delay_m)

    @property
    def latitude_deg(self) -> float:
        """Geodetic."""
        x, y, z = self.position_m
        latitude = math.atan2(z, math.hypot(x, y))
        for _ in range(6):  # each turn gains two digits
            normal = EARTH_RADIUS / math.sqrt(1 - _ECCENTRICITY2 * math.sin(latitude) ** 2)
            latitude = math.atan2(z + _ECCENTRICITY2 * normal * math.sin(latitude), math.hypot(x, y))
        return math.degrees(latitude)

    @property
    def longitude_deg(self) -> float:
        """East, from −180 to 180."""
        return math.degrees(math.atan2(self.position_m[1], self.position_m[0]))

    @property
    def height_m(self) -> float:
        """Above the ellipsoid."""
        sine = math.sin(math.radians(self.latitude_deg))
        return float(zenith(self) @ self.position_m) - EARTH_RADIUS * math.sqrt(1 - _ECCENTRICITY2 * sine**2)


def zenith(station: Station) -> Floats:
    """The ellipsoid's normal, in ITRF."""
    latitude, longitude = math.radians(station.latitude_deg), math.radians(station.longitude_deg)
    across = math.cos(latitude)
    return np.array([across * math.cos(longitude), across * math.sin(longitude), math.sin(latitude)])
