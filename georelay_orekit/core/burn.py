"""A manoeuvre of the relay."""

from dataclasses import dataclass

import numpy as np

from .checks import require_finite, require_non_negative
from .time.epochs import Epoch, as_epoch
from .types import Floats


@dataclass(frozen=True)
class Burn:
    """A change of velocity that begins at `time`: an impulse, or steady thrust over `duration_s`."""

    time: Epoch
    radial_mps: float = 0.0
    along_mps: float = 0.0
    cross_mps: float = 0.0
    duration_s: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", as_epoch(self.time))
        require_finite(radial_mps=self.radial_mps, along_mps=self.along_mps, cross_mps=self.cross_mps)
        require_non_negative(duration_s=self.duration_s)

    @property
    def delta_v_mps(self) -> Floats:
        """Radial, along-track and cross-track."""
        return np.array([self.radial_mps, self.along_mps, self.cross_mps], np.float64)
