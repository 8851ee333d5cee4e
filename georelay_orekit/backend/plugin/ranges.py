"""Our ranges as Orekit's measurements."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.checks import require_positive
from ...core.constants import EARTH_FLATTENING, EARTH_GM, EARTH_RADIUS, SPEED_OF_LIGHT
from ...core.errors import InputError
from ...core.measurements import GROUND, ONE_WAY, TWO_WAY, Measurements
from ...core.stations import Station
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats
from ..dates import to_date
from ..frames import earth_rotation, gcrf, itrf, require_orientation
from ..ground import tide_model, troposphere_model
from ..runtime.jvm import adopt, export, java_errors, java_list, orekit
from ..states import to_vector

# Orekit's estimators ask for the satellites up to a light time before the tag.
_SHORTEST_LEAD_NS, _LONGEST_LEAD_NS = SECOND // 5, SECOND

_Maker = Callable[[int, Any, float, float], Any]
"""From a row's number, date, value and sigma to its measurement."""


def to_orekit_ranges(
    measurements: Measurements, *, sigma_m: float = 0.001, satellite: Any = None
) -> list[Any]:
    """For each row a `OneWayGNSSRange`, an `InterSatellitesRange` or a `Range`, with its modifiers.

    `sigma_m` serves where the measurements have none. `satellite` is the relay's `ObservableSatellite`,
    whose drivers hold its clock; by default the ranges share a new one, dated at the first tag.
    The LEOs of two-way ranges take the propagator numbers after the relay's, as `to_orekit_leos` lists them.
    Orekit 13 applies the clock to only one leg of those, so tag them in true time and leave it at zero.
    """
    require_positive(sigma_m=sigma_m)
    if not len(measurements):
        return []
    require_orientation(measurements.epochs[0], measurements.epochs[-1])
    sigma = np.full(len(measurements), np.nan) if measurements.sigma_m is None else measurements.sigma_m
    sigma = np.where(np.isnan(sigma), sigma_m, sigma)
    ranges: list[Any] = [None] * len(measurements)
    with java_errors("Orekit cannot take these ranges"):
        if satellite is None:
            satellite = _new_satellite(0, None, to_date(measurements.epochs[0]))
        for kind, prepare in ((ONE_WAY, _one_way), (TWO_WAY, _two_way), (GROUND, _ground)):
            rows = np.flatnonzero(measurements.kind == kind)
            if rows.size:
                part = measurements[rows]
                make = prepare(part, adopt(satellite))
                for k, (row, tag) in enumerate(zip(rows.tolist(), part.epochs, strict=True)):
                    ranges[row] = make(k, to_date(tag), float(part.pseudorange_m[k]), float(sigma[row]))
    return ranges


def to_orekit_leos(measurements: Measurements) -> dict[str, Any]:
    """An `EphemerisPropagatorBuilder` for each LEO that has two-way ranges, in the order of their numbers.

    About each tag it holds the position that the LEO broadcast, so it serves these ranges and is no orbit.
    """
    two_way = measurements[measurements.kind == TWO_WAY]
    with java_errors("Orekit cannot take these LEOs"):
        return {
            two_way.leo_names[index]: _broadcast(two_way[two_way.leo_index == index], measurements.epochs)
            for index in np.unique(two_way.leo_index).tolist()
        }


def _one_way(table: Measurements, relay: Any) -> _Maker:
    # The emitter is given in GCRF, so that Orekit needs no change of frame while it solves the light time.
    sent = table.epochs - table.pseudorange_m / SPEED_OF_LIGHT
    position, velocity, _ = _turning_with_the_earth(sent, table.leo_position_m)
    one_way = orekit("estimation.measurements.gnss.OneWayGNSSRange")
    emitter, frame = orekit("utils.AbsolutePVCoordinates"), gcrf()
    shapiro = orekit("estimation.measurements.modifiers.ShapiroOneWayGNSSRangeModifier")(EARTH_GM)

    def make(k: int, date: Any, value: float, sigma: float) -> Any:
        leo = emitter(frame, to_date(sent[k]), to_vector(position[k]), to_vector(velocity[k]))
        return _modified(one_way(leo, 0.0, date, value, sigma, 1.0, relay), [shapiro])

    return make


def _two_way(table: Measurements, relay: Any) -> _Maker:
    two_way, start = orekit("estimation.measurements.InterSatellitesRange"), to_date(table.epochs[0])
    shapiro = orekit("estimation.measurements.modifiers.ShapiroInterSatelliteRangeModifier")(EARTH_GM)
    leos = {
        index: _new_satellite(number, table.leo_names[index], start)
        for number, index in enumerate(np.unique(table.leo_index).tolist(), relay.getPropagatorIndex() + 1)
    }
    return lambda k, date, value, sigma: _modified(
        two_way(relay, leos[table.leo_index[k]], True, date, value, sigma, 1.0), [shapiro]
    )


def _ground(table: Measurements, relay: Any) -> _Maker:
    ground, start = orekit("estimation.measurements.Range"), to_date(table.epochs[0])
    common = [
        orekit("estimation.measurements.modifiers.RangeTroposphericDelayModifier")(troposphere_model()),
        orekit("estimation.measurements.modifiers.ShapiroRangeModifier")(EARTH_GM),
    ]
    sites = {site.name: (_new_station(site, start), common + _delay(site)) for site in table.stations}

    def make(k: int, date: Any, value: float, sigma: float) -> Any:
        station, modifiers = sites[table.leo_names[table.leo_index[k]]]
        return _modified(ground(station, True, date, value, sigma, 1.0, relay), modifiers)

    return make


def _modified(measurement: Any, modifiers: list[Any]) -> Any:
    for modifier in modifiers:
        measurement.addModifier(modifier)
    return export(measurement)


def _new_satellite(number: int, name: str | None, date: Any) -> Any:
    satellite = orekit("estimation.measurements.ObservableSatellite")(number, name)
    _date_drivers(satellite, date, "ClockOffset", "ClockDrift", "ClockAcceleration")
    return satellite


def _new_station(site: Station, date: Any) -> Any:
    earth = orekit("bodies.OneAxisEllipsoid")(EARTH_RADIUS, EARTH_FLATTENING, itrf())
    point = orekit("bodies.GeodeticPoint")(
        math.radians(site.latitude_deg), math.radians(site.longitude_deg), site.height_m
    )
    station = orekit("estimation.measurements.GroundStation")(
        orekit("frames.TopocentricFrame")(earth, point, site.name),
        itrf().getTransformProvider().getEOPHistory(),
        [tide_model()],
    )
    _date_drivers(station, date, "ClockOffset", "PrimeMeridianOffset", "PolarOffsetX", "PolarOffsetY")
    return station


def _delay(site: Station) -> list[Any]:
    if site.delay_m is None:
        return []
    bias = orekit("estimation.measurements.modifiers.Bias")
    return [bias([f"{site.name}-delay"], [float(site.delay_m)], [1.0], [-math.inf], [math.inf])]


def _date_drivers(holder: Any, date: Any, *names: str) -> None:
    """Outside an estimator, Orekit refuses to evaluate a driver that has no reference date."""
    for name in names:
        getattr(holder, f"get{name}Driver")().setReferenceDate(date)


def _broadcast(table: Measurements, every_tag: Epochs) -> Any:
    """One state a little before each tag, which serves until the next, and one at each end of all tags."""
    tags = table.epochs.gps_ns
    if (np.diff(tags) <= _SHORTEST_LEAD_NS).any():
        raise InputError(
            f"{table.leo[0]} has two-way ranges under a light time apart", "Thin them to 4 Hz or less."
        )
    dates = tags - np.clip(np.diff(tags, prepend=tags[0]) // 2, _SHORTEST_LEAD_NS, _LONGEST_LEAD_NS)
    dates[0] = tags[0] - _LONGEST_LEAD_NS
    ends = every_tag.gps_ns[[0, -1]] + np.array([-60, 60]) * SECOND
    epochs = Epochs(np.concatenate([ends[:1], dates, ends[1:]]))
    motion = _turning_with_the_earth(epochs, np.pad(table.leo_position_m, ((1, 1), (0, 0)), "edge"))
    frame, coordinates = gcrf(), orekit("utils.TimeStampedPVCoordinates")
    state, orbit = orekit("propagation.SpacecraftState"), orekit("orbits.CartesianOrbit")
    states = [
        state(orbit(coordinates(to_date(epoch), *map(to_vector, vectors)), frame, EARTH_GM))
        for epoch, *vectors in zip(epochs, *motion, strict=True)
    ]
    interpolator = orekit("propagation.SpacecraftStateInterpolator")(1, frame)
    builder = orekit("propagation.conversion.EphemerisPropagatorBuilder")(java_list(states), interpolator)
    builder.deselectDynamicParameters()
    return export(builder)


def _turning_with_the_earth(epochs: Epochs, itrf_m: Floats) -> tuple[Floats, Floats, Floats]:
    """The GCRF position, velocity and acceleration of points that are at rest in ITRF."""
    rotation, rate = earth_rotation(epochs)
    position, velocity = (np.einsum("kji,kj->ki", matrices, itrf_m) for matrices in (rotation, rate))
    return position, velocity, np.einsum("kji,kjl,kl->ki", rate, rotation, velocity)
