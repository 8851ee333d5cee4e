"""Joining ranges to the orbits of the LEOs that sent them."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...backend.orbits import as_orbit, sample
from ...core.checks import suggest
from ...core.errors import CoverageError, GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import Measurements
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Orbit, Trajectory
from ...core.types import Bools, Floats
from ..orbits.orbit_file import read_orbit, read_orbits
from ..text.ccsds import kvn_value
from ..text.files import located
from .tdm import LeoRanges

LeoOrbits = Any
"""An orbit file or an `OrbitLike`, a list of them, or a mapping to them from each LEO's name."""

MOST_UNCOVERED = 0.01
"""The share of all ranges that may be left out, with a warning, for want of an orbit at their time."""


def with_positions(ranges: dict[str, LeoRanges], leos: LeoOrbits, file: PathLike) -> Measurements:
    """Give each range its LEO's position at transmission."""
    first, last = min(r.sent[0] for r in ranges.values()), max(r.sent[-1] for r in ranges.values())
    orbits = _Orbits(leos, first + (last - first) / 2)
    allowed, lost = int(MOST_UNCOVERED * sum(len(r.tags) for r in ranges.values())), list[int]()
    parts = []
    for place, (name, leo) in enumerate(ranges.items()):
        with located(file, int(leo.lines[0])):
            orbit = orbits.find(name, alone=len(ranges) == 1)
            position, known = _positions(orbit, leo.sent)
        if len(lost) + np.count_nonzero(~known) > allowed:
            try:
                orbit.require_cover(leo.sent[~known])
            except CoverageError as error:
                error.file, error.line = file, int(leo.lines[~known][0])
                raise
        lost += leo.lines[~known].tolist()
        parts.append(
            (leo.tags.gps_ns[known], np.full(known.sum(), place), leo.pseudorange_m[known], position[known])
        )
    if lost:
        warnings.warn(
            f"{file}, line {min(lost)}: the LEO orbits do not cover the transmission of this range, "
            f"so it is left out ({len(lost)} in all).",
            GeorelayWarning,
            stacklevel=3,
        )
    tags, index, pseudorange, position = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()
    return Measurements(Epochs(tags), index, tuple(ranges), pseudorange, position)


def _positions(orbit: Orbit, sent: Epochs) -> tuple[Floats, Bools]:
    """ITRF positions, and which of them the orbit can give."""
    position, known = np.zeros((len(sent), 3)), np.zeros(len(sent), bool)
    if isinstance(orbit, Trajectory) and orbit.frame == "ITRF":
        # A row at the very time needs no neighbours, so even the shortest pass is served.
        rows = np.maximum(np.searchsorted(orbit.epochs.gps_ns, sent.gps_ns, "right") - 1, 0)
        known = orbit.epochs.gps_ns[rows] == sent.gps_ns
        position[known] = orbit.position_m[rows[known]]
    wanted = ~known & orbit.covers(sent)
    if wanted.any():
        times, rows = np.unique(sent.gps_ns[wanted], return_inverse=True)
        position[wanted] = sample(orbit, Epochs(times)).position_m[rows]
    return position, known | wanted


class _Orbits:
    """Whatever was given as `leos`, by name."""

    def __init__(self, leos: LeoOrbits, near: Epoch) -> None:
        self._near = near
        self._files: list[PathLike] = []
        self._named: dict[str, Any] = {}
        if isinstance(leos, Mapping):
            self._named = {str(name): orbit for name, orbit in leos.items()}
            return
        several = isinstance(leos, Iterable) and not isinstance(leos, str | Orbit)
        for item in leos if several else [leos]:
            if isinstance(item, str | os.PathLike):
                self._files.append(item)
            elif self._named.setdefault((orbit := as_orbit(item)).name, orbit) is not orbit:
                raise InputError("two LEO orbits have the same name, or none", "Give a mapping from names.")
        if self._files:
            self._named = read_orbits(self._files, near=near) | self._named

    def find(self, name: str, *, alone: bool) -> Orbit:
        alike = [key for key in self._named if kvn_value(key).casefold() == kvn_value(name).casefold()]
        if name in self._named or len(alike) == 1:
            found = self._named[name if name in self._named else alike[0]]
            if isinstance(found, str | os.PathLike):
                return read_orbit(found, name, near=self._near, if_several=True)
            return as_orbit(found, name)
        if alone and list(self._named) == [""]:
            return as_orbit(self._named[""], name)
        if self._files and (alone or len(self._named) > 1):  # it may be a catalogue number or another alias
            return read_orbit(self._files, name, near=self._near)
        remedy = suggest(name, self._named) if any(self._named) else "Give a mapping from names to orbits."
        raise InputError(f"no orbit is given for the LEO {name!r}", f"Add it. {remedy}")
