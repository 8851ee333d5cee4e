"""Radial, along-track and cross-track axes."""

import numpy as np

from .constants import EARTH_RATE
from .types import Floats, Frame

AXIS_NAMES = ("radial", "along", "cross")


def orbital_axes(position: Floats, velocity: Floats, frame: Frame) -> Floats:
    """For each state, a matrix whose rows are the three unit vectors in `frame`.

    The orbit's plane comes from the inertial velocity: a relay's Earth-fixed one is nearly zero.
    """
    if frame == "ITRF":
        velocity = velocity + np.cross([0.0, 0.0, EARTH_RATE], position)
    radial = unit(position)
    cross = unit(np.cross(position, velocity))
    return np.stack([radial, np.cross(cross, radial), cross], axis=-2)


def unit(vectors: Floats) -> Floats:
    """Each vector over its length."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def rms(vectors: Floats) -> float:
    """The root mean square of the vectors' lengths, or of plain numbers."""
    return float(np.sqrt(np.sum(np.square(vectors)) / len(vectors)))
