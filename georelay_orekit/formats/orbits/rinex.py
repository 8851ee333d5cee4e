"""The SBAS records of a RINEX navigation file, versions 2 to 4.

Orekit's parser lacks version 2's GEO files (type H), in which archives hold the years of ARTEMIS.
"""

import re
import warnings

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND, from_reading
from ..text.parsing import at_line, calendar_epoch, numbered_lines, to_number
from .listing import Entry
from .sbas import Broadcast, broadcast_entries

SIGNATURE = re.compile(r"RINEX VERSION / TYPE", re.I)

_WIDTH = 19
_NOT_FOR_RANGING_M = 32_767  # stands for accuracy index 15
# Health holds message type 17's flags, unless it says that there were none.
_RANGING_OFF, _NO_FLAGS, _WORST_ACCURACY = 1 << 0, 1 << 4, 1 << 5
_EPOCH_STEP_NS = 16 * SECOND
_FEWEST_AGAINST_THE_RULE = 4
_REFETCH = "Fetch the file again."
_Line = tuple[int, str]


def parse_rinex(text: str, file: PathLike) -> list[Entry]:
    """The broadcast states of each SBAS satellite. Other systems' records are passed over."""
    lines = list(numbered_lines(text.upper()))
    number, first = next(line for line in lines if SIGNATURE.search(line[1]))
    version, kind = to_number(first[:9], "the RINEX version", number), first[20:21]
    if not 2 <= version < 5:
        raise InputError(f"RINEX version {version:g} is not supported", "Use version 2, 3 or 4.", line=number)
    if kind != ("H" if version < 3 else "N"):
        raise InputError(
            f"this RINEX file is of type {kind!r}, which holds no SBAS orbit",
            "Give a navigation file: type H in version 2, or type N in later ones.",
            line=number,
        )
    messages = [_broadcast(record, 3 if version < 3 else 4) for record in _sbas_records(lines, version)]
    if not messages:
        raise InputError(
            "this navigation file has no SBAS record",
            "Give a mixed or SBAS file. For other systems' satellites, use SP3.",
        )
    epochs = _true_epochs(Epochs.of(message.epoch for message in messages), version, file)
    return broadcast_entries(
        [m._replace(epoch=epoch) for m, epoch in zip(messages, epochs, strict=True)], file
    )


def _true_epochs(as_gps: Epochs, version: float, file: PathLike) -> Epochs:
    """Version 3.01 alone says that these records are in UTC, but its real files hold GPS time too.

    A broadcast epoch is a multiple of 16 s in GPS time, so the readings tell.
    """
    as_utc = Epochs(from_reading(as_gps.gps_ns, "UTC"))
    gps, utc = (np.mean(np.unique(each.gps_ns) % _EPOCH_STEP_NS == 0) > 0.75 for each in (as_gps, as_utc))
    is_utc = utc and not gps and (version == 3.01 or len(as_utc) >= _FEWEST_AGAINST_THE_RULE)
    if is_utc and version != 3.01:
        doubt = (
            "are multiples of 16 s only if they are UTC, so they are read as UTC, against the specification"
        )
    elif version == 3.01 and not (gps or utc):
        doubt = "do not show whether they are UTC or GPS time, and are read as GPS time, as most files hold"
    else:
        return as_utc if is_utc else as_gps
    warnings.warn(f"{file}: the SBAS epochs {doubt}.", GeorelayWarning, stacklevel=2)
    return as_utc if is_utc else as_gps


def _sbas_records(lines: list[_Line], version: float) -> list[list[_Line]]:
    """A record is a line that starts at the margin, and the indented lines below it."""
    records: list[list[_Line]] = []
    in_header, wanted, label = True, False, "> EPH"
    for number, line in lines:
        if in_header or SIGNATURE.search(line):
            in_header = "END OF HEADER" not in line
        elif line[0] == ">":
            wanted, label = False, line
        elif line[:3].strip():
            wanted = version < 3 or (line[0] == "S" and label.startswith("> EPH"))
            records += [[(number, line)]] if wanted else []
        elif wanted:
            records[-1].append((number, line))
    if in_header:
        raise InputError("the header has no END OF HEADER", _REFETCH, line=lines[-1][0])
    return records


def _broadcast(record: list[_Line], indent: int) -> Broadcast:
    number, first = record[0]
    if len(record) != 4:
        raise InputError(f"an SBAS record has 4 lines, and this one {len(record)}", _REFETCH, line=number)
    prn = first[indent - 3 : indent - 1].strip()
    if not re.fullmatch("[0-9]+", prn):
        raise InputError(f"{first[:3]!r} is not a satellite's id", _REFETCH, line=number)
    with at_line(number):
        epoch = calendar_epoch(first[indent - 1 : indent + _WIDTH], "GPS")
    # A line for each axis: position, velocity and acceleration in kilometres, and one other value.
    motion = [1e3 * _value(line, indent, column) for column in range(3) for line in record[1:]]
    health, accuracy_m = (
        _value(line, indent, 3) if line[1][indent + 3 * _WIDTH :] else 0.0 for line in record[1:3]
    )
    flags = int(health)
    unhealthy = flags & _WORST_ACCURACY or (flags & _RANGING_OFF and not flags & _NO_FLAGS)
    return Broadcast(100 + int(prn), epoch, motion, accuracy_m < _NOT_FOR_RANGING_M and not unhealthy, number)


def _value(line: _Line, indent: int, column: int) -> float:
    number, text = line
    field = text[indent + column * _WIDTH :][:_WIDTH]
    if len(field) < _WIDTH or field.endswith(" "):
        raise InputError("a value is missing, cut short or out of its columns", _REFETCH, line=number)
    return to_number(field, "a value", number)
