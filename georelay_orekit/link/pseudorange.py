"""Ranges of every kind along a known orbit, for checking them and the orbit against each other."""

import numpy as np

from ..backend.ground import tide_m
from ..backend.orbits import OrbitLike, sample
from ..core.constants import KA_BAND_HZ, SPEED_OF_LIGHT, TECU_DELAY
from ..core.measurements import GROUND, ONE_WAY, Measurements
from ..core.stations import zenith
from ..core.time.epochs import Epochs
from ..core.types import Floats, Ints, Vector, kernel
from .effects import relay_antenna, troposphere, troposphere_table
from .paths import one_way, range_of


@kernel
def signal_path(x: float, y: float, z: float, leo: Floats) -> tuple[float, float, float, float]:
    """`one_way` for a relay (x, y, z) at reception: the length, and the unit vector from the LEO."""
    length, (ux, uy, uz) = one_way((x, y, z), (leo[0], leo[1], leo[2]))
    return length, ux, uy, uz


def signal_paths(relay: Floats, leo: Floats) -> tuple[Floats, Floats]:
    """`signal_path` for each row: the lengths, and the unit vectors."""
    length, direction = np.empty(len(leo)), np.empty((len(leo), 3))
    _fill_paths(
        np.array(relay, np.float64, order="C"), np.array(leo, np.float64, order="C"), length, direction
    )
    return length, direction


def range_residuals(
    measurements: Measurements,
    relay: OrbitLike,
    clock_m: Floats | float = 0.0,
    *,
    relay_antenna_m: Vector = (0.0, 0.0, 0.0),
    carrier_hz: float = KA_BAND_HZ,
) -> Floats:
    """Measured minus modelled ranges, for a relay orbit and the relay clock in each row.

    The model has a station's tide and troposphere, the relay's antenna, and any measured electron content.
    Hardware delays and the LEOs' antennas stay in the residuals.
    """
    kind = measurements.kind.astype(np.int64)
    clock = np.where(kind == GROUND, 0.0, clock_m)
    reception, row = np.unique((measurements.epochs - clock / SPEED_OF_LIGHT).gps_ns, return_inverse=True)
    orbit = sample(relay, Epochs(reception))
    states = np.hstack([orbit.position_m, orbit.velocities])[row]
    length, direction = np.empty(len(row)), np.empty((len(row), 3))
    radial, along, cross = map(float, relay_antenna_m)
    _fill_ranges(
        kind, states, (radial, along, cross), np.array(tidal_positions(measurements)), length, direction
    )
    for station in measurements.stations:
        up, table = tuple(zenith(station)), troposphere_table(station)
        for k in np.flatnonzero(measurements.leo == station.name):
            length[k] += troposphere(tuple(direction[k]), up, table)
    return without_electrons(measurements, carrier_hz) - length - clock * (kind == ONE_WAY)


def tidal_positions(measurements: Measurements) -> Floats:
    """The other end of each range: a LEO as it broadcasts, or a station moved by the solid Earth tide."""
    position = measurements.leo_position_m
    if measurements.stations:
        position = position.copy()
        for station in measurements.stations:
            if station.name in measurements.leo_names:
                rows = np.flatnonzero(measurements.leo_index == measurements.leo_names.index(station.name))
                if len(rows):
                    position[rows] += tide_m(station, measurements.epochs[rows])
    return position


def without_electrons(measurements: Measurements, carrier_hz: float) -> Floats:
    """The ranges, less the ionosphere's delay where its electron content was measured."""
    if measurements.stec_tecu is None:
        return measurements.pseudorange_m
    return measurements.pseudorange_m - TECU_DELAY / carrier_hz**2 * (
        np.nan_to_num(measurements.stec_tecu) * (measurements.kind != GROUND)  # a station has its own band
    )


@kernel
def _fill_paths(relay: Floats, leo: Floats, length: Floats, direction: Floats) -> None:
    for k in range(len(leo)):
        length[k], direction[k, 0], direction[k, 1], direction[k, 2] = signal_path(
            relay[k, 0], relay[k, 1], relay[k, 2], leo[k]
        )


@kernel
def _fill_ranges(
    kind: Ints, states: Floats, antenna: Vector, end: Floats, length: Floats, direction: Floats
) -> None:
    for k in range(len(kind)):
        velocity = (states[k, 3], states[k, 4], states[k, 5])
        relay = relay_antenna((states[k, 0], states[k, 1], states[k, 2]), velocity, antenna)
        length[k], toward = range_of(kind[k], relay, velocity, (end[k, 0], end[k, 1], end[k, 2]))
        direction[k, 0], direction[k, 1], direction[k, 2] = toward
