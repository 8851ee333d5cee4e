"""The SBAS records of a RINEX navigation file, versions 2 to 4.

Orekit's parser lacks version 2's GEO files (type H), in which archives hold the years of ARTEMIS.
"""

import re

from ...core.errors import InputError
from ...core.files import PathLike
from ..text.parsing import at_line, calendar_epoch, numbered_lines, to_number
from .listing import Entry
from .sbas import Broadcast, broadcast_entries

SIGNATURE = re.compile(r"RINEX VERSION / TYPE", re.I)

_WIDTH = 19
_NOT_FOR_RANGING_M = 32_767  # stands for accuracy index 15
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
    # Only version 3.01 dates these records in UTC, as Orekit also reads it.
    scale, indent = "UTC" if version == 3.01 else "GPS", 3 if version < 3 else 4
    messages = [_broadcast(record, indent, scale) for record in _sbas_records(lines, version)]
    if not messages:
        raise InputError(
            "this navigation file has no SBAS record",
            "Give a mixed or SBAS file. For other systems' satellites, use SP3.",
        )
    return broadcast_entries(messages, file)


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


def _broadcast(record: list[_Line], indent: int, scale: str) -> Broadcast:
    number, first = record[0]
    if len(record) != 4:
        raise InputError(f"an SBAS record has 4 lines, and this one {len(record)}", _REFETCH, line=number)
    prn = first[indent - 3 : indent - 1].strip()
    if not re.fullmatch("[0-9]+", prn):
        raise InputError(f"{first[:3]!r} is not a satellite's id", _REFETCH, line=number)
    with at_line(number):
        epoch = calendar_epoch(first[indent - 1 : indent + _WIDTH], scale)
    # A line for each axis: position, velocity and acceleration in kilometres, and one other value.
    motion = [1e3 * _value(line, indent, column) for column in range(3) for line in record[1:]]
    accuracy_m = _value(record[2], indent, 3) if record[2][1][indent + 3 * _WIDTH :] else 0.0
    return Broadcast(100 + int(prn), epoch, motion, accuracy_m < _NOT_FOR_RANGING_M, number)


def _value(line: _Line, indent: int, column: int) -> float:
    number, text = line
    field = text[indent + column * _WIDTH :][:_WIDTH]
    if len(field) < _WIDTH or field.endswith(" "):
        raise InputError("a value is missing, cut short or out of its columns", _REFETCH, line=number)
    return to_number(field, "a value", number)
