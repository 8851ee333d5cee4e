"""The relay's states: a trajectory with its clock and, if estimated, its covariance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .axes import orbital_axes
from .errors import InputError
from .trajectory import Trajectory
from .types import Floats

if TYPE_CHECKING:
    import pandas as pd

_FIELDS = {"clock_m": (), "clock_rate_mps": (), "covariance": (6, 6)}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class States(Trajectory):
    """Each state holds at the true GPS time of its epoch. A simulation's truth has no covariance."""

    clock_m: Floats
    """The relay clock's offset from GPS time, times c."""
    clock_rate_mps: Floats
    covariance: Floats | None = None
    """Of position and velocity in `frame`: one 6 × 6 matrix a state."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for field, shape in _FIELDS.items():
            if getattr(self, field) is not None:
                values = np.asarray(getattr(self, field), np.float64)
                if values.shape != (len(self), *shape):
                    raise InputError(f"{field} must have the shape {(len(self), *shape)}")
                object.__setattr__(self, field, values)

    @property
    def sigma_m(self) -> Floats:
        """The standard deviation of position on each axis of `frame`."""
        return np.sqrt(np.einsum("kii->ki", self._position_covariance()))

    @property
    def orbital_covariance(self) -> Floats:
        """The covariance of position on the radial, along-track and cross-track axes."""
        axes = orbital_axes(self.position_m, self.velocities, self.frame)
        return axes @ self._position_covariance() @ axes.transpose(0, 2, 1)

    @property
    def orbital_sigma_m(self) -> Floats:
        """The standard deviation of position on the radial, along-track and cross-track axes."""
        return np.sqrt(np.einsum("kii->ki", self.orbital_covariance))

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of the states table, in this trajectory's frame."""
        table = super().to_dataframe().assign(clock_m=self.clock_m, clock_rate_mps=self.clock_rate_mps)
        if self.covariance is not None:
            table[["sigma_x_m", "sigma_y_m", "sigma_z_m"]] = self.sigma_m
        return table

    def __getitem__(self, rows: slice | NDArray[Any]) -> States:
        values = {field: getattr(self, field) for field in _FIELDS}
        chosen: dict[str, Any] = {
            field: None if value is None else value[rows] for field, value in values.items()
        }
        return replace(self, **self._rows(rows), **chosen)

    def _position_covariance(self) -> Floats:
        if self.covariance is None:
            raise InputError("these states have no covariance", "Use the states of a solution.")
        return self.covariance[:, :3, :3]


def has_covariance(orbit: object) -> bool:
    """Whether it is a table of states with their covariance."""
    return isinstance(orbit, States) and orbit.covariance is not None
