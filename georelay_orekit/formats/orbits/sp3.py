"""SP3, versions a to d. Orekit's parser refuses real LEO products, so the columns are read here."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...backend.earth_frames import frame_name, from_named_frame
from ...core.errors import GeorelayWarning, InputError
from ...core.time.epochs import Epoch
from ..text.parsing import at_line, calendar_epoch, numbered_lines, to_number
from .listing import Entry
from .sbas import sbas_aliases
from .state_tables import tabulate

SIGNATURE = re.compile(r"^#[a-z ][PV ]\d{4} [ \d]\d [ \d]\d ", re.M | re.I)

# Each time system as one of our scales, and the seconds to add to its readings.
_TIME_SYSTEMS = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN"), ("GPS", 0)),
    "BDT": ("GPS", 14),
    "TAI": ("TAI", 0),
    "UTC": ("UTC", 0),
    "GLO": ("UTC", 0),  # the "GLONASS UTC time system" of the specification, as in RINEX
}
# The realisations of ITRF, as five columns hold them, and the navigation systems' frames that follow it.
_TERRESTRIAL = re.compile(r"(?:ITRF?|IT|IG[SBCR]|IER|SLRF?|DPO?D|WGS?|PZ-?|GTRF?|JGS|CGCS?|CGS|BDCS?)[0-9.]*")
_UNKNOWN = 999_999.0  # SP3 marks a bad value with zero, but some writers use the clock's mark
_FLAGS = slice(78, 80)  # M for a manoeuvre, and P for a predicted position
_NO_VECTOR = (0.0, 0.0, 0.0)
_REFETCH = "Fetch the file again."
_Vector = tuple[float, ...]


@dataclass
class _Records:
    """One satellite's records, in the file's units."""

    blocks: list[int] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    positions: list[_Vector] = field(default_factory=list)
    velocities: list[_Vector] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)


def parse_sp3(text: str) -> list[Entry]:
    """A table for each satellite that has a position, and for each file if several were joined end to end."""
    lines = list(numbered_lines(text.upper()))
    starts = [index for index, (_, line) in enumerate(lines) if line[0] == "#" and SIGNATURE.match(line)]
    return [
        entry for first, end in pairwise([*starts, len(lines)]) for entry in _parse_file(lines[first:end])
    ]


def _parse_file(lines: list[tuple[int, str]]) -> list[Entry]:
    number, header = lines[0]
    if header[1] not in " ABCD":
        raise InputError(
            f"SP3 version {header[1].lower()!r} is unknown", "Use version a, b, c or d.", line=number
        )
    scale, ahead_s = _time_system(lines)
    times: list[int] = []
    satellites: dict[str, _Records] = {}
    closed = False
    for number, line in lines[1:]:
        if closed:
            if re.match(r"\* +\d{4} ", line):
                raise InputError("an epoch follows EOF, with no new header", _REFETCH, line=number)
        elif line[0] == "*":
            with at_line(number):
                times.append(calendar_epoch(line[1:], scale).gps_ns + ahead_s * 1_000_000_000)
        elif line[0] in "PV" and times:
            _add_record(satellites, line, number, len(times) - 1)
        elif line.startswith("EOF"):
            closed = True
        elif not line.startswith(("EP", "EV", "/*") if times else ("#", "+", "%", "/*")):
            raise InputError(f"{line[:30]!r} is not an SP3 record that can stand here", _REFETCH, line=number)
    if not closed:
        promised = to_number(header[32:39], "the number of epochs", lines[0][0])
        if len(times) < promised:
            raise InputError(
                f"the file is cut short: it ends after {len(times)} of {promised:.0f} epochs, with no EOF",
                _REFETCH,
                line=number,
            )
    with at_line(lines[0][0]):
        frame = _frame(header)
    entries = (_entry(name, records, times, frame) for name, records in satellites.items())
    return [entry for entry in entries if entry is not None]


def _frame(header: str) -> str:
    """The label has five columns, which some writers miss by a few."""
    words = [found for found in re.finditer(r"\S+", header) if found.start() >= 40]
    label = header[46:51].strip()
    shifted = [word[0] for word in words if word.start() < 51 and word.end() > 46]
    if label in ("", "UNDEF"):
        warnings.warn(
            "the SP3 header names no frame. Its positions are taken as Earth-fixed.",
            GeorelayWarning,
            stacklevel=2,
        )
        return "ITRF"
    for word in (*shifted, label):
        if _TERRESTRIAL.fullmatch(word):
            return "ITRF"
        with suppress(InputError):
            return frame_name(word)
    return frame_name(label)


def _time_system(lines: list[tuple[int, str]]) -> tuple[str, int]:
    number, line = next((row for row in lines if row[1].startswith(("%C", "*"))), (0, ""))
    name = line[9:12].strip() if line.startswith("%C") else ""
    if name in ("", "CCC"):  # versions a and b know only GPS time
        name = "GPS"
    if name not in _TIME_SYSTEMS:
        remedy = f"Find out which the times are in, and give them in one of {', '.join(_TIME_SYSTEMS)}."
        raise InputError(f"the time system {name!r} is unknown", remedy, line=number)
    if name == "GLO":
        warnings.warn(
            "the SP3 time system GLO is read as UTC, as the specification says. Orekit reads and writes it "
            "as UTC + 3 h, so check the times if it made this file.",
            GeorelayWarning,
            stacklevel=2,
        )
    return _TIME_SYSTEMS[name]


def _add_record(satellites: dict[str, _Records], line: str, number: int, block: int) -> None:
    if len(line) < 46:
        raise InputError("the record is cut short", _REFETCH, line=number)
    vector = _vector(line, number)
    name = line[1].replace(" ", "G") + line[2:4].replace(" ", "0")  # version a has no system letter
    if name not in satellites:
        if not re.fullmatch("[A-Z0-9]{3}", name):
            raise InputError(f"{line[1:4]!r} is not a satellite's id", _REFETCH, line=number)
        satellites[name] = _Records()
    records = satellites[name]
    if line[0] == "P":
        records.blocks.append(block)
        records.lines.append(number)
        records.positions.append(vector)
        records.velocities.append(_NO_VECTOR)
        records.flags.append(line[_FLAGS].ljust(2))
    elif records.blocks[-1:] == [block]:
        records.velocities[-1] = vector
    else:
        raise InputError(f"the velocity of {name} has no position before it", _REFETCH, line=number)


def _vector(line: str, number: int) -> _Vector:
    """By columns, because wide values touch."""
    fields = line[4:18], line[18:32], line[32:46]
    return tuple(to_number(text, axis, number) for axis, text in zip("xyz", fields, strict=True))


def _entry(name: str, records: _Records, times: list[int], frame: str) -> Entry | None:
    position_km, velocity_dmps = np.array(records.positions), np.array(records.velocities)
    known = position_km.any(axis=1) & (np.abs(position_km) < _UNKNOWN).all(axis=1)
    if not known.any():
        return None
    has_velocity = velocity_dmps.any(axis=1) & (np.abs(velocity_dmps) < _UNKNOWN).all(axis=1)
    epochs = np.array(times)[records.blocks][known]
    # A piece begins after any of the file's epochs that lacks this satellite, and at a manoeuvre's flag,
    # which stands on the first record after the burn.
    file_epochs, own = np.unique(times), np.unique(epochs)
    resumed = own[1:][np.diff(np.searchsorted(file_epochs, own)) > 1]
    table = tabulate(
        epochs,
        position_km[known] * 1e3,
        velocity_dmps[known] / 10 if has_velocity[known].all() else None,
        np.array(records.lines)[known].tolist(),
        after_break=np.isin(epochs, resumed) | np.array([flags[0] == "M" for flags in records.flags])[known],
    )
    predicted = epochs[np.array([flags[1] == "P" for flags in records.flags])[known]]
    cautions = [
        f"{len(predicted)} of its {len(epochs)} positions are flagged as predicted, the first at "
        f"{Epoch(int(first))}. They may be decimetres to metres off, and know of no manoeuvre."
        for first in np.sort(predicted)[:1]
    ]
    aliases = sbas_aliases(100 + int(name[1:])) if re.fullmatch(r"S\d\d", name) else ()
    return Entry(name, name, from_named_frame(table, frame), aliases, cautions=tuple(cautions))
