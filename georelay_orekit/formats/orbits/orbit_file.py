"""One reader for every orbit file."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from ...backend.dates import TimeLike, as_epoch
from ...backend.sgp4 import ElementSet, Sgp4Orbit
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.trajectory import Orbit, Trajectory
from ..text.files import located, read_text
from .ccsds.planned_orbit import PlannedOrbit
from .listing import Entry, by_satellite, choose
from .motion_checks import frame_cautions, with_sound_velocities
from .recognise import parse_orbit_text
from .sbas import BroadcastStates, merge_broadcasts
from .state_tables import break_where_sparse, join, warn_if_coarse

Paths = PathLike | Iterable[PathLike]


def read_orbit(
    paths: Paths,
    satellite: str | int | None = None,
    *,
    near: TimeLike | None = None,
    if_several: bool = False,
) -> Orbit:
    """One satellite's orbit from a file in any format, or from several files joined with a break between.

    `satellite` is a name in any letter case, a catalogue number or an SP3 id. With `if_several`, it applies
    only if the files hold several satellites, so that one id can be offered to each of two inputs.
    Of a history of element sets, the one nearest `near` is used, or else the one nearest each time asked for.
    A damaged set is skipped with a warning, unless the satellite has no other.
    """
    files = _files(paths)
    entries = _entries(files)
    if _follow_each_other(entries):
        entries = [replace(entry, identity=entries[0].identity, name=entries[0].name) for entry in entries]
    satellites = by_satellite(entries)
    wanted = None if satellite is None or (if_several and len(satellites) == 1) else str(satellite)
    with located(_label(files)):
        try:
            name = choose(satellites, wanted)
        except InputError:
            _warn_of_damage(entries)  # the one asked for may be past recognition
            raise
        own = _undamaged(satellites[name])
        _warn_of_damage(entries)
        return _orbit(name, own, near)


def read_orbits(paths: Paths, *, near: TimeLike | None = None) -> dict[str, Orbit]:
    """Every satellite's orbit, by name, in the order of the files. `near` is as in `read_orbit`."""
    files = _files(paths)
    entries = _entries(files)
    _warn_of_damage(entries)
    with located(_label(files)):
        return {name: _orbit(name, group, near) for name, group in by_satellite(_undamaged(entries)).items()}


def _files(paths: Paths) -> list[PathLike]:
    files = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("no orbit file is named", "Give a path, or a list of paths.")
    return files


def _label(files: list[PathLike]) -> PathLike:
    return files[0] if len(files) == 1 else f"{files[0]} and {len(files) - 1} more"


def _entries(files: list[PathLike]) -> list[Entry]:
    entries = []
    for file in files:
        with located(file):
            found = parse_orbit_text(read_text(file), file)
            if not found:
                raise InputError("it holds no satellite's position", "Check that it was written in full.")
        entries += [replace(entry, file=file) for entry in found]
    _undamaged(entries)
    return entries


def _undamaged(entries: list[Entry]) -> list[Entry]:
    """Those that could be read. If none could, the first one's error is raised."""
    sound = [entry for entry in entries if not isinstance(entry.content, InputError)]
    if not sound and isinstance(error := entries[0].content, InputError):
        with located(entries[0].file):
            raise error
    return sound


def _warn_of_damage(entries: list[Entry]) -> None:
    damaged = [(entry, entry.content) for entry in entries if isinstance(entry.content, InputError)]
    if damaged:
        (entry, error), more = damaged[0], f", as are {len(damaged) - 1} more" if len(damaged) > 1 else ""
        warnings.warn(
            f"{entry.file}, line {error.line}: {error.cause}. So this element set of "
            f"{entry.name or entry.identity} is skipped{more}.",
            GeorelayWarning,
            stacklevel=3,
        )


def _follow_each_other(entries: list[Entry]) -> bool:
    """Whether these are nameless tables that do not overlap, as the daily files of one satellite are."""
    spans = sorted(e.content.span for e in entries if e.anonymous and isinstance(e.content, Trajectory))
    return len(spans) == len(entries) and all(one[1] <= other[0] for one, other in pairwise(spans))


def _orbit(name: str, entries: list[Entry], near: TimeLike | None) -> Orbit:
    kinds = ElementSet, BroadcastStates, PlannedOrbit
    if len({tuple(isinstance(entry.content, kind) for kind in kinds) for entry in entries}) > 1:
        raise InputError(f"the files give {name} as different kinds of orbit", "Use files of one kind.")
    time = None if near is None else as_epoch(near)
    if element_sets := [entry.content for entry in entries if isinstance(entry.content, ElementSet)]:
        return Sgp4Orbit(element_sets, name, time)
    if plans := [(e.content, e) for e in reversed(entries) if isinstance(e.content, PlannedOrbit)]:
        time = time or max(orbit.epoch for orbit, _ in plans)
        orbit, entry = min(plans, key=lambda plan: abs(plan[0].epoch - time))
        orbit.name = name
        _caution(name, [entry])
        return orbit
    if broadcasts := [entry.content for entry in entries if isinstance(entry.content, BroadcastStates)]:
        _caution(name, entries)
        return merge_broadcasts(broadcasts, name)
    entries = [_checked(entry, entry.content) for entry in entries if isinstance(entry.content, Trajectory)]
    _caution(name, entries)
    table = join(entry.content for entry in entries if isinstance(entry.content, Trajectory))
    table = break_where_sparse(replace(table, name=name))
    warn_if_coarse(table)
    return table


def _checked(entry: Entry, table: Trajectory) -> Entry:
    with located(entry.file):
        table, cautions = with_sound_velocities(table)
    return replace(entry, content=table, cautions=(*entry.cautions, *cautions, *frame_cautions(table)))


def _caution(name: str, entries: list[Entry]) -> None:
    """Each kind of caution once a file, however many segments have it."""
    said = {
        (e.file, re.sub(r"[\d.e+-]+", "", words)): words for e in reversed(entries) for words in e.cautions
    }
    for (file, _), words in said.items():
        warnings.warn(f"{file}, the orbit of {name}: {words}", GeorelayWarning, stacklevel=4)
