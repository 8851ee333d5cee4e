"""ITRF and GCRF: Orekit's transform, sampled on a coarse grid and interpolated."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, TypeVar

import numpy as np

from ..core.errors import CoverageError, InputError
from ..core.interpolation import lagrange
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.time.leap_seconds import leap_table
from ..core.time.scales import SECOND
from ..core.trajectory import Trajectory
from ..core.types import Floats, Frame
from .dates import from_date, to_date
from .grid import nodes_around
from .runtime.jvm import context, data_remedy, java_errors, orekit

_GRID_NS = 1800 * SECOND
_MARGIN_S = 3 * 86_400  # Orekit's interpolation of the daily values needs neighbours
_Table = TypeVar("_Table", bound=Trajectory)


def gcrf() -> Any:
    """Orekit's GCRF."""
    return context().getFrames().getGCRF()


@cache
def itrf() -> Any:
    """Orekit's ITRF: IERS 2010, with the tidal terms of Earth orientation, which are 10 cm at GEO."""
    with java_errors("Orekit cannot load Earth orientation", data_remedy("Reinstall astropy-iers-data")):
        return context().getFrames().getITRF(orekit("utils.IERSConventions").IERS_2010, False)


def orekit_frame(frame: Frame) -> Any:
    """The Orekit frame of one of our two names."""
    return itrf() if frame == "ITRF" else gcrf()


def require_orientation(first: Epoch, last: Epoch) -> None:
    """Refuse times for which Orekit would silently take zero for Earth orientation."""
    start, end = _orientation_span()
    if first < start or last > end:
        raise CoverageError(
            f"Earth orientation is known from {(start + 86_399).iso()[:10]} to {end.iso()[:10]}, "
            f"which leaves out {first if first < start else last}",
            data_remedy("Check the date. For a recent one, upgrade astropy-iers-data"),
        )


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


@lru_cache(maxsize=4096)
def _rotation_at(gps_ns: int) -> Floats:
    rotation = gcrf().getStaticTransformTo(itrf(), to_date(Epoch(gps_ns))).getRotation()
    return np.array(rotation.getMatrix())


@cache
def _orientation_span() -> tuple[Epoch, Epoch]:
    history = itrf().getTransformProvider().getEOPHistory()
    if history.getEntries().isEmpty():
        raise CoverageError("Orekit has no Earth orientation data", data_remedy("Install astropy-iers-data"))
    start, end = from_date(history.getStartDate()), from_date(history.getEndDate())
    # Orientation after a leap second that Orekit does not know would be a second, or 3 km, off.
    days, offsets = leap_table()
    unknown = days[offsets > -context().getTimeScales().getUTC().offsetFromTAI(to_date(end)).toDouble()]
    if unknown.size:
        end = min(end, Epoch.parse("1980-01-06 GPS") + float(unknown[0] - 44_244) * 86_400)
    return start + _MARGIN_S, end - _MARGIN_S
