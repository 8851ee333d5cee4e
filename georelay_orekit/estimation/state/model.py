"""Which states the filter has, and how noisy each is."""

import math
from typing import NamedTuple

from ...core.axes import AXIS_NAMES
from ..motion.reference import Reference
from ..settings import FilterSettings
from .gaussian import ALONG, CORE_NAMES, CROSS, RADIAL, SUN_LINE, Push, Variable

# A body that faces the Earth shows the Sun opposite sides half a day apart. So what a sphere leaves of its
# radiation pressure has odd harmonics in the orbit's plane, and even ones across it. A flat face ties its
# harmonics together. For each shape: its sigma as a share of `body_mps2`, then (axis, harmonic, weight).
_BODY_SHAPES: dict[str, tuple[float, list[tuple[int, int, float]]]] = {
    "earth_face": (2.0, [(RADIAL, 1, 1.0), (RADIAL, 3, 0.3)]),
    "east_face": (1.0, [(ALONG, -3, 1.0), (ALONG, -5, -0.35)]),
    "radial_sin1": (0.6, [(RADIAL, -1, 1.0)]),
    "radial_cos3": (0.3, [(RADIAL, 3, 1.0)]),
    "radial_sin3": (0.25, [(RADIAL, -3, 1.0)]),
    "radial_cos5": (0.3, [(RADIAL, 5, 1.0)]),
    "along_cos1": (0.2, [(ALONG, 1, 1.0)]),
    "along_cos3": (0.2, [(ALONG, 3, 1.0)]),
    "along_sin5": (0.25, [(ALONG, -5, 1.0)]),
    "cross_constant": (3.0, [(CROSS, 0, 1.0)]),
    "cross_cos1": (0.3, [(CROSS, 1, 1.0)]),
    "cross_sin1": (0.4, [(CROSS, -1, 1.0)]),
    "cross_cos2": (1.0, [(CROSS, 2, 1.0)]),
}
_RADIATION_DRIFT_SHARE = 0.1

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
    acceleration_white: float
    """m/s² per √Hz."""
    gate_sigmas: float
    """Raised in place of the others when the user forbids that."""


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
            acceleration_white=settings.accelerations.white_mps2_per_root_hz,
            gate_sigmas=float(settings.gate_sigmas),
        )

    def relay_variables(self, levels: Levels) -> list[Variable]:
        """The core states, then the accelerations."""
        walks = (
            [0.0] * 3 + [levels.acceleration_white] * 3 + [levels.clock_offset_walk, levels.clock_rate_walk]
        )
        core = [Variable(name, walk=walk) for name, walk in zip(CORE_NAMES, walks, strict=True)]
        noise = self.settings.accelerations
        drift = noise.drift_per_root_day / math.sqrt(86_400)

        def slow(name: str, sigma: float, pushes: list[Push], share: float = 1.0) -> Variable:
            return Variable(f"{name}_mps2", sigma, walk=share * drift * sigma, pushes=tuple(pushes))

        forces = [
            slow("radiation", noise.radiation_mps2, [Push(SUN_LINE, sunlit=True)], _RADIATION_DRIFT_SHARE)
        ]
        for name, (share, terms) in _BODY_SHAPES.items():
            forces.append(slow(name, share * noise.body_mps2, [Push(*term, sunlit=True) for term in terms]))
        forces += [slow(f"{AXIS_NAMES[k]}_constant", noise.constant_mps2, [Push(k)]) for k in (RADIAL, ALONG)]
        forces += [
            Variable(f"{name}_random_mps2", levels.acceleration_mps2, noise.random_time_s, pushes=(Push(k),))
            for k, name in enumerate(AXIS_NAMES)
        ]
        return core + [force for force in forces if force.sigma > 0]

    def link_variables(self, leo: str, levels: Levels) -> list[Variable]:
        """One LEO's correlated error and constant bias, as far as they are modelled."""
        both = (
            Variable(LEO_ERROR + leo, levels.leo_sigma_m, self.settings.leo_errors.correlation_time_s),
            Variable(LINK_BIAS + leo, self.settings.link_bias_m),
        )
        return [variable for variable in both if variable.sigma > 0]
