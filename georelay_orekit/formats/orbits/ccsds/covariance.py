"""From a message's few covariance matrices, each in its own frame, to one for each state."""

from collections.abc import Sequence

import numpy as np

from ....backend.earth_frames import from_named_frame
from ....backend.frames import to_frame
from ....backend.oem_parser import OemSegment
from ....core.constants import EARTH_RATE
from ....core.errors import InputError
from ....core.interpolation.motion import mean_motion
from ....core.states import States
from ....core.time.epochs import Epoch, Epochs
from ....core.trajectory import Trajectory, interpolated
from ....core.types import Floats
from .local_frames import local_axes, local_frame

_ROUNDING = 0.01
_ABOUT_Z = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])


def with_covariance(table: Trajectory, segment: OemSegment, frames: Sequence[str]) -> Trajectory:
    """An OEM's table as `States`, or else as it is if no matrix lies within its span."""
    times, rows = np.unique(segment.covariance_epochs.gps_ns, return_index=True)
    rows = rows[table.covers(Epochs(times))]
    if not rows.size:
        return table
    motion = interpolated(table, segment.covariance_epochs[rows])[0]
    given = [frames[row] for row in rows], segment.covariances[rows]
    return carried_along(table, on_orbital_axes(motion, *given, segment.frame_epoch), motion.epochs)


def on_orbital_axes(
    motion: Trajectory, frames: Sequence[str], given: Floats, frame_epoch: Epoch | None
) -> Floats:
    """Each state's matrix, for position and inertial velocity on the radial, along and cross-track axes."""
    if not (np.isfinite(given).all() and (np.einsum("kii->ki", given) >= 0).all()):
        raise InputError("a variance is negative or not a number")
    sigmas = np.sqrt(np.einsum("kii->ki", given))
    if (np.abs(given) > (1 + _ROUNDING) * sigmas[:, :, None] * sigmas[:, None, :]).any():
        raise InputError("a correlation is beyond 1")
    orbital = np.empty_like(given)
    for name in dict.fromkeys(frames):
        own = np.array(frames) == name
        with np.errstate(all="ignore"):
            orbital[own] = _from_frame(given[own], name, motion[own], frame_epoch)
    return orbital


def carried_along(table: Trajectory, orbital: Floats, epochs: Epochs) -> States:
    """The table with no clock, and with a covariance from those `on_orbital_axes` at the `epochs`.

    Between two matrices each element is linear. Beyond them it follows Hill's equations, without noise.
    """
    nodes, times = (each.seconds_since(epochs[0]) for each in (epochs, table.epochs))
    spread = np.column_stack([np.interp(times, nodes, column) for column in orbital.reshape(-1, 36).T])
    spread, beyond_s = spread.reshape(-1, 6, 6), times - times.clip(nodes[0], nodes[-1])
    with np.errstate(all="ignore"):
        transition = _hill(float(mean_motion(table.position_m).mean()), beyond_s[beyond_s != 0])
        spread[beyond_s != 0] = _turned(spread[beyond_s != 0], transition)
        back = _adding_spin(-EARTH_RATE * (table.frame == "ITRF")) @ _axes(table, "QSW").transpose(0, 2, 1)
        covariance = _turned(spread, back)
    if not np.isfinite(covariance).all():
        raise InputError("the states have no orbital plane")
    return _states(table, covariance)


def _states(table: Trajectory, covariance: Floats) -> States:
    none = np.full(len(table), np.nan)
    motion = table.epochs, table.position_m, table.velocity_mps, table.frame, table.name, table.breaks
    return States(*motion, clock_m=none, clock_rate_mps=none, covariance=covariance)


def _from_frame(given: Floats, name: str, motion: Trajectory, frame_epoch: Epoch | None) -> Floats:
    if local := local_frame(name):
        kind, axes = local
        own = _turned(given, _twice(axes.T))
        if name.upper().endswith("_ROTATING"):
            own = _turned(own, _adding_spin(mean_motion(motion.position_m)))
        return _turned(own, _axes(motion, "QSW") @ _axes(motion, kind).transpose(0, 2, 1))
    ours = to_frame(from_named_frame(_states(motion, given), name, frame_epoch), motion.frame).covariance
    assert ours is not None
    return _turned(ours, _axes(motion, "QSW") @ _adding_spin(EARTH_RATE * (motion.frame == "ITRF")))


def _hill(n: float, t: Floats) -> Floats:
    """The transition matrix about a circular orbit, for inertial velocity on the orbital axes."""
    s, c, zero = np.sin(n * t), np.cos(n * t), 0 * t
    rotating = [
        [4 - 3 * c, zero, zero, s / n, 2 * (1 - c) / n, zero],
        [6 * (s - n * t), zero + 1, zero, 2 * (c - 1) / n, 4 * s / n - 3 * t, zero],
        [zero, zero, c, zero, zero, s / n],
        [3 * n * s, zero, zero, c, 2 * s, zero],
        [6 * n * (c - 1), zero, zero, -2 * s, 4 * c - 3, zero],
        [zero, zero, -n * s, zero, zero, c],
    ]
    return _adding_spin(n) @ np.moveaxis(np.array(rotating), -1, 0) @ _adding_spin(-n)


def _adding_spin(rate: Floats | float) -> Floats:
    """From velocity in a frame that turns about z to inertial velocity."""
    matrices = np.tile(np.eye(6), (*np.shape(rate), 1, 1))
    matrices[..., 3:, :3] = np.multiply.outer(rate, _ABOUT_Z)
    return matrices


def _axes(table: Trajectory, kind: str) -> Floats:
    return _twice(local_axes(kind, table.position_m, table.velocities, table.frame))


def _twice(rotation: Floats) -> Floats:
    matrices = np.zeros((*rotation.shape[:-2], 6, 6))
    matrices[..., :3, :3] = matrices[..., 3:, 3:] = rotation
    return matrices


def _turned(covariance: Floats, matrices: Floats) -> Floats:
    return matrices @ covariance @ np.swapaxes(matrices, -1, -2)
