"""Osculating Keplerian elements and SGP4 mean elements, through Orekit."""

from typing import Any

import numpy as np

from ..core.constants import EARTH_GM
from ..core.time.epochs import Epoch
from ..core.trajectory import Trajectory
from ..core.types import Floats
from .dates import to_date
from .frames import gcrf, to_frame
from .runtime.jvm import context, export, java_errors, orekit
from .states import from_coordinates, to_orbit


def osculating_elements(trajectory: Trajectory) -> Floats:
    """For each state: a, e, i, node, perigee and true anomaly, in GCRF. Costs one Java call a state."""
    inertial = to_frame(trajectory, "GCRF")
    rows = []
    with java_errors("Orekit cannot find the osculating elements"):
        for epoch, state in zip(
            inertial.epochs, np.hstack([inertial.position_m, inertial.velocities]), strict=True
        ):
            k = orekit("orbits.KeplerianOrbit")(to_orbit(epoch, state))
            node, perigee = k.getRightAscensionOfAscendingNode(), k.getPerigeeArgument()
            rows.append((k.getA(), k.getE(), k.getI(), node, perigee, k.getTrueAnomaly()))
    return np.array(rows)


def state_from_elements(epoch: Epoch, elements: Floats) -> Floats:
    """The GCRF state of a, e, i, node, perigee and mean anomaly."""
    a, e, inclination, node, perigee, anomaly = map(float, elements)
    mean = orekit("orbits.PositionAngleType").MEAN
    with java_errors("these elements are no orbit"):
        orbit = orekit("orbits.KeplerianOrbit")(
            a, e, inclination, perigee, node, anomaly, mean, gcrf(), to_date(epoch), EARTH_GM
        )
        return from_coordinates(orbit.getPVCoordinates())


def tle_from_mean_elements(
    epoch: Epoch,
    *,
    mean_motion_radps: float,
    eccentricity: float,
    inclination_rad: float,
    node_rad: float,
    perigee_rad: float,
    mean_anomaly_rad: float,
    b_star: float = 0.0,
) -> Any:
    """An Orekit `TLE` of these SGP4 mean elements. It carries no catalogue number."""
    identity = (0, "U", 2000, 1, "A", 0, 0)
    angles = map(float, (inclination_rad, perigee_rad, node_rad, mean_anomaly_rad))
    motion = (float(mean_motion_radps), 0.0, 0.0, float(eccentricity))
    with java_errors("these are no SGP4 elements"):
        tle = orekit("propagation.analytical.tle.TLE")(
            *identity, to_date(epoch), *motion, *angles, 0, float(b_star), context().getTimeScales().getUTC()
        )
    return export(tle)
