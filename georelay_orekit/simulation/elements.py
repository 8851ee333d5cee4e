"""Orbits given by a few numbers, and the built-in ones: the paper's Table I, and ARTEMIS."""

import math
from dataclasses import dataclass

import numpy as np

from ..backend.elements import state_from_elements, tle_from_mean_elements
from ..backend.propagation import keplerian_orbit
from ..backend.sgp4 import ElementSet, Sgp4Orbit
from ..core.checks import require_finite, require_non_negative, require_positive
from ..core.constants import EARTH_GM, EARTH_RADIUS
from ..core.errors import InputError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs, TimeLike, as_epoch
from ..core.trajectory import Orbit, Trajectory

_DEGREE_A_YEAR = math.radians(1) / (365.25 * 86_400)
_NODES_A_REVOLUTION = 64
_POINTS = 10


@dataclass(frozen=True, kw_only=True)
class KeplerianElements:
    """Two-body motion in a plane that may drift. The elements are in GCRF, at the scenario's start."""

    semi_major_axis_m: float
    eccentricity: float = 0.0
    inclination_rad: float = 0.0
    node_rad: float = 0.0
    perigee_rad: float = 0.0
    mean_anomaly_rad: float = 0.0
    inclination_drift_radps: float = 0.0
    node_drift_radps: float = 0.0

    def __post_init__(self) -> None:
        require_finite(**vars(self))
        if not EARTH_RADIUS < self.semi_major_axis_m < 1e9:
            raise InputError(
                f"semi_major_axis_m is {self.semi_major_axis_m!r}", "Give it in metres, from Earth's centre."
            )
        _require_shape(self.eccentricity, self.inclination_rad)

    def orbit(self, epoch: TimeLike, name: str = "") -> Orbit:
        """The orbit that has these elements at `epoch`."""
        return KeplerianOrbit(self, as_epoch(epoch), name)


@dataclass(frozen=True, kw_only=True)
class MeanElements:
    """SGP4 mean elements, as a TLE publishes them."""

    epoch: Epoch
    revolutions_per_day: float
    eccentricity: float
    inclination_rad: float
    node_rad: float
    perigee_rad: float
    mean_anomaly_rad: float

    def __post_init__(self) -> None:
        require_finite(**{name: value for name, value in vars(self).items() if name != "epoch"})
        require_positive(revolutions_per_day=self.revolutions_per_day)
        _require_shape(self.eccentricity, self.inclination_rad)

    def orbit(self, name: str = "") -> Orbit:
        """The orbit that SGP4 gives, which warns if it is used far from the epoch."""
        elements = dict(vars(self))
        motion = elements.pop("revolutions_per_day") * math.tau / 86_400
        tle = tle_from_mean_elements(mean_motion_radps=motion, **elements)
        return Sgp4Orbit([ElementSet(self.epoch, tle)], name)


class KeplerianOrbit(Orbit):
    """One revolution from Orekit, repeated, in a plane whose inclination and node change linearly."""

    def __init__(self, elements: KeplerianElements, origin: Epoch, name: str) -> None:
        self.name, self.elements, self._origin = name, elements, origin
        a, e = elements.semi_major_axis_m, elements.eccentricity
        self._period_s = math.tau * math.sqrt(a**3 / EARTH_GM)
        flat = state_from_elements(
            origin, np.array([a, e, 0, 0, elements.perigee_rad, elements.mean_anomaly_rad])
        )
        count = round(_NODES_A_REVOLUTION / (1 - min(e, 0.9)) ** 3)  # closer, as the perigee gets faster
        nodes = Epochs.after(origin, np.arange(-_POINTS, count + _POINTS) * self._period_s / count)
        revolution = keplerian_orbit(origin, flat, name).at(nodes)
        self._nodes = nodes.seconds_since(origin)
        self._states = np.hstack([revolution.position_m[:, :2], revolution.velocities[:, :2]])

    @property
    def epoch(self) -> Epoch:
        return self._origin

    def at(self, epochs: Epochs) -> Trajectory:
        seconds, k = epochs.seconds_since(self._origin), self.elements
        x, y, vx, vy = lagrange(self._nodes, self._states, seconds % self._period_s, _POINTS)[0].T
        tilt, node = (
            k.inclination_rad + k.inclination_drift_radps * seconds,
            k.node_rad + k.node_drift_radps * seconds,
        )
        cos_i, sin_i, cos_node, sin_node = np.cos(tilt), np.sin(tilt), np.cos(node), np.sin(node)
        # Tilt about the line of nodes, then turn about the pole. Each drift adds its own velocity.
        y, z = cos_i * y, sin_i * y
        vy, vz = cos_i * vy - k.inclination_drift_radps * z, sin_i * vy + k.inclination_drift_radps * y
        vx, vy = vx - k.node_drift_radps * y, vy + k.node_drift_radps * x
        position = np.column_stack([cos_node * x - sin_node * y, sin_node * x + cos_node * y, z])
        velocity = np.column_stack([cos_node * vx - sin_node * vy, sin_node * vx + cos_node * vy, vz])
        return Trajectory(epochs, position, velocity, "GCRF", self.name)


def _require_shape(eccentricity: float, inclination_rad: float) -> None:
    require_non_negative(eccentricity=eccentricity)
    if eccentricity >= 1:
        raise InputError(f"eccentricity is {eccentricity!r}", "Give a number below 1.")
    if not 0 <= inclination_rad <= math.pi:
        raise InputError(f"inclination_rad is {inclination_rad:g}", "Give 0 to π, which is 0° to 180°.")


def _table_row(a_km: float, e_percent: float, *degrees: float, **drifts: float) -> KeplerianElements:
    names = ("inclination_rad", "node_rad", "perigee_rad", "mean_anomaly_rad")
    angles = dict(zip(names, map(math.radians, degrees), strict=True))
    return KeplerianElements(semi_major_axis_m=a_km * 1e3, eccentricity=e_percent / 100, **angles, **drifts)


# Table I of Knogl, Henkel and Günther, as printed: a (km), 100 e, i, node, perigee, mean anomaly (°).
PAPER_LEOS = {
    "L01": _table_row(7076.18, 0.18662, 98.3026, 48.5885, 76.8817, 58.8934),
    "L02": _table_row(7077.05, 0.04436, 97.9070, 280.9800, 287.3030, 69.0252),
    "L03": _table_row(6935.16, 0.12237, 35.4695, 49.9273, 80.0589, 34.8614),
    "L04": _table_row(6978.65, 0.18093, 98.1511, 136.7620, 335.0610, 133.2550),
    "L05": _table_row(7077.06, 0.08194, 97.9199, 281.5070, 278.7750, 73.2186),
    "L06": _table_row(7042.13, 0.10100, 97.9906, 101.9120, 76.2754, 272.9050),
    "L07": _table_row(7079.74, 0.66173, 72.0629, 65.5132, 55.0826, 227.0020),
    "L08": _table_row(7063.34, 0.06704, 98.0737, 336.9370, 82.8137, 260.9120),
    "L09": _table_row(6962.12, 0.13497, 2.0161, 85.4328, 234.5930, 241.6420),
    "L10": _table_row(6957.87, 0.23378, 98.0508, 6.8177, 126.0040, 132.9780),
    "L11": _table_row(7165.35, 0.11368, 98.6307, 48.5850, 136.3890, 274.1530),
    "L12": _table_row(7008.66, 0.16296, 97.9848, 129.3020, 150.6080, 242.2400),
}
# The paper gives no drifts. These are the real ARTEMIS's between its element sets of 2009 and 2013.
PAPER_RELAY = _table_row(
    *(42166.30, 0.03877, 8.9267, 298.1700, 61.0706, 326.2190),
    inclination_drift_radps=0.8 * _DEGREE_A_YEAR,
    node_drift_radps=-4.8 * _DEGREE_A_YEAR,
)
# Nor does it give an epoch. This is the day of ARTEMIS's elements below.
PAPER_START = Epoch.parse("2011-02-28T00:00:00 GPS")

ARTEMIS = MeanElements(  # from the US space catalogue, number 26863
    epoch=Epoch.parse("2011-059") + 0.11450409 * 86_400,
    revolutions_per_day=1.00270553,
    eccentricity=0.0004059,
    inclination_rad=math.radians(8.9088),
    node_rad=math.radians(60.6471),
    perigee_rad=math.radians(327.0840),
    mean_anomaly_rad=math.radians(192.4815),
)
