"""Small steps that the orbit parsers share, each with a clear error."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.errors import GeorelayError, InputError
from ...core.time.epochs import Epoch

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ED][+-]?[0-9]+)?", re.IGNORECASE)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without trailing space, each with its number."""
    return ((number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())


def line_of(text: str, offset: int) -> int:
    """The number of the line that holds this character."""
    return text.count("\n", 0, offset) + 1


@contextmanager
def at_line(number: int | None) -> Iterator[None]:
    """Give this line to any error of ours that names none."""
    try:
        yield
    except GeorelayError as error:
        error.line = error.line or number
        raise


def to_number(text: str, what: str, line: int | None = None) -> float:
    """A finite decimal number. Fortran's `D` may mark the exponent."""
    text = text.strip()
    value = float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(value):
        found = f"{what} is {text[:40]!r}, which is not a number" if text else f"{what} is missing"
        raise InputError(found, "Write a number with a decimal point, or fetch the file again.", line=line)
    return value


def calendar_epoch(text: str, scale: str) -> Epoch:
    """Read `year month day hour minute second`, as GNSS files write it. A two-digit year is 1980 to 2079."""
    fields = re.fullmatch(
        r"([0-9]{4}|[0-9]{1,2})" + r" +([0-9]{1,2})" * 4 + r" +(?=\.?[0-9])([0-9]{0,2})(\.[0-9]*)?",
        text.strip(),
    )
    if fields is None:
        raise InputError(
            f"{text.strip()[:40]!r} is not a time", "It should be year, month, day, hour, minute and second."
        )
    year, month, day, hour, minute, second = (int(digits or 0) for digits in fields.groups()[:6])
    if year < 100:
        year += 1900 if year >= 80 else 2000
    # Some writers round 59.999… up to a second 60 that is no leap second, or carry that only as far as
    # a minute 60 or an hour 24.
    carry_s = 0
    if (minute, second) == (60, 0):
        hour, minute = hour + 1, 0
    if second == 60 and (scale != "UTC" or (hour, minute) != (23, 59)):
        second, carry_s = 59, 1
    elif (hour, minute, second) == (24, 0, 0):
        midnight = Epoch.parse(f"{year:04}-{month:02}-{day:02}", "GPS") + 86_400  # past any leap second
        return Epoch.parse(midnight.iso() + (fields[7] or ""), scale)
    iso = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fields[7] or ''}"
    return Epoch(Epoch.parse(iso, scale).gps_ns + carry_s * 1_000_000_000)
