"""Orbits for the tests of studies. The circles are in closed form, and need no code under test."""

import numpy as np

from georelay_orekit import Epoch, Epochs, Forces, Trajectory
from georelay_orekit.backend.elements import tle_from_mean_elements
from georelay_orekit.backend.propagation import numerical_orbit

START = Epoch.parse("2023-01-01T00:00:00 GPS")
GM = 3.986004415e14
GEO_M = 42_164_000.0


def circle(span_s, step_s, *, start_s=0.0, radius_m=GEO_M, offset_m=(0, 0, 0), tilt_rad=0.1, velocities=True):
    """A GCRF table, moved by `offset_m` up, forward and along the angular momentum."""
    epochs = Epochs.grid(START + start_s, span_s, step_s)
    rate = np.sqrt(GM / radius_m**3)
    angle = rate * epochs.seconds_since(START)[:, None]
    x, y = np.array([1.0, 0, 0]), np.array([0, np.cos(tilt_rad), np.sin(tilt_rad)])
    up, forward = np.cos(angle) * x + np.sin(angle) * y, np.cos(angle) * y - np.sin(angle) * x
    position = (radius_m + offset_m[0]) * up + offset_m[1] * forward + offset_m[2] * np.cross(x, y)
    velocity = rate * ((radius_m + offset_m[0]) * forward - offset_m[1] * up)
    return Trajectory(epochs, position, velocity if velocities else None, "GCRF", "circle")


def joined(first, second):
    """Two tables as one, with a break between them."""
    return Trajectory(
        Epochs(np.concatenate([first.epochs.gps_ns, second.epochs.gps_ns])),
        np.vstack([first.position_m, second.position_m]),
        np.vstack([first.velocities, second.velocities]),
        first.frame,
        first.name,
        (*first.breaks, len(first)),
    )


def element_set(anomaly_rad, epoch=START):
    return tle_from_mean_elements(
        epoch,
        mean_motion_radps=7.2921e-5,
        eccentricity=4e-4,
        inclination_rad=0.15,
        node_rad=1.0,
        perigee_rad=2.0,
        mean_anomaly_rad=anomaly_rad,
    )


def flown(area_to_mass, *, speed=1.0):
    """Orekit's full force model, from the circle's first state with its velocity scaled."""
    first = circle(0, 1)
    state = np.append(first.position_m, speed * first.velocity_mps)
    return numerical_orbit(START, state, Forces(area_to_mass_m2_per_kg=area_to_mass), "flown")
