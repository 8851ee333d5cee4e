"""A made-up fleet of Earth-observation satellites, for the paper's 400 users."""

import math

from ..core.constants import EARTH_GM, EARTH_RADIUS
from .elements import KeplerianElements
from .noise import stream

FLEET_SIZE = 400
MOST_IN_FLEET = 10_000
_J2 = 1.08263e-3
_SUN_RATE = math.tau / (365.2422 * 86_400)
_SUN_RIGHT_ASCENSION = math.radians(340.7)  # on 28 February, when the built-in scenarios start
_NODE_HOURS = (22.5, 22.5, 22.0, 21.5, 13.5, 13.5, 18.0, 6.0)  # imagers, sounders, and radars at dusk
_OTHER_INCLINATIONS_DEG = (35.0, 45.0, 51.6, 66.0, 72.0, 87.0, 92.0)


def fleet(count: int = FLEET_SIZE, seed: int = 0) -> dict[str, KeplerianElements]:
    """Near-circular orbits at 450 to 850 km, four in five of them sun-synchronous.

    A larger fleet of the same seed begins with the smaller one.
    """
    return {
        f"F{number:03}": _member(*draws)
        for number, draws in enumerate(stream(seed, "fleet").random((count, 7)).tolist(), 1)
    }


def names_fleet(leos: object) -> bool:
    """Whether this is the word that stands for the default fleet."""
    return isinstance(leos, str) and leos.strip().casefold() == "fleet"


def _member(
    height: float, shape: float, family: float, choice: float, node: float, perigee: float, anomaly: float
) -> KeplerianElements:
    """Each argument is uniform from 0 to 1."""
    radius = EARTH_RADIUS + 450e3 + 400e3 * height
    regression = -1.5 * _J2 * math.sqrt(EARTH_GM / radius**3) * (EARTH_RADIUS / radius) ** 2
    if family < 0.8:
        inclination = math.acos(_SUN_RATE / regression)
        hour = _NODE_HOURS[int(choice * len(_NODE_HOURS))] + node - 0.5
        node_rad = _SUN_RIGHT_ASCENSION + (hour - 12) * math.pi / 12
    else:
        inclination = math.radians(_OTHER_INCLINATIONS_DEG[int(choice * len(_OTHER_INCLINATIONS_DEG))])
        node_rad = math.tau * node
    return KeplerianElements(
        semi_major_axis_m=radius,
        eccentricity=0.002 * shape,
        inclination_rad=inclination,
        node_rad=node_rad % math.tau,
        perigee_rad=math.tau * perigee,
        mean_anomaly_rad=math.tau * anomaly,
        node_drift_radps=regression * math.cos(inclination),
    )
