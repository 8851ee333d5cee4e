"""How much the directions to the LEOs magnify range errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..backend.orbits import OrbitLike, as_orbit, sample
from ..core.axes import unit
from ..core.errors import InputError
from ..core.measurements import ONE_WAY, Measurements
from ..core.time.epochs import Epochs
from ..core.types import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

_SINGULAR = 1e-15  # an eigenvalue this far below the largest is rounding


@dataclass(frozen=True, eq=False)
class Dilution:
    """The geometry at each epoch."""

    epochs: Epochs
    leo_count: Ints
    pdop: Floats
    """The 3-D error of a one-epoch fix of position and clock, per unit of white range error.

    It is infinite where there is no such fix, as with fewer than four LEOs.
    """

    def to_dataframe(self) -> pd.DataFrame:
        """One row an epoch."""
        import pandas as pd

        return pd.DataFrame(
            {"time_gps": self.epochs.to_datetime64(), "leo_count": self.leo_count, "pdop": self.pdop}
        )


def dilution(measurements: Measurements, relay: OrbitLike) -> Dilution:
    """PDOP at each epoch of the one-way ranges that the relay's orbit, true or estimated, covers."""
    one_way = measurements.kind == ONE_WAY
    if len(measurements) and not one_way.any():
        raise InputError("PDOP is that of one-way LEO ranges, and there are none", "Give some.")
    tracked = measurements[one_way & as_orbit(relay).covers(measurements.epochs)]
    if not len(tracked):
        raise InputError("the relay's orbit covers none of the ranges", "Give an orbit for the same times.")
    edges = tracked.epoch_edges()
    firsts, counts = edges[:-1], np.diff(edges)
    epochs = tracked.epochs[firsts]
    directions = unit(np.repeat(sample(relay, epochs).position_m, counts, axis=0) - tracked.leo_position_m)
    # Removing each epoch's mean direction eliminates the clock, and keeps the nearly singular sums accurate.
    directions -= np.repeat(np.add.reduceat(directions, firsts) / counts[:, None], counts, axis=0)
    information = np.stack([np.add.reduceat(directions * directions[:, [k]], firsts) for k in range(3)], 1)
    eigenvalues = np.linalg.eigvalsh(information)
    fixed = (counts >= 4) & (eigenvalues[:, 0] > _SINGULAR * eigenvalues[:, 2])
    pdop = np.full(len(epochs), np.inf)
    pdop[fixed] = np.sqrt((1 / eigenvalues[fixed]).sum(axis=1))
    return Dilution(epochs, counts, pdop)
