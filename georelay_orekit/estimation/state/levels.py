"""The noise levels: what the settings state, and the ranges may correct."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...core.constants import SPEED_OF_LIGHT
from ..settings import FilterSettings

# For each level: the setting that states it, and what turns the level into that setting.
SETTINGS = {
    "leo_sigma_m": ("leo_sigma_m", 1.0),
    "range_noise_m": ("range_noise_m", 1.0),
    "clock_offset_walk": ("clock.allan_white", 1 / SPEED_OF_LIGHT),
    "clock_rate_walk": ("clock.allan_walk", 1 / SPEED_OF_LIGHT / math.sqrt(3)),
    "acceleration_mps2": ("accelerations.random_mps2", 1.0),
    "acceleration_white": ("accelerations.white_mps2_per_root_hz", 1.0),
    "gate_sigmas": ("gate_sigmas", 1.0),
    "body_mps2": ("accelerations.body_mps2", 1.0),
}


class StationNoise(NamedTuple):
    """What is learned of one station."""

    name: str
    white_m: float
    wander_m: float
    """Sigma of what weather and temperature add for a day or so."""


class Levels(NamedTuple):
    """All that the filter may learn of the noise."""

    leo_sigma_m: float
    range_noise_m: float
    """A floor under each LEO range's own sigma."""
    clock_offset_walk: float
    """m per √s."""
    clock_rate_walk: float
    """m/s per √s."""
    acceleration_mps2: float
    acceleration_white: float
    """m/s² per √Hz."""
    gate_sigmas: float
    """Raised in place of the others when the user forbids that."""
    body_mps2: float
    any_station: StationNoise = StationNoise("", 0.3, 0.02)
    """For a station of which nothing has been learned."""
    stations: tuple[StationNoise, ...] = ()

    @classmethod
    def stated(cls, settings: FilterSettings) -> Levels:
        """Those of the settings."""
        return cls(
            leo_sigma_m=settings.leo_errors.range_sigma_m,
            range_noise_m=0.0,
            clock_offset_walk=math.sqrt(settings.clock.offset_density),
            clock_rate_walk=math.sqrt(settings.clock.rate_density),
            acceleration_mps2=settings.accelerations.random_mps2,
            acceleration_white=settings.accelerations.white_mps2_per_root_hz,
            gate_sigmas=float(settings.gate_sigmas),
            body_mps2=settings.accelerations.body_mps2,
        )

    def for_ground_alone(self) -> Levels:
        """Wide enough for an unknown satellite and unknown stations. A narrow start would invent burns."""
        return self._replace(
            body_mps2=10 * self.body_mps2,
            acceleration_white=max(self.acceleration_white, 1e-6),
            any_station=StationNoise("", 1.0, 0.3),
        )

    def station(self, name: str) -> StationNoise:
        """What is assumed of one station."""
        return next((station for station in self.stations if station.name == name), self.any_station)

    def with_station(self, noise: StationNoise) -> Levels:
        """With one station's levels added or replaced."""
        others = [station for station in self.stations if station.name != noise.name]
        return self._replace(stations=tuple(sorted([*others, noise])))

    def as_settings(self, names: list[str]) -> dict[str, float]:
        """Some of the levels, under the names and in the units of the settings."""
        return {SETTINGS[name][0]: getattr(self, name) * SETTINGS[name][1] for name in names}
