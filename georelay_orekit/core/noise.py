"""How clocks and LEO orbits err. The simulator draws from these, and the estimators assume them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .checks import require_non_negative, require_positive, suggest
from .constants import SPEED_OF_LIGHT
from .errors import InputError

# Orders of magnitude for each class of oscillator, not any maker's data:
# Allan deviation at 1 s of the white and of the random-walk frequency noise.
_OSCILLATORS = {
    "tcxo": (3e-10, 3e-10),
    "ocxo": (5e-12, 5e-13),
    "uso": (3e-13, 1e-14),
    "rubidium": (5e-12, 5e-17),
    "caesium": (1e-11, 1e-17),
    "maser": (7e-13, 1e-17),
}


@dataclass(frozen=True)
class ClockNoise:
    """A clock whose Allan variance is σ²(τ) = white² / τ + walk² · τ, with τ in seconds.

    The default is the paper's clock, which walks 1 cm per √s.
    """

    allan_white: float = 0.01 / SPEED_OF_LIGHT
    """Allan deviation at 1 s of the white frequency noise."""
    allan_walk: float = 0.0
    """Allan deviation at 1 s of the random-walk frequency noise."""

    def __post_init__(self) -> None:
        require_non_negative(allan_white=self.allan_white, allan_walk=self.allan_walk)

    @classmethod
    def named(cls, name: str) -> ClockNoise:
        """`paper`, or a typical `tcxo`, `ocxo`, `uso`, `rubidium`, `caesium` or `maser`."""
        if name.casefold() == "paper":
            return cls()
        if name.casefold() not in _OSCILLATORS:
            raise InputError(f"no oscillator is named {name!r}", suggest(name, ["paper", *_OSCILLATORS]))
        return cls(*_OSCILLATORS[name.casefold()])

    @property
    def offset_density(self) -> float:
        """The rate at which the offset's variance grows, in m²/s."""
        return (SPEED_OF_LIGHT * self.allan_white) ** 2

    @property
    def rate_density(self) -> float:
        """The rate at which the rate's variance grows, in m²/s³."""
        return 3 * (SPEED_OF_LIGHT * self.allan_walk) ** 2


@dataclass(frozen=True)
class LeoErrors:
    """First-order Gauss-Markov errors in what each LEO knows. The default is the `realistic` preset."""

    orbit_sigma_m: float = 0.025
    """On each axis."""
    clock_sigma_m: float = 0.015
    correlation_time_s: float = 600.0

    def __post_init__(self) -> None:
        require_non_negative(orbit_sigma_m=self.orbit_sigma_m, clock_sigma_m=self.clock_sigma_m)
        require_positive(correlation_time_s=self.correlation_time_s)

    @classmethod
    def named(cls, name: str) -> LeoErrors:
        """The preset `exact`, `realistic`, or `onboard`: Sentinel-6A's real-time navigation."""
        presets = {"exact": cls(0.0, 0.0), "realistic": cls(), "onboard": cls(0.065, 0.27)}
        if name.casefold() not in presets:
            raise InputError(f"no LEO error preset is named {name!r}", suggest(name, presets))
        return presets[name.casefold()]

    @classmethod
    def on_range(cls, sigma_m: float, correlation_time_s: float = 600.0) -> LeoErrors:
        """The realistic preset, scaled to the given total on the range."""
        require_non_negative(sigma_m=sigma_m)
        scale = sigma_m / cls().range_sigma_m
        return cls(cls.orbit_sigma_m * scale, cls.clock_sigma_m * scale, correlation_time_s)

    @property
    def range_sigma_m(self) -> float:
        """The total on the range."""
        return math.hypot(self.orbit_sigma_m, self.clock_sigma_m)
