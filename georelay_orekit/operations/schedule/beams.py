"""The relay's spot beams, and which of them holds a LEO."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...core.constants import EARTH_RADIUS, GEO_RADIUS
from ...core.errors import InputError
from ...core.types import Floats, Ints, kernel
from .catalogue import HIGHEST_LEO_M
from .stretches import NONE, Stretches, split
from .tracks import Tracks

if TYPE_CHECKING:
    import pandas as pd

MOST_BEAMS = 5000
WIDEST_DEG = 30.0
"""No beam points further from the nadir on either axis, and none has a larger radius."""

_RINGS = 109  # the largest i² + ij + j² of the hexagonal pattern, which then has 397 beams
_FILLED_SPACINGS = 9.95  # the next ring is √111 spacings out, and a cell reaches 1 / √3 from its centre
_LOWEST_RELAY_M = 0.99 * GEO_RADIUS
_CLOSEST_DEG = 0.001
_TIE = 1e-11  # in a cosine, or about 2 cm: on an edge, the earlier beam wins whatever the rounding
# How fast, at most, the line of sight to a LEO turns, and changes that rate.
_RATE_RADPS, _ACCELERATION_RADPS2 = 3e-4, 5e-7


@dataclass(frozen=True, eq=False)
class Pattern:
    """Beams fixed on the relay's orbital axes. A LEO is in the nearest one, within the radius."""

    names: tuple[str, ...] | tuple[int, ...]
    angles_deg: Floats
    """Of each centre from the nadir, towards the along-track and the cross-track axis."""
    radius_deg: float
    filled_rad: float = 0.0
    """Up to this angle from the nadir, the beams are known to leave no hole."""

    @classmethod
    def hexagonal(cls) -> Pattern:
        """397 beams over the LEO shell, numbered from the nadir outward. A row of them lies along-track."""
        shell = (EARTH_RADIUS + HIGHEST_LEO_M) / _LOWEST_RELAY_M
        spacing = shell / _FILLED_SPACINGS
        i, j = np.mgrid[-12:13, -12:13].reshape(2, -1)
        ring, along, cross = i * i + i * j + j * j, i + j / 2, j * math.sqrt(3) / 2
        order = np.lexsort((np.arctan2(cross, along) % math.tau, ring))[: (ring <= _RINGS).sum()]
        angles = np.degrees(np.arcsin(spacing * np.column_stack([along, cross])[order]))
        return cls(tuple(range(1, len(order) + 1)), angles, math.degrees(0.6 * spacing), math.asin(shell))

    @classmethod
    def of(cls, centres: Mapping[str, tuple[float, float]], radius_deg: float | None = None) -> Pattern:
        """From each beam's two angles. The default radius leaves no hole in a hexagonal or a square grid."""
        from scipy.spatial import KDTree

        if not 1 <= len(centres) <= MOST_BEAMS:
            raise InputError(f"the pattern has {len(centres):,} beams", f"Give 1 to {MOST_BEAMS:,}.")
        names, angles = tuple(map(str, centres)), np.array([_checked(*beam) for beam in centres.items()])
        distances, neighbours = KDTree(angles).query(angles, 2)
        if distances[:, 1].min() < _CLOSEST_DEG:
            one, other = (names[k] for k in sorted(neighbours[distances[:, 1].argmin()]))
            raise InputError(f"beams {one} and {other} have the same centre", "Keep one of them.")
        if radius_deg is None and len(names) == 1:
            raise InputError("a single beam has no spacing to tell its size by", "Give --beam-radius.")
        radius_deg = 0.75 * float(np.median(distances[:, 1])) if radius_deg is None else radius_deg
        return cls(names, angles, min(radius_deg, WIDEST_DEG))

    @cached_property
    def directions(self) -> Floats:
        """Each centre as a unit vector on the radial, along-track and cross-track axes."""
        sines = np.sin(np.radians(self.angles_deg))
        return np.column_stack([-np.sqrt(1 - (sines**2).sum(axis=1)), sines])

    def to_dataframe(self) -> pd.DataFrame:
        """The columns of `pattern.csv`."""
        import pandas as pd

        along, cross = self.angles_deg.T
        return pd.DataFrame({"beam": self.names, "along_deg": along, "cross_deg": cross})


def beam_stretches(spans: Stretches, tracks: Tracks, pattern: Pattern) -> tuple[Stretches, Ints]:
    """`split` by the beam in which the signal arrives."""
    radius = math.radians(pattern.radius_deg)

    def classify(leo: Ints, time_ms: Ints) -> tuple[Ints, Floats]:
        beam, clearance = np.empty(len(leo), np.int64), np.empty(len(leo))
        _nearest(tracks.sight(leo, time_ms)[0], pattern.directions, math.cos(radius), beam, clearance)
        return beam, clearance

    return split(spans, classify, _RATE_RADPS**2 + 2 * radius * _ACCELERATION_RADPS2)


def _checked(name: str, angles_deg: tuple[float, float]) -> Floats:
    with suppress(TypeError, ValueError):
        angles = np.array(angles_deg, np.float64)
        if angles.shape == (2,) and (np.abs(angles) <= WIDEST_DEG).all():
            return angles
    raise InputError(
        f"beam {name} points to {angles_deg!r}",
        f"Give two angles from the nadir, along-track and cross-track, of up to {WIDEST_DEG:g}°.",
    )


@kernel
def _nearest(sight: Floats, centres: Floats, least_cosine: float, beam: Ints, clearance: Floats) -> None:
    """The centre with the largest cosine, and its lead over the next one or over the beam's rim."""
    for k in range(len(sight)):
        best, first, second = NONE, least_cosine, -1.0
        for j in range(len(centres)):
            cosine = sight[k, 0] * centres[j, 0] + sight[k, 1] * centres[j, 1] + sight[k, 2] * centres[j, 2]
            if cosine > second:
                if cosine > first + _TIE:
                    best, first, second = j, cosine, first
                else:
                    second = cosine
        beam[k], clearance[k] = best, abs(first - second)
