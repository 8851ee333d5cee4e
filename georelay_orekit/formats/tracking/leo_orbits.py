"""Joining ranges to the orbits of the LEOs that sent them."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...backend.orbits import as_orbit, sample
from ...core.checks import suggest
from ...core.constants import EARTH_RATE, SPEED_OF_LIGHT
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import TWO_WAY
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Orbit, Trajectory
from ...core.types import Bools, Floats
from ..orbits.orbit_file import read_orbit, read_orbits
from ..text.ccsds import kvn_value
from ..text.files import located
from .tracks import Departures, Track

LeoOrbits = Any
"""An orbit file or an `OrbitLike`, a list of them, or a mapping to them from each LEO's name."""

MOST_UNCOVERED = 0.01
"""The share of all ranges that may be left out, with a warning, for want of an orbit at their time."""
_GEO_RADIUS_M = 42_164e3


def leo_positions(
    tracks: Sequence[Track], departures: Sequence[Departures], leos: LeoOrbits
) -> list[tuple[Floats, Bools]]:
    """For each track, its LEO's positions in ITRF, and which of them the orbit can give."""
    first, last = min(d.epochs[0] for d in departures), max(d.epochs[-1] for d in departures)
    orbits, alone = _Orbits(leos, first + (last - first) / 2), len({track.name for track in tracks}) == 1
    allowed, lost = int(MOST_UNCOVERED * sum(len(track.tags) for track in tracks)), 0
    found, legs, place = [], [], ""
    for track, sent in zip(tracks, departures, strict=True):
        with located(track.file, int(track.lines[0])):
            orbit = _orbit_of(track, orbits, alone=alone)
            position, listed, known = _positions(orbit, sent.epochs)
        if not known.all():
            line, lost = int(track.lines[~known][0]), lost + int((~known).sum())
            place = place or f"{track.file}, line {line}"
            if lost > allowed:
                with located(track.file, line):
                    orbit.require_cover(sent.epochs[~known])
        found.append((position, known))
        if (rows := sent.symmetric & known & ~listed).any():
            legs.append((orbit, sent.epochs[rows], track.range_m[rows], position, rows))
    if lost:
        warnings.warn(
            f"{place}: the LEO orbits do not cover the transmission of this range, "
            f"so it is left out ({lost} in all).",
            GeorelayWarning,
            stacklevel=4,
        )
    if (
        legs
    ):  # The Earth's turning makes one leg up to 70 m longer than half the trip, which is 2 mm of flight.
        x, y = _rough_relay(np.vstack([leg[3][leg[4]] for leg in legs]), np.hstack([leg[2] for leg in legs]))
        for orbit, epochs, _, position, rows in legs:
            longer_s = EARTH_RATE / SPEED_OF_LIGHT**2 * (position[rows, 0] * y - position[rows, 1] * x)
            moved, _, known = _positions(orbit, epochs - longer_s)
            position[np.flatnonzero(rows)[known]] = moved[known]
    return found


def _orbit_of(track: Track, orbits: "_Orbits", *, alone: bool) -> Orbit:
    try:
        return orbits.find(track.name, alone=alone)
    except InputError as error:
        if track.kind == TWO_WAY:
            error.remedy += " A two-way PATH must start at the relay, or at a station that --stations lists."
        raise


def _rough_relay(leo_m: Floats, range_m: Floats) -> Floats:
    """The x and y of the point on the geostationary ring that best fits these ranges."""
    along_m2 = (_GEO_RADIUS_M**2 + (leo_m**2).sum(axis=1) - range_m**2) / 2  # relay · LEO
    sound = np.abs(along_m2) < 2 * _GEO_RADIUS_M * np.linalg.norm(leo_m, axis=1)
    x, y = np.linalg.lstsq(leo_m[sound, :2], along_m2[sound], rcond=1e-3)[0]
    return _GEO_RADIUS_M * np.array([np.cos(np.arctan2(y, x)), np.sin(np.arctan2(y, x))])


def _positions(orbit: Orbit, sent: Epochs) -> tuple[Floats, Bools, Bools]:
    """ITRF positions, which of them are rows of a table, and which the orbit can give at all."""
    position, listed = np.zeros((len(sent), 3)), np.zeros(len(sent), bool)
    if isinstance(orbit, Trajectory) and orbit.frame == "ITRF":
        # A row at the very time needs no neighbours, so even the shortest pass is served.
        rows = np.maximum(np.searchsorted(orbit.epochs.gps_ns, sent.gps_ns, "right") - 1, 0)
        listed = orbit.epochs.gps_ns[rows] == sent.gps_ns
        position[listed] = orbit.position_m[rows[listed]]
    wanted = ~listed if listed.all() else ~listed & orbit.covers(sent)
    if wanted.any():
        times, rows = np.unique(sent.gps_ns[wanted], return_inverse=True)
        position[wanted] = sample(orbit, Epochs(times)).position_m[rows]
    return position, listed, listed | wanted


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
