"""Between arrays and Orekit's vectors and states."""

from typing import Any

import numpy as np

from ..core.constants import EARTH_GM
from ..core.time.epochs import Epoch
from ..core.types import Floats
from .dates import to_date
from .frames import gcrf
from .runtime.jvm import java, orekit


def to_vector(values: Floats) -> Any:
    """A Hipparchus `Vector3D`."""
    return java("org.hipparchus.geometry.euclidean.threed.Vector3D")(*map(float, values))


def to_coordinates(epoch: Epoch, state: Floats) -> Any:
    """`TimeStampedPVCoordinates` from six numbers."""
    return orekit("utils.TimeStampedPVCoordinates")(
        to_date(epoch), to_vector(state[:3]), to_vector(state[3:6])
    )


def from_coordinates(coordinates: Any) -> Floats:
    """Position and velocity as six numbers."""
    r, v = coordinates.getPosition(), coordinates.getVelocity()
    return np.array([r.getX(), r.getY(), r.getZ(), v.getX(), v.getY(), v.getZ()])


def to_orbit(epoch: Epoch, state: Floats) -> Any:
    """An Orekit `CartesianOrbit` from position and velocity in GCRF."""
    return orekit("orbits.CartesianOrbit")(to_coordinates(epoch, state), gcrf(), EARTH_GM)
