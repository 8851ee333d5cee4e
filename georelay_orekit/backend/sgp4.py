"""SGP4 element sets, and the orbit that one or several of them give."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.constants import EARTH_FLATTENING, EARTH_RADIUS
from ..core.errors import CoverageError, GeorelayWarning, InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Ints
from .dates import TimeLike, as_epoch, from_date
from .orbits import as_orbit
from .runtime.jvm import context, export, java_errors, orekit

STALE_S = 7 * 86_400.0
"""Further than this from its epoch, an element set has probably missed a manoeuvre or a change of drag."""

_POLAR_RADIUS = EARTH_RADIUS * (1 - EARTH_FLATTENING)


@dataclass(frozen=True)
class ElementSet:
    """SGP4 mean elements."""

    epoch: Epoch
    tle: Any
    """The Orekit `TLE`."""


def is_tle_layout(first: str, second: str) -> bool:
    """Whether each field of two 69-column lines, whose checksums hold, is in its place."""
    with java_errors("Orekit cannot read the element set"):
        return bool(orekit("propagation.analytical.tle.TLE").isFormatOK(first, second))


def element_set_from_lines(first: str, second: str) -> tuple[ElementSet, int]:
    """The elements of a TLE, and its catalogue number with any Alpha-5 letter decoded."""
    with java_errors("Orekit cannot read the element set", "Copy both lines again from their source."):
        tle = orekit("propagation.analytical.tle.TLE")(first, second, context().getTimeScales().getUTC())
        return ElementSet(from_date(tle.getDate()), export(tle)), int(tle.getSatelliteNumber())


class Sgp4Orbit(Orbit):
    """A satellite's element sets. Each time is served by the nearest set, or all by the one nearest `near`.

    Where the set changes, the sampled trajectory has a break. The first use of a stale set gives a warning.
    """

    def __init__(self, element_sets: Iterable[ElementSet], name: str = "", near: Epoch | None = None) -> None:
        by_epoch = {elements.epoch: elements for elements in element_sets}  # a reissue comes later, and wins
        if not by_epoch:
            raise InputError("an SGP4 orbit needs at least one element set")
        self.name = name
        self.element_sets = tuple(by_epoch[epoch] for epoch in sorted(by_epoch))
        """Every set of the history, oldest first."""
        self._epochs_ns = Epochs.of(sorted(by_epoch)).gps_ns
        self._chosen = None if near is None else int(self._nearest(Epochs.of([near]))[0])
        self._propagated: dict[int, Orbit] = {}
        self._warned = False

    @property
    def elements(self) -> ElementSet:
        """The set nearest `near`, or else the newest."""
        return self.element_sets[-1 if self._chosen is None else self._chosen]

    @property
    def epoch(self) -> Epoch:
        return self.elements.epoch

    def near(self, time: TimeLike) -> Sgp4Orbit:
        """The smooth orbit of the one set whose epoch is nearest `time`."""
        return Sgp4Orbit(self.element_sets, self.name, as_epoch(time))

    def at(self, epochs: Epochs) -> Trajectory:
        sets = self._nearest(epochs) if self._chosen is None else np.full(len(epochs), self._chosen)
        position, velocity = np.empty((2, len(epochs), 3))
        self._warn_if_stale(epochs, sets)
        for index in np.unique(sets).tolist():
            rows = sets == index
            part = self._orbit_of(index).at(epochs[rows])
            position[rows], velocity[rows] = part.position_m, part.velocities
        fallen = np.linalg.norm(position, axis=1) < _POLAR_RADIUS
        if fallen.any():
            raise CoverageError(
                f"SGP4 puts {self.name or 'the satellite'} inside the Earth at {epochs[fallen][0]}",
                "Use an element set from nearer that time.",
            )
        breaks = tuple((np.flatnonzero(np.diff(sets)) + 1).tolist())
        return Trajectory(epochs, position, velocity, "GCRF", self.name, breaks)

    def __repr__(self) -> str:
        return f"<Sgp4Orbit {self.name!r}: {len(self.element_sets)} element sets, epoch {self.epoch}>"

    def _nearest(self, epochs: Epochs) -> Ints:
        midpoints = self._epochs_ns[:-1] + np.diff(self._epochs_ns) // 2
        return np.searchsorted(midpoints, epochs.gps_ns, side="right")

    def _orbit_of(self, index: int) -> Orbit:
        if index not in self._propagated:
            self._propagated[index] = as_orbit(self.element_sets[index].tle, self.name)
        return self._propagated[index]

    def _warn_if_stale(self, epochs: Epochs, sets: Ints) -> None:
        ages_s = np.abs(epochs.gps_ns - self._epochs_ns[sets]) / 1e9
        if self._warned or not (ages_s > STALE_S).any():
            return
        self._warned, worst = True, int(np.argmax(ages_s))
        warnings.warn(
            f"the element set of {self.name or 'the satellite'} is stale: its epoch, "
            f"{self.element_sets[sets[worst]].epoch.iso('UTC')[:10]}, is {ages_s[worst] / 86_400:.1f} days "
            f"from {epochs[worst].iso('UTC')[:19]} UTC. Expect errors of many kilometres.",
            GeorelayWarning,
            stacklevel=3,
        )
