"""ITRF and GCRF: Orekit's transform, sampled on a coarse grid and interpolated."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ..core.errors import InputError
from ..core.interpolation import lagrange
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Trajectory
from ..core.types import Floats, Frame
from .dates import to_date
from .grid import nodes_around
from .orientation.coverage import require_orientation as require_orientation
from .orientation.records import default_itrf
from .orientation.windows import window
from .runtime.jvm import context

_GRID_NS = 1800 * SECOND
_Table = TypeVar("_Table", bound=Trajectory)


def gcrf() -> Any:
    """Orekit's GCRF."""
    return context().getFrames().getGCRF()


def itrf() -> Any:
    """Orekit's ITRF: IERS 2010, with the tidal terms of Earth orientation, which are 10 cm at GEO.

    It serves any date, and is the one for users' objects. Our own sums take a quicker one from `window`.
    """
    return default_itrf()


def orekit_frame(frame: Frame) -> Any:
    """The Orekit frame of one of our two names."""
    return itrf() if frame == "ITRF" else gcrf()


def earth_rotation(epochs: Epochs) -> tuple[Floats, Floats]:
    """The matrices that turn GCRF coordinates into ITRF ones, and their rates."""
    require_orientation(Epoch(int(epochs.gps_ns.min())), Epoch(int(epochs.gps_ns.max())))
    nodes = nodes_around(epochs, _GRID_NS, 6)
    matrices = np.array([_rotation_at(node) for node in nodes.gps_ns.tolist()])
    return lagrange(nodes.seconds_since(epochs[0]), matrices, epochs.seconds_since(epochs[0]), 12)


def state_rotation(epochs: Epochs) -> Floats:
    """The 6 × 6 matrices that turn GCRF position and velocity into ITRF ones."""
    return _state_matrices(*earth_rotation(epochs))


def to_frame(trajectory: _Table, frame: Frame) -> _Table:
    """The same motion, and its covariance if it has one, in ITRF or GCRF."""
    if frame not in ("ITRF", "GCRF"):
        raise InputError(f"the frame is {frame!r}", "Use 'ITRF' or 'GCRF'.")
    if trajectory.frame == frame:
        return trajectory
    rotation, rate = earth_rotation(trajectory.epochs)
    if frame == "GCRF":
        rotation, rate = rotation.transpose(0, 2, 1), rate.transpose(0, 2, 1)
    position, velocity = trajectory.position_m, trajectory.velocity_mps
    turned: dict[str, Any] = {"position_m": np.einsum("kij,kj->ki", rotation, position)}
    if velocity is not None:
        turned["velocity_mps"] = np.einsum("kij,kj->ki", rotation, velocity) + np.einsum(
            "kij,kj->ki", rate, position
        )
    if isinstance(trajectory, States) and trajectory.covariance is not None:
        matrices = _state_matrices(rotation, rate)
        turned["covariance"] = matrices @ trajectory.covariance @ matrices.transpose(0, 2, 1)
    return replace(trajectory, frame=frame, **turned)


def _state_matrices(rotation: Floats, rate: Floats) -> Floats:
    matrices = np.zeros((len(rotation), 6, 6))
    matrices[:, :3, :3] = matrices[:, 3:, 3:] = rotation
    matrices[:, 3:, :3] = rate
    return matrices


@lru_cache(maxsize=2**13)
def _rotation_at(gps_ns: int) -> Floats:
    epoch = Epoch(gps_ns)
    rotation = gcrf().getStaticTransformTo(window(epoch, epoch).itrf, to_date(epoch)).getRotation()
    return np.array(rotation.getMatrix())
