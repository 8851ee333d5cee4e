"""Logs of the EGNOS Message Server: PRN, GPS time of reception, message type, and 250 bits in hexadecimal."""

import re

from ...core.errors import InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch
from ...core.time.scales import SECOND
from ..text.parsing import at_line, calendar_epoch, numbered_lines
from .listing import Entry
from .sbas import Broadcast, broadcast_entries, warn_of_dropped

SIGNATURE = re.compile(r"^[ \t]*1\d\d(?:[ \t]+\d{1,4}){7}[ \t]+[0-9A-F]{16}", re.M | re.I)

_RECORD = re.compile(r"(1[0-9]{2})((?: [0-9]{1,4}){6}) ([0-9]{1,2}) ([0-9A-F]{63,64})")
_BITS, _CRC_BITS, _CRC_24Q = 250, 24, 0x1864CFB
_GEO_NAVIGATION = 9
_NOT_FOR_RANGING = 15
_DAY_NS = 86_400 * SECOND
# Message type 9 (RTCA DO-229) from bit 39 on: the width and the step of position, velocity and acceleration.
_MOTION = (
    *((30, 0.08), (30, 0.08), (25, 0.4)),
    *((17, 0.000625), (17, 0.000625), (18, 0.004)),
    *((10, 0.0000125), (10, 0.0000125), (10, 0.0000625)),
)


def parse_ems(text: str, file: PathLike) -> list[Entry]:
    """The states in the messages of type 9 whose CRC holds."""
    messages, corrupt, started = [], [], False
    for number, line in numbered_lines(text):
        record = _RECORD.fullmatch(" ".join(line.upper().split()))
        if record is None:
            if line.lstrip()[0] == "#" or not (started or SIGNATURE.match(line)):
                continue  # a comment, or a title
            raise InputError(
                "the line is not a PRN, six numbers of a time, a message type and 64 hexadecimal digits",
                "Remove it, or fetch the log again.",
                line=number,
            )
        started = True
        bits = f"{int(record[4], 16):0{4 * len(record[4])}b}"[:_BITS]
        if _GEO_NAVIGATION not in (int(record[3]), int(bits[8:14], 2)):
            continue
        if not _crc_holds(int(bits, 2)):
            corrupt.append(number)
        elif int(bits[8:14], 2) == _GEO_NAVIGATION:
            with at_line(number):
                messages.append(_decode(bits, int(record[1]), calendar_epoch(record[2], "GPS"), number))
    if corrupt and not messages:
        raise InputError("every message of type 9 fails its CRC", "Fetch the log again.", line=corrupt[0])
    if not messages:
        raise InputError("the log has no message of type 9, which gives the orbit", "Use a longer log.")
    warn_of_dropped(corrupt, "fails its CRC", file)
    return broadcast_entries(messages, file)


def _crc_holds(message: int) -> bool:
    while message.bit_length() > _CRC_BITS:
        message ^= _CRC_24Q << (message.bit_length() - _CRC_BITS - 1)
    return message == 0


def _decode(bits: str, prn: int, received: Epoch, line: int) -> Broadcast:
    # The message gives only a time of day. Near midnight, that may lie in the day before or after.
    time_of_day_ns = int(bits[22:35], 2) * 16 * SECOND
    ahead_ns = (time_of_day_ns - received.gps_ns + _DAY_NS // 2) % _DAY_NS - _DAY_NS // 2
    motion, first = [], 39
    for width, step in _MOTION:
        count = int(bits[first : first + width], 2) - (int(bits[first]) << width)  # two's complement
        motion.append(count * step)
        first += width
    return Broadcast(
        prn, Epoch(received.gps_ns + ahead_ns), motion, int(bits[35:39], 2) != _NOT_FOR_RANGING, line
    )
