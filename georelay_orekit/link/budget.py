"""The link budget, and the ranging accuracy that it allows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import require_non_negative, require_positive
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import InputError
from ..core.types import Floats

BOLTZMANN = 1.380649e-23  # J/K


@dataclass(frozen=True, kw_only=True)
class LinkBudget:
    """One LEO's link to the relay. The power, dishes, carrier and bandwidth are the paper's.

    The paper gives none of the other values. The defaults reproduce its 77 dB-Hz and 1 mm at 42,164 km.
    """

    power_w: float = 30.0
    leo_dish_m: float = 0.3
    relay_dish_m: float = 1.2
    carrier_hz: float = 26e9
    bandwidth_hz: float = 36e6
    aperture_efficiency: float = 0.55
    """Of each dish."""
    noise_temperature_k: float = 800.0
    """Of the receiving system, whose beam the warm Earth fills."""
    losses_db: float = 7.5
    """All but free space: the edge of the spot beam, pointing, feeds and the receiver."""
    integration_s: float = 0.2
    """The length of signal behind one range."""

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if name != "losses_db"})
        require_non_negative(losses_db=self.losses_db)
        if self.aperture_efficiency > 1:
            raise InputError(f"aperture_efficiency is {self.aperture_efficiency!r}", "Give at most 1.")

    @property
    def wavelength_m(self) -> float:
        """Of the carrier."""
        return SPEED_OF_LIGHT / self.carrier_hz

    def gain_db(self, dish_m: float) -> float:
        """The gain of a dish of this diameter: η (π D / λ)²."""
        return 10 * math.log10(self.aperture_efficiency) + 20 * math.log10(
            math.pi * dish_m / self.wavelength_m
        )

    def path_loss_db(self, range_m: ArrayLike) -> Floats:
        """The free-space loss: (4π d / λ)²."""
        distance = np.asarray(range_m, np.float64)
        if not (np.isfinite(distance) & (distance > 0)).all():
            raise InputError("a range is not a finite number above zero", "Give it in metres.")
        return 20 * np.log10(4 * math.pi * distance / self.wavelength_m)

    def carrier_to_noise_dbhz(self, range_m: ArrayLike) -> Floats:
        """C/N₀ at each range."""
        gains = self.gain_db(self.leo_dish_m) + self.gain_db(self.relay_dish_m)
        power_over_noise = 10 * math.log10(self.power_w / (BOLTZMANN * self.noise_temperature_k))
        return power_over_noise + gains - self.losses_db - self.path_loss_db(range_m)

    def cramer_rao_m(self, carrier_to_noise_dbhz: ArrayLike) -> Floats:
        """The least standard deviation of a range: c / (2π β √(2 T C/N₀)).

        The spectrum is taken as flat, so that its RMS bandwidth β is the bandwidth over √12.
        """
        energy_to_noise = self.integration_s * 10 ** (np.asarray(carrier_to_noise_dbhz, np.float64) / 10)
        rms_bandwidth = self.bandwidth_hz / math.sqrt(12)
        return SPEED_OF_LIGHT / (2 * math.pi * rms_bandwidth * np.sqrt(2 * energy_to_noise))

    def range_sigma_m(self, range_m: ArrayLike) -> Floats:
        """The Cramér-Rao bound at each range."""
        return self.cramer_rao_m(self.carrier_to_noise_dbhz(range_m))
