"""What Orekit knows of a ground station: its solid Earth tide, and the troposphere above it."""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..core.interpolation import lagrange
from ..core.stations import Station
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.types import Floats
from .dates import to_date
from .forces import body
from .frames import require_orientation
from .grid import nodes_around
from .orientation.windows import window
from .runtime.jvm import java_errors, orekit
from .states import to_vector

_TIDE_GRID_NS, _TIDE_POINTS = 2 * 3600 * SECOND, 12  # the half-daily tide then interpolates to 0.02 mm
ELEVATIONS_RAD = np.radians(np.concatenate([np.arange(3, 20, 0.125), np.arange(20, 90.1, 1.0)]))


def tide_m(station: Station, epochs: Epochs) -> Floats:
    """How far the solid Earth tide moves the station, in ITRF (IERS 2010)."""
    require_orientation(Epoch(int(epochs.gps_ns.min())), Epoch(int(epochs.gps_ns.max())))
    nodes = nodes_around(epochs, _TIDE_GRID_NS, _TIDE_POINTS // 2)
    moved = np.array([_tide_at(station.position_m, node) for node in nodes.gps_ns.tolist()])
    return lagrange(nodes.seconds_since(epochs[0]), moved, epochs.seconds_since(epochs[0]), _TIDE_POINTS)[0]


def troposphere_m(station: Station, elevation_rad: Floats) -> Floats:
    """The one-way delay in Saastamoinen's model, under a standard atmosphere. Below 3° it is that at 3°.

    Cubics join Orekit's values, since straight lines miss by millimetres near the horizon.
    """
    table = _troposphere_table(station.latitude_deg, station.longitude_deg, station.height_m)
    angles = np.clip(elevation_rad, ELEVATIONS_RAD[0], ELEVATIONS_RAD[-1])
    return lagrange(ELEVATIONS_RAD, table, np.ravel(angles), 4)[0].reshape(np.shape(angles)) / np.sin(angles)


@lru_cache(maxsize=1024)
def _troposphere_table(latitude_deg: float, longitude_deg: float, height_m: float) -> Floats:
    """The delay times the sine of the elevation, which is nearly constant, at `ELEVATIONS_RAD`."""
    with java_errors("Orekit has no troposphere for this station"):
        point = orekit("bodies.GeodeticPoint")(
            math.radians(latitude_deg), math.radians(longitude_deg), height_m
        )
        model, date, look = troposphere_model(), to_date(Epoch(0)), orekit("utils.TrackingCoordinates")
        parameters = model.getParameters(date)
        delays = [
            model.pathDelay(look(0.0, angle, 0.0), point, parameters, date).getDelay()
            for angle in ELEVATIONS_RAD.tolist()
        ]
    return np.array(delays) * np.sin(ELEVATIONS_RAD)


@cache
def troposphere_model() -> Any:
    """Orekit's `TroposphericModel`."""
    return orekit("models.earth.troposphere.ModifiedSaastamoinenModel").getStandardModel()


@cache
def tide_model() -> Any:
    """Orekit's `TidalDisplacement`, with the permanent part, as ITRF's tide-free coordinates need."""
    constants, conventions = orekit("utils.Constants"), orekit("utils.IERSConventions").IERS_2010
    return orekit("models.earth.displacement.TidalDisplacement")(
        constants.EIGEN5C_EARTH_EQUATORIAL_RADIUS,
        constants.JPL_SSD_SUN_EARTH_PLUS_MOON_MASS_RATIO,
        constants.JPL_SSD_EARTH_MOON_MASS_RATIO,
        body("Sun"),
        body("Moon"),
        conventions,
        False,
    )


@lru_cache(maxsize=2**14)
def _tide_at(position_m: tuple[float, float, float], gps_ns: int) -> tuple[float, ...]:
    point, epoch = to_vector(np.array(position_m)), Epoch(gps_ns)
    return tuple(tide_model().displacement(_arguments_at(gps_ns), window(epoch, epoch).itrf, point).toArray())


@lru_cache(maxsize=2**11)
def _arguments_at(gps_ns: int) -> Any:
    epoch = Epoch(gps_ns)
    return window(epoch, epoch).nutation_arguments.evaluateAll(to_date(epoch))
