"""What the estimators assume."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..backend.forces import MASS_KG, Forces
from ..core.burn import Burn
from ..core.calibration import Calibration
from ..core.checks import check_carrier, require_finite, require_non_negative, require_positive
from ..core.constants import KA_BAND_HZ
from ..core.errors import InputError
from ..core.noise import ClockNoise, LeoErrors

_FARTHEST_ANTENNA_M = 100.0


@dataclass(frozen=True, kw_only=True)
class AccelerationNoise:
    """How little is known of the forces that the force model leaves out. A zero drops that kind of state.

    The defaults suit the precise orbits of BeiDou's and QZSS's geostationary satellites.
    """

    radiation_mps2: float = 2e-7
    """Sigma of the push away from the Sun, at 1 au: a sphere of 0.03 m²/kg with a reflectivity of 1.4."""
    body_mps2: float = 2.5e-9
    """The scale of the radiation pressure that a sphere does not explain, as the body turns in the light."""
    constant_mps2: float = 5e-10
    """Sigma of a constant radial and along-track push. 1e-9 on the radial axis hides 6 cm of radius."""
    drift_per_root_day: float = 0.01
    """The random walk of the last two, as a share of their sigma. For radiation it is a tenth of this."""
    random_mps2: float = 0.0
    """Sigma of a Gauss-Markov push on each orbital axis."""
    random_time_s: float = 4 * 3600.0
    """Its correlation time."""
    white_mps2_per_root_hz: float = 3e-8

    def __post_init__(self) -> None:
        require_non_negative(**vars(self))
        require_positive(random_time_s=self.random_time_s)


@dataclass(frozen=True, kw_only=True)
class PaperSettings:
    """The process noise Σ_w of equation (3), beyond the clock's own, and the limit of trust in a range."""

    position_walk_m: float = 0.01
    """How far the position walks on each axis in 1 s. Its variance grows in step with time."""
    acceleration_mps2: float | None = None
    """The Earth-fixed acceleration that the velocity must follow. None takes it from the estimated orbit.

    The velocity's noise in a step is this times the step. The paper has none, which is 0.
    """
    gate_sigmas: float = 1000.0
    """An epoch with an innovation beyond this is skipped. Three in a row restart the filter."""

    def __post_init__(self) -> None:
        require_non_negative(position_walk_m=self.position_walk_m)
        require_positive(gate_sigmas=self.gate_sigmas)
        if self.acceleration_mps2 is not None:
            require_non_negative(acceleration_mps2=self.acceleration_mps2)


@dataclass(frozen=True, kw_only=True)
class FilterSettings:
    """The paper's filter reads the first three fields and `paper`. The dynamic one reads all but `paper`."""

    leo_errors: LeoErrors = field(default_factory=LeoErrors)
    clock: ClockNoise = field(default_factory=ClockNoise)
    range_noise_m: float = 0.001
    """White noise on each range, unless the measurements carry their own `sigma_m`."""
    link_bias_m: float = 0.0
    """Sigma of a constant bias on each LEO's link, if known. The filter finds larger ones by itself."""
    forces: Forces | Sequence[Any] = field(default_factory=lambda: Forces(area_to_mass_m2_per_kg=0.0))
    """Or a list of Orekit force models. The filter estimates radiation pressure on top of them."""
    mass_kg: float = MASS_KG
    """For Orekit force models that need it."""
    accelerations: AccelerationNoise = field(default_factory=AccelerationNoise)
    burns: tuple[Burn, ...] = ()
    """Announced manoeuvres."""
    burn_error_fraction: float = 0.05
    """Sigma of an announced burn on each axis, as a share of its size."""
    prior_sigma_m: float = 10_000.0
    """How far off a prior orbit may be, on each axis."""
    gate_sigmas: float = 5.0
    """A range further than this from what the filter and the epoch's other ranges predict is rejected."""
    adapt: bool = True
    """Whether to learn the noise levels from the ranges, and to calibrate hardware that needs it."""
    paper: PaperSettings = field(default_factory=PaperSettings)
    carrier_hz: float = KA_BAND_HZ
    """Of the LEOs' links, for the ionosphere."""
    relay_antenna_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """From the relay's centre of mass to its antenna: radial, along-track and cross-track."""
    calibration: Calibration = field(default_factory=Calibration)
    """What is already known of the hardware, such as an earlier solution's `calibration`."""
    exclude: tuple[str, ...] = ()
    """Stations and LEOs whose ranges get residuals, and do not shape the solution."""

    def __post_init__(self) -> None:
        for name, kind in (("leo_errors", LeoErrors), ("clock", ClockNoise)):
            value = getattr(self, name)
            if isinstance(value, str):
                object.__setattr__(self, name, kind.named(value))
            elif not isinstance(value, kind):
                raise InputError(f"{name} is {value!r}", f"Give a {kind.__name__}, or the name of one.")
        if not isinstance(self.forces, Forces):
            if isinstance(self.forces, str) or not hasattr(self.forces, "__iter__"):
                raise InputError("forces must be a Forces, or a list of Orekit force models")
            object.__setattr__(self, "forces", tuple(self.forces))
        object.__setattr__(
            self, "burns", (self.burns,) if isinstance(self.burns, Burn) else tuple(self.burns)
        )
        require_positive(
            range_noise_m=self.range_noise_m, mass_kg=self.mass_kg, prior_sigma_m=self.prior_sigma_m
        )
        self._check_hardware()
        require_non_negative(
            link_bias_m=self.link_bias_m,
            burn_error_fraction=self.burn_error_fraction,
            gate_sigmas=self.gate_sigmas,
        )
        if self.gate_sigmas < 3:
            raise InputError(
                f"a gate of {self.gate_sigmas:g} sigmas would reject good ranges", "Give 3 or more."
            )

    def _check_hardware(self) -> None:
        check_carrier(self.carrier_hz, ionosphere=True)
        if np.shape(self.relay_antenna_m) != (3,):
            raise InputError(
                "relay_antenna_m must hold three numbers", "Give radial, along-track and cross-track."
            )
        require_finite(**{f"relay_antenna_m[{k}]": part for k, part in enumerate(self.relay_antenna_m)})
        if math.hypot(*self.relay_antenna_m) > _FARTHEST_ANTENNA_M:
            raise InputError(
                f"the relay's antenna is {math.hypot(*self.relay_antenna_m):.4g} m off", "Give it in metres."
            )
        object.__setattr__(self, "relay_antenna_m", tuple(map(float, self.relay_antenna_m)))
        if not isinstance(self.calibration, Calibration):
            raise InputError(
                f"calibration is a {type(self.calibration).__name__}",
                "Give a solution's calibration, or the result of read_calibration.",
            )
        object.__setattr__(
            self, "exclude", (self.exclude,) if isinstance(self.exclude, str) else tuple(self.exclude)
        )


def with_leo_sigma(settings: FilterSettings | None, leo_sigma_m: float | None) -> FilterSettings:
    """The settings or the defaults, with the total LEO error on the range replaced if one is given."""
    settings = FilterSettings() if settings is None else settings
    if not isinstance(settings, FilterSettings):
        raise InputError(f"settings is a {type(settings).__name__}", "Give a FilterSettings.")
    if leo_sigma_m is None:
        return settings
    require_non_negative(leo_sigma_m=leo_sigma_m)
    return replace(
        settings, leo_errors=LeoErrors.on_range(leo_sigma_m, settings.leo_errors.correlation_time_s)
    )
