"""Which states the filter has, and how noisy each is."""

import math
from typing import NamedTuple

from ...core.axes import AXIS_NAMES
from ..settings import FilterSettings
from .belief import ALONG, CORE_NAMES, CROSS, RADIAL, SUN_LINE, Variable
from .reference import Reference

# A body that faces the Earth shows the Sun opposite sides half a day apart. So what a sphere leaves of its
# radiation pressure has odd harmonics in the orbit's plane, and even ones across it.
_PERIODIC_TERMS = {RADIAL: (1, -1, 3), ALONG: (1, -1, -3), CROSS: (2,)}
_RADIATION_WALK = 0.05

LEO_ERROR, LINK_BIAS = "leo_error_m:", "link_bias_m:"
"""A LEO's name follows."""


class Levels(NamedTuple):
    """The noise levels that the filter may raise."""

    leo_sigma_m: float
    range_noise_m: float
    """A floor under each range's own sigma."""
    clock_offset_walk: float
    """m per √s."""
    clock_rate_walk: float
    """m/s per √s."""
    acceleration_mps2: float


class Model:
    """The settings, as variables and a reference."""

    def __init__(self, settings: FilterSettings) -> None:
        self.settings = settings
        self.reference = Reference(settings.forces, settings.mass_kg)
        self.stated = Levels(
            leo_sigma_m=settings.leo_errors.range_sigma_m,
            range_noise_m=0.0,
            clock_offset_walk=math.sqrt(settings.clock.offset_density),
            clock_rate_walk=math.sqrt(settings.clock.rate_density),
            acceleration_mps2=settings.accelerations.random_mps2,
        )

    def relay_variables(self, levels: Levels) -> list[Variable]:
        """The core states, then the accelerations."""
        noise = self.settings.accelerations
        walks = [0.0] * 3 + [noise.white_mps2_per_root_hz] * 3
        walks += [levels.clock_offset_walk, levels.clock_rate_walk]
        core = [Variable(name, walk=walk) for name, walk in zip(CORE_NAMES, walks, strict=True)]
        drift = _RADIATION_WALK * noise.radiation_mps2 / math.sqrt(noise.renewal_time_s)
        pushes = [Variable("radiation_mps2", noise.radiation_mps2, walk=drift, axis=SUN_LINE, sunlit=True)]
        slow = noise.renewal_time_s
        for axis, name in enumerate(AXIS_NAMES):
            pushes.append(Variable(f"{name}_constant_mps2", noise.constant_mps2, slow, axis=axis))
            for k in _PERIODIC_TERMS[axis]:
                label = f"{name}_{'cos' if k > 0 else 'sin'}{abs(k)}_mps2"
                pushes.append(Variable(label, noise.periodic_mps2, slow, axis=axis, harmonic=k, sunlit=True))
            pushes.append(
                Variable(f"{name}_random_mps2", levels.acceleration_mps2, noise.random_time_s, axis=axis)
            )
        return core + [push for push in pushes if push.sigma > 0]

    def link_variables(self, leo: str, levels: Levels) -> list[Variable]:
        """One LEO's correlated error and constant bias, as far as they are modelled."""
        both = (
            Variable(LEO_ERROR + leo, levels.leo_sigma_m, self.settings.leo_errors.correlation_time_s),
            Variable(LINK_BIAS + leo, self.settings.link_bias_m),
        )
        return [variable for variable in both if variable.sigma > 0]
