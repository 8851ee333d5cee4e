"""Orekit's force models, and the Sun's position."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..core.checks import require_non_negative
from ..core.constants import EARTH_FLATTENING, EARTH_RADIUS
from ..core.errors import CoverageError, InputError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.types import Floats
from .dates import to_date
from .frames import gcrf, itrf, require_orientation
from .grid import nodes_around
from .orientation.windows import Window
from .runtime.jvm import context, data_remedy, java_errors, orekit

MASS_KG = 1000.0  # only the ratio of area to mass matters
_SUN_GRID_NS = 6 * 3600 * SECOND
_SHIPPED_YEARS = "the shipped file covers 2000 to 2050"


@dataclass(frozen=True)
class Forces:
    """What acts on a satellite besides Earth's central attraction. The default is the full model."""

    gravity_degree: int = 8
    """Degree and order of the field. At GEO, terms above 8 are below 1e-13 m/s²."""
    sun: bool = True
    moon: bool = True
    area_to_mass_m2_per_kg: float = 0.02
    """For radiation pressure on a sphere, with eclipses. Zero turns it off."""
    reflectivity: float = 1.3
    solid_tides: bool = False
    relativity: bool = False

    def __post_init__(self) -> None:
        require_non_negative(
            gravity_degree=self.gravity_degree,
            area_to_mass_m2_per_kg=self.area_to_mass_m2_per_kg,
            reflectivity=self.reflectivity,
        )


def force_models(forces: Forces, days: Window | None = None) -> list[Any]:
    """New Orekit `ForceModel` objects for these forces, for any date or only for those of a window."""
    models, fixed = [], days.itrf if days else itrf()
    if forces.gravity_degree >= 2:
        field = _gravity_field(int(forces.gravity_degree))
        models.append(orekit("forces.gravity.HolmesFeatherstoneAttractionModel")(fixed, field))
    third_body = orekit("forces.gravity.ThirdBodyAttraction")
    models += [third_body(body(name)) for name, on in (("Sun", forces.sun), ("Moon", forces.moon)) if on]
    if forces.area_to_mass_m2_per_kg > 0:
        sphere = orekit("forces.radiation.IsotropicRadiationSingleCoefficient")(
            forces.area_to_mass_m2_per_kg * MASS_KG, float(forces.reflectivity)
        )
        earth = orekit("bodies.OneAxisEllipsoid")(EARTH_RADIUS, EARTH_FLATTENING, fixed)
        models.append(orekit("forces.radiation.SolarRadiationPressure")(body("Sun"), earth, sphere))
    if forces.solid_tides:
        field, conventions = _gravity_field(2), orekit("utils.IERSConventions").IERS_2010
        ut1 = days.ut1 if days else context().getTimeScales().getUT1(conventions, False)
        shape = (fixed, field.getAe(), field.getMu(), field.getTideSystem())
        models.append(
            orekit("forces.gravity.SolidTides")(*shape, conventions, ut1, [body("Sun"), body("Moon")])
        )
    if forces.relativity:
        models.append(orekit("forces.gravity.Relativity")(_gravity_field(2).getMu()))
    return models


def require_force_data(first: Epoch, last: Epoch) -> None:
    """Refuse times that Earth orientation or the Sun and Moon ephemerides do not cover."""
    require_orientation(first, last)
    for epoch in (first, last):
        _body_at("Sun", epoch.gps_ns // _SUN_GRID_NS * _SUN_GRID_NS)


def sun_position(epochs: Epochs) -> Floats:
    """The Sun's geocentric position in GCRF."""
    return body_position("Sun", epochs)


def body_position(name: str, epochs: Epochs) -> Floats:
    """The geocentric position of the Sun or the Moon in GCRF."""
    nodes = nodes_around(epochs, _SUN_GRID_NS, 2)
    positions = np.array([_body_at(name, node) for node in nodes.gps_ns.tolist()])
    return lagrange(nodes.seconds_since(epochs[0]), positions, epochs.seconds_since(epochs[0]), 4)[0]


@lru_cache(maxsize=1024)
def _body_at(name: str, gps_ns: int) -> Floats:
    found = body(name)
    try:
        with java_errors(""):
            return np.array(found.getPosition(to_date(Epoch(gps_ns)), gcrf()).toArray())
    except InputError:
        raise CoverageError(
            f"the Sun and Moon ephemerides leave out {Epoch(gps_ns)}; {_SHIPPED_YEARS}",
            data_remedy("Check the date"),
        ) from None


@cache
def body(name: str) -> Any:
    """Orekit's `CelestialBody`."""
    with java_errors(f"Orekit has no ephemeris of the {name}", data_remedy("Reinstall the package")):
        return context().getCelestialBodies().getBody(name)


@cache
def _gravity_field(degree: int) -> Any:
    with java_errors(f"Orekit has no gravity field of degree {degree}", data_remedy("Use a lower degree")):
        return context().getGravityFields().getNormalizedProvider(degree, degree)
