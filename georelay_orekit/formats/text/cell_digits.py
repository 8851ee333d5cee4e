"""Numbers, times and names as the bytes of CSV rows, made by NumPy a block of rows at a time.

A cell is a few fields of fixed width. A byte that UTF-8 never holds pads them, and is dropped at the end.
NumPy does this three times as fast as Arrow or Polars print numbers.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.time.scales import GPS_EPOCH, SECOND, to_reading
from ...core.types import Floats, Ints

Fields = list[NDArray[Any]]
"""Arrays of one value a row, or of one for all, whose bytes stand side by side."""

MOST_DECIMALS = 15
_PAD = 0xFF
_GROUP = 10_000
_LEADING, _NOTHING = _GROUP, 2 * _GROUP  # where `_groups` has no leading zeros, and where no digit at all


def rows(cells: Sequence[Fields], count: int) -> NDArray[np.uint8]:
    """The cells with commas between them, and a line end after each row."""
    fields = [field for cell in cells for field in (*cell, _mark(","))]
    fields[-1] = _mark("\n")
    table = np.empty((count, sum(field.itemsize for field in fields)), np.uint8)
    start = 0
    for field in fields:
        np.ndarray(count, field.dtype, table, start, table.strides[:1])[:] = field
        start += field.itemsize
    flat = table.ravel()
    return flat[flat != _PAD]


def padded(texts: Sequence[str]) -> NDArray[np.void]:
    """Texts as one field."""
    encoded = [text.encode(errors="replace") for text in texts]
    width = max([1, *map(len, encoded)])
    return np.frombuffer(b"".join(text.ljust(width, bytes([_PAD])) for text in encoded), f"V{width}")


def decimal(values: Floats, decimals: int) -> Fields:
    """As `%.6f` prints them, and nothing for NaN."""
    size, blank = np.abs(values), np.isnan(values)
    if blank.all():
        return []
    size[blank] = 0
    if size.max() >= 1e15:
        return [padded(["" if value != value else f"{value:.{decimals}f}" for value in values.tolist()])]
    whole = size.astype(np.int64)
    fraction = np.rint((size - whole) * 10.0**decimals).astype(np.int64)
    carry = fraction == 10**decimals
    fraction[carry] = 0
    fields = [*_sign(values), *_whole(whole + carry), *_fraction(fraction, decimals)]
    if blank.any():
        fields = [np.where(blank, np.iinfo(field.dtype).max, field).astype(field.dtype) for field in fields]
    return fields


def time(gps_ns: Ints, scale: str, decimals: int) -> Fields:
    """ISO 8601. NumPy prints each run of one minute once."""
    reading, leap = to_reading(gps_ns, scale)
    minute = reading // (60 * SECOND)
    within = reading - minute * (60 * SECOND) + leap * SECOND
    second, starts = within // SECOND, np.flatnonzero(np.diff(minute, prepend=minute[0] - 1))
    texts = (GPS_EPOCH.astype("M8[m]") + minute[starts].astype("m8[m]")).astype("S16").view("V16")
    fraction = _fraction((within - second * SECOND) // 10 ** (9 - decimals), decimals)
    return [texts.repeat(np.diff(starts, append=len(minute))), _mark(":"), *_digits(second, 2), *fraction]


def _sign(values: Floats) -> Fields:
    negative = values < 0
    return [_PAD - negative.view(np.uint8) * np.uint8(_PAD - ord("-"))] if negative.any() else []


def _whole(numbers: Ints) -> Fields:
    """With no leading zeros."""
    fields, left = Fields(), len(str(numbers.max()))
    while left > 0:
        above = numbers // _GROUP
        place = numbers - above * _GROUP + (above == 0) * _LEADING
        if fields:
            place[numbers == 0] = _NOTHING
        fields.insert(0, _groups(min(left, 4)).take(place))
        numbers, left = above, left - 4
    return fields


def _fraction(numbers: Ints, decimals: int) -> Fields:
    return [_mark("."), *_digits(numbers, decimals)] if decimals else []


def _digits(numbers: Ints, count: int) -> Fields:
    """With leading zeros."""
    if count <= 4:
        return (
            [_groups(count).take(numbers)]
            if count != 3
            else [*_digits(numbers // 100, 1), *_digits(numbers % 100, 2)]
        )
    above = numbers // _GROUP
    return [*_digits(above, count - 4), _groups(4).take(numbers - above * _GROUP)]


@cache
def _groups(width: int) -> NDArray[Any]:
    """The last digits of each number below 10,000: with leading zeros, then without, then none."""
    powers, numbers = 10 ** np.arange(3, -1, -1), np.arange(_GROUP)[:, None]
    digits = numbers // powers % 10 + ord("0")
    table = np.vstack([digits, np.where((numbers < powers) & (powers > 1), _PAD, digits), [[_PAD] * 4]])
    width += width == 3  # no integer has three bytes
    return np.ascontiguousarray(table[:, -width:], np.uint8).view(f"u{width}")[:, 0]


def _mark(character: str) -> NDArray[np.uint8]:
    return np.array([ord(character)], np.uint8)
