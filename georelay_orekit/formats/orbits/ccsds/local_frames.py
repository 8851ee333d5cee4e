"""The frames that turn with a satellite, in which covariances and manoeuvres are given."""

import re

import numpy as np

from ....core.axes import orbital_axes, unit
from ....core.constants import EARTH_RATE
from ....core.types import Floats, Frame

# Each frame's axes, as rows, on one of Orekit's two. Q is radial, T along the velocity, W along r × v.
_LOCAL = {
    **dict.fromkeys(("RTN", "RSW", "RIC", "QSW", "UVW"), ("QSW", np.eye(3))),
    "LVLH": ("QSW", np.array([[0.0, 1, 0], [0, 0, -1], [-1, 0, 0]])),
    "TNW": ("TNW", np.eye(3)),
    "VNC": ("TNW", np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])),
    "NTW": ("TNW", np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])),
}


def local_frame(name: str) -> tuple[str, Floats] | None:
    """`QSW` or `TNW`, and the named frame's axes on it. None if the name is of no local frame."""
    return _LOCAL.get(re.sub(r"_(INERTIAL|ROTATING)$", "", name.upper()))


def local_axes(kind: str, position: Floats, velocity: Floats, frame: Frame) -> Floats:
    """For each state, a matrix whose rows are the axes of `QSW` or `TNW` in `frame`."""
    axes = orbital_axes(position, velocity, frame)
    if kind == "QSW":
        return axes
    ahead = unit(velocity + (frame == "ITRF") * np.cross([0, 0, EARTH_RATE], position))
    return np.stack([ahead, np.cross(axes[..., 2, :], ahead), axes[..., 2, :]], axis=-2)
