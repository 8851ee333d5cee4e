"""The relay's own states, and how noisy each is."""

import math

from ...core.axes import AXIS_NAMES
from ..motion.reference import Reference
from ..observation.links import Links
from ..settings import FilterSettings
from .gaussian import ALONG, CORE_NAMES, CROSS, RADIAL, SUN_LINE, Push, Variable
from .levels import Levels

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
# The Earth's own heat and light, and an antenna's recoil, only ever push outward. The heat alone gives 0.4 %
# of the Sun's pressure, which is this share of the default `constant_mps2`.
_OUTWARD_SHARE = 0.8
_ACROSS_SUN = [(RADIAL, -1, 1.0), (ALONG, 1, 1.0)]  # in the orbit's plane, as from a tilted solar wing
_LARGE_BODY = 2.0  # times the stated level: from here on the wings may be tilted too
BODY_STATES = tuple(f"{name}_mps2" for name in _BODY_SHAPES)


class Model:
    """The settings, as variables, links and a reference."""

    def __init__(self, settings: FilterSettings) -> None:
        self.settings = settings
        self.reference = Reference(settings.forces, settings.mass_kg)
        self.links = Links(settings)
        self.stated = Levels.stated(settings)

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
        shapes = dict(_BODY_SHAPES)
        if levels.body_mps2 > _LARGE_BODY * noise.body_mps2:
            shapes["across_sun"] = (2.0, _ACROSS_SUN)
        for name, (share, terms) in shapes.items():
            forces.append(slow(name, share * levels.body_mps2, [Push(*term, sunlit=True) for term in terms]))
        constant = noise.constant_mps2 * max(
            levels.body_mps2 / noise.body_mps2 if noise.body_mps2 else 1.0, 1.0
        )
        outward = _OUTWARD_SHARE * noise.constant_mps2
        forces.append(slow("radial_constant", constant, [Push(RADIAL)])._replace(mean=outward))
        forces.append(slow("along_constant", constant, [Push(ALONG)]))
        forces += [
            Variable(f"{name}_random_mps2", levels.acceleration_mps2, noise.random_time_s, pushes=(Push(k),))
            for k, name in enumerate(AXIS_NAMES)
        ]
        return core + [force for force in forces if force.sigma > 0]
