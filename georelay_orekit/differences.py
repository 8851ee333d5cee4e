"""States minus a reference orbit, on the reference's radial, along-track and cross-track axes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .backend.frames import to_frame
from .backend.orbits import OrbitLike, as_orbit
from .core.axes import AXIS_NAMES, orbital_axes, rms
from .core.errors import CoverageError
from .core.states import States
from .core.time.epochs import Epochs, TimeLike, as_epoch
from .core.trajectory import Trajectory
from .core.types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

COMPONENTS = (*AXIS_NAMES, "total")


@dataclass(frozen=True, eq=False)
class Differences:
    """One row an epoch. Each statistic is a mapping of `radial`, `along`, `cross` and `total`."""

    epochs: Epochs
    position_m: Floats
    """Radial, along-track and cross-track."""
    piece: Ints
    """Rows with the same number lie in one stretch, which neither orbit breaks."""
    covariance: Floats | None = None
    """What the states claimed of `position_m`, on the same axes."""

    @property
    def total_m(self) -> Floats:
        """The distance at each epoch."""
        return np.linalg.norm(self.position_m, axis=1)

    @property
    def rms_m(self) -> dict[str, float]:
        """The root mean square."""
        return {name: rms(values) for name, values in self._columns().items()}

    @property
    def max_m(self) -> dict[str, float]:
        """The largest magnitude."""
        return {name: float(np.abs(values).max()) for name, values in self._columns().items()}

    @property
    def mean_m(self) -> dict[str, float]:
        """The signed mean on each axis, and the mean distance."""
        return {name: float(values.mean()) for name, values in self._columns().items()}

    @property
    def sigma_m(self) -> Floats:
        """The stated 3-D standard deviation at each epoch, or NaN for states without covariance."""
        if self.covariance is None:
            return np.full(len(self), np.nan)
        return np.sqrt(np.einsum("kii->k", self.covariance))

    @property
    def error_over_sigma(self) -> float:
        """3-D RMS error over RMS stated sigma: near 1 for an honest filter, above it for a confident one."""
        return rms(self.total_m) / rms(self.sigma_m)

    def since(self, time: TimeLike) -> Differences:
        """The rows from `time` on."""
        time = as_epoch(time)
        if time > self.epochs[-1]:
            raise CoverageError(f"the states end at {self.epochs[-1]}, before {time}", "Track for longer.")
        return self[self.epochs.gps_ns >= time.gps_ns]

    def to_dataframe(self) -> pd.DataFrame:
        """`time_gps`, `radial_m`, `along_m`, `cross_m` and `total_m`."""
        import pandas as pd

        columns = {f"{name}_m": values for name, values in self._columns().items()}
        return pd.DataFrame({"time_gps": self.epochs.to_datetime64(), **columns})

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Differences:
        covariance = None if self.covariance is None else self.covariance[rows]
        return Differences(self.epochs[rows], self.position_m[rows], self.piece[rows], covariance)

    def _columns(self) -> dict[str, Floats]:
        return dict(zip(COMPONENTS, [*self.position_m.T, self.total_m], strict=True))


def differences(states: Trajectory, truth: OrbitLike) -> Differences:
    """`states` minus `truth`, at each of the states' own epochs that the truth covers."""
    reference = as_orbit(truth)
    own_piece = piece_numbers(states)
    kept = reference.covers(states.epochs)
    kept[:-1] &= np.diff(states.epochs.gps_ns) > 0  # of two states at a break, the later holds
    if not kept.any():
        reference.require_cover(states.epochs)
    true = reference.at(states.epochs[kept])
    judged = to_frame(states[kept], true.frame)
    axes = orbital_axes(true.position_m, true.velocities, true.frame)
    covariance = None
    if isinstance(judged, States) and judged.covariance is not None:
        covariance = axes @ judged.covariance[:, :3, :3] @ axes.transpose(0, 2, 1)
    broken = (np.diff(own_piece[kept]) > 0) | (np.diff(np.flatnonzero(kept)) > 1)
    broken[np.array(true.breaks, int) - 1] = True
    offset = np.einsum("kij,kj->ki", axes, judged.position_m - true.position_m)
    return Differences(true.epochs, offset, np.concatenate([[0], np.cumsum(broken)]), covariance)


def piece_numbers(table: Trajectory) -> Ints:
    """For each row, the number of its unbroken stretch."""
    lengths = [len(piece) for piece in table.pieces()]
    return np.repeat(np.arange(len(lengths)), lengths)
