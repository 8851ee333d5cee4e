"""Between calendar readings in a time scale and the count of nanoseconds since the GPS epoch."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ..checks import suggest
from ..errors import CoverageError, InputError
from ..types import Bools, Ints
from .leap_seconds import leap_table

SECOND = 1_000_000_000  # ns
GPS_EPOCH = np.datetime64("1980-01-06T00:00:00", "ns")
_DAY = 86_400 * SECOND
_MJD_OF_GPS_EPOCH = 44_244
_TAI_AHEAD_OF_GPS = 19
_AHEAD_OF_GPS = {"GPS": 0, "TAI": _TAI_AHEAD_OF_GPS * SECOND, "TT": 51_184_000_000}
SCALES = ("UTC", *_AHEAD_OF_GPS)
_FIRST_YEAR, _LAST_YEAR = 1950, 2200  # differences must fit 64 bits of nanoseconds

_ISO = re.compile(
    r"(?P<year>\d{4})-(?:(?P<month>\d\d)-(?P<day>\d\d)|(?P<day_of_year>\d{3}))"
    r"(?:[T ](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d*))?)?)?"
    r"\s*(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?\s*(?P<scale>[A-Z]{2,4})?",
    re.IGNORECASE | re.ASCII,
)


def parse_iso(text: str, scale: str | None = None) -> int:
    """Read ISO 8601, by month or by day of year. A suffix such as ` GPS` names the scale.

    Without a suffix the scale is `scale`, or else UTC. A suffix that contradicts `scale` is an error.
    """
    match = _ISO.fullmatch(text.strip())
    if match is None:
        raise InputError(
            f"{text[:60]!r} is not an ISO 8601 time",
            "Write it as 2023-01-01T12:00:00, followed by GPS, TAI or TT unless it is UTC.",
        )
    named = (match["scale"] or "").upper() or ("UTC" if match["zone"] else "")
    if scale and named and named != scale.upper():
        raise InputError(f"{text!r} is marked {named} where {scale} is expected", "Use one time scale.")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if hour > 23 or minute > 59 or second > 60:
        raise InputError(f"{text!r} has no such time of day")
    leap = second == 60
    seconds = hour * 3600 + minute * 60 + second - leap - _zone_seconds(match["zone"])
    tenths_of_ns = int((match["fraction"] or "")[:10].ljust(10, "0"))
    reading = np.array([_days(match, text) * _DAY + seconds * SECOND])
    whole = from_reading(reading, named or scale or "UTC", np.array([leap]))
    return int(whole[0]) + (tenths_of_ns + 5) // 10


def from_reading(reading: Ints, scale: str, leap: Bools | None = None) -> Ints:
    """GPS nanoseconds from a calendar reading, itself in nanoseconds since 1980-01-06 at 86,400 s a day.

    `leap` marks readings of 23:59:60, which the caller gives as 23:59:59.
    """
    any_leap = leap is not None and leap.any()
    if _known(scale) != "UTC":
        if any_leap:
            raise InputError(f"a time has second 60, but {scale} has no leap seconds", "Check the scale.")
        return reading - _AHEAD_OF_GPS[scale.upper()]
    starts, behind = _utc_steps()
    step = _step_of(reading, starts)
    if leap is None or not any_leap:
        return reading + behind[step]
    false_leap = leap & (_step_of(reading + SECOND, starts) == step)
    if false_leap.any():
        minute = np.datetime_as_string(GPS_EPOCH + reading[false_leap][0].astype("m8[ns]"), unit="m")
        raise InputError(f"UTC had no leap second at {minute}:60", "Check the date.")
    return reading + behind[step] + leap * SECOND


def to_reading(gps_ns: Ints, scale: str) -> tuple[Ints, Bools]:
    """The inverse of `from_reading`."""
    if _known(scale) != "UTC":
        return gps_ns + _AHEAD_OF_GPS[scale.upper()], np.zeros(gps_ns.shape, bool)
    starts, behind = _utc_steps()
    step = _step_of(gps_ns, starts + behind - SECOND)  # a step's count begins with its leap second
    reading = gps_ns - behind[step]
    return reading, reading < starts[step]


def format_iso(gps_ns: Ints, scale: str) -> NDArray[np.str_]:
    """ISO 8601 with no suffix, and with as few of 0, 3, 6 or 9 decimals as lose nothing."""
    reading, leap = to_reading(gps_ns, scale)
    sizes = (("s", SECOND), ("ms", 1_000_000), ("us", 1_000), ("ns", 1))
    unit = next(name for name, size in sizes if not (reading % size).any())
    texts = np.datetime_as_string((GPS_EPOCH + reading.astype("m8[ns]")).astype(f"M8[{unit}]"))
    for index in np.flatnonzero(leap):
        texts[index] = f"{texts[index][:17]}60{texts[index][19:]}"
    return texts


def parse_many(texts: Sequence[str] | NDArray[np.str_], scale: str | None) -> Ints:
    """`parse_iso` for each text, reading each distinct one once."""
    known = {text: parse_iso(str(text), scale) for text in dict.fromkeys(texts)}
    return np.array([known[text] for text in texts], np.int64)


def day_of(gps_ns: int) -> int:
    """The modified Julian day, in GPS time."""
    return gps_ns // _DAY + _MJD_OF_GPS_EPOCH


def day_start_ns(day: int) -> int:
    """The start of a modified Julian day, in GPS time."""
    return (day - _MJD_OF_GPS_EPOCH) * _DAY


def require_years(readings: NDArray[np.datetime64]) -> None:
    """Refuse NumPy times that are missing, or that would wrap as nanoseconds."""
    for reading in (readings.min(), readings.max()) if readings.size else ():
        if np.isnat(reading) or not _FIRST_YEAR <= 1970 + reading.astype("M8[Y]").astype(int) <= _LAST_YEAR:
            raise InputError(f"{reading} is no time in the years {_FIRST_YEAR} to {_LAST_YEAR}", "Check it.")


def _known(scale: str) -> str:
    if scale.upper() not in SCALES:
        raise InputError(f"{scale!r} is not a time scale that can be used here", suggest(scale, SCALES))
    return scale.upper()


def _days(match: re.Match[str], text: str) -> int:
    year = int(match["year"])
    if not _FIRST_YEAR <= year <= _LAST_YEAR:
        raise InputError(f"{text!r} is outside the years {_FIRST_YEAR} to {_LAST_YEAR}", "Check the year.")
    try:
        if match["day_of_year"]:
            day = date(year, 1, 1) + timedelta(int(match["day_of_year"]) - 1)
        else:
            day = date(year, int(match["month"]), int(match["day"]))
    except ValueError:
        day = date.min
    if day.year != year:
        raise InputError(f"{text!r} has no such day", "Write year-month-day.")
    return (day - date(1980, 1, 6)).days


def _zone_seconds(zone: str | None) -> int:
    if not zone or zone in "Zz":
        return 0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    if int(digits[:2]) > 14 or int(digits[2:]) > 59:
        raise InputError(f"{zone} is no time zone", "Write the time in UTC.")
    return (-1 if zone[0] == "-" else 1) * (int(digits[:2]) * 3600 + int(digits[2:]) * 60)


def _utc_steps() -> tuple[Ints, Ints]:
    days, offsets = leap_table()
    return (days - _MJD_OF_GPS_EPOCH) * _DAY, (offsets - _TAI_AHEAD_OF_GPS) * SECOND


def _step_of(values: Ints, starts: Ints) -> Ints:
    step = np.searchsorted(starts, values, side="right") - 1
    if (step < 0).any():
        raise CoverageError("UTC is supported from 1972-01-01 on", "Give earlier times in TAI or TT.")
    return step
