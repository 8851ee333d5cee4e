"""A ground station's two-way link to the relay."""

import math
from dataclasses import dataclass

import numpy as np

from ..backend.ground import ELEVATIONS_RAD, tide_m, troposphere_m
from ..backend.orbits import sample
from ..core.axes import unit
from ..core.checks import require_finite, require_non_negative, require_positive
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import InputError
from ..core.measurements import GROUND, Measurements
from ..core.stations import Station, zenith
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit
from ..core.types import Floats
from .faults import Faults, silent, stepped_m
from .noise import outliers, stream
from .paths import LONGEST_LEG_S, antenna_position, leg_m


@dataclass(frozen=True)
class GroundLink:
    """A station that ranges on the relay every `step_s`, from the scenario's start."""

    station: Station
    """What an estimator is told, with the delay that was measured, if any."""
    step_s: float = 60.0
    noise_m: float = 0.1
    delay_m: float = 0.0
    """The true delay. The measurements do not state it."""
    mask_rad: float = math.radians(5)
    """The lowest elevation at which it ranges."""

    def __post_init__(self) -> None:
        if not isinstance(self.station, Station):
            raise InputError(f"station is {self.station!r:.60}", "Give a Station.")
        require_positive(step_s=self.step_s)
        require_non_negative(noise_m=self.noise_m)
        require_finite(delay_m=self.delay_m, mask_rad=self.mask_rad)
        if not ELEVATIONS_RAD[0] <= self.mask_rad < math.pi / 2:
            raise InputError(f"mask_rad is {math.degrees(self.mask_rad):g}°", "Give 3° to 90°.")


def ground_ranges(
    link: GroundLink,
    tags: Epochs,
    relay: Orbit,
    relay_antenna_m: tuple[float, float, float],
    faults: Faults,
    seed: int,
) -> tuple[Measurements, Floats]:
    """The station's ranges at those of its tags when it sees the relay, and the outlier in each."""
    station, seconds = link.station, tags.seconds_since(tags[0])
    steps = np.flatnonzero(relay.covers(tags) & relay.covers(tags - LONGEST_LEG_S))
    if not steps.size:
        raise InputError(f"the relay's orbit covers no range of {station.name}", "Use more hours.")
    site = np.array(station.position_m) + tide_m(station, tags[steps])
    antenna = sample(relay, tags[steps]).position_m
    for _ in range(2):  # each turn gains five digits of the light time
        turn_around = tags[steps] - leg_m(antenna, site) / SPEED_OF_LIGHT
        antenna = antenna_position(sample(relay, turn_around), relay_antenna_m)
    elevation = np.arcsin(np.clip(unit(antenna - site) @ zenith(station), -1, 1))
    if elevation.max() < link.mask_rad:
        raise InputError(
            f"station {station.name} cannot see the relay, which is at most "
            f"{math.degrees(elevation.max()):.1f}° above its horizon",
            "Check its latitude and longitude, and its mask.",
        )
    seen = (elevation >= link.mask_rad) & ~silent(faults, seconds[steps])
    steps, site, antenna, elevation = steps[seen], site[seen], antenna[seen], elevation[seen]

    ranges = 0.5 * (leg_m(site, antenna) + leg_m(antenna, site)) + troposphere_m(station, elevation)
    ranges += link.noise_m * stream(seed, "ground noise", station.name).standard_normal(len(tags))[steps]
    fault = outliers(faults, len(tags), stream(seed, "ground outliers", station.name))[steps]
    ranges += link.delay_m + stepped_m(faults, station.name, seconds[steps]) + fault
    index, kind = np.zeros(len(steps), np.int64), np.full(len(steps), GROUND, np.int8)
    position = np.tile(station.position_m, (len(steps), 1))
    table = Measurements(
        tags[steps], index, (station.name,), ranges, position, kind=kind, stations=(station,)
    )
    return table, fault
