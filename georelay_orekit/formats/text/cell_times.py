"""Columns of times: ISO 8601 at speed, and the dates that spreadsheets make of it."""

import re
import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...core.errors import GeorelayError, GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch, Epochs
from ...core.time.scales import parse_iso, require_years
from ...core.types import Ints

_AS_TEXT = "Import the column into a spreadsheet as text, and keep times as 2023-01-31T12:00:00."
_PLAIN = re.compile(
    r"(?:(?:19[89]|2[01]\d)\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d:[0-5]\d(?:\.\d{1,18})?\n)*+", re.ASCII
)
_UNIFORM = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?(?P<suffix>Z| [A-Z]+|)", re.ASCII)
_DAY_OF_YEAR = re.compile(r"^\d{4}-\d{3}(?=T)", re.MULTILINE | re.ASCII)
_SUFFIX = re.compile(r"(?:(GPS|UTC|TAI|TT)|:\d\d(?:[.,]\d*)?\s*(?:Z|[+-]\d\d:?\d\d))$", re.IGNORECASE)
_SPELT = re.compile(
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?P<separator>[-/. ]) ?(?P<second>\d{1,2}|[a-z]{3,9})(?:[-/.,] ?| )"
    r"(?P<third>\d{1,4})(?:(?:T|,? +)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d*)?)?) *(?P<half>[ap]m)?)?"
    r"(?P<suffix>[ Z+-].{0,10})?",
    re.IGNORECASE | re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_FIRST, _MONTH_FIRST = "day first", "month first"


def iso_times(cells: Sequence[str], lines: Ints, scale: str) -> Ints:
    """GPS nanoseconds of ISO 8601 times, by month or by day of year."""
    places = {text: place for place, text in enumerate(dict.fromkeys(cells))}
    values = _plain_times(list(places), scale)
    if values is None:
        values = np.empty(len(places), np.int64)
        for text, place in places.items():
            try:
                values[place] = parse_iso(text, scale)
            except GeorelayError as error:
                error.line, error.remedy = int(lines[cells.index(text)]), error.remedy or "Mend it."
                raise
    return values[list(map(places.__getitem__, cells))]


class TimeColumn:
    """Times that arrive in blocks. Whether 01/02 is in January may be settled only by a later block."""

    def __init__(self, scale: str | None) -> None:
        self.scale = scale
        self._blocks = {_DAY_FIRST: bytearray()}  # the other order is added when a date could have it
        self._orders = {_DAY_FIRST, _MONTH_FIRST}
        self._doubt: tuple[str, int] | None = None
        self._has_seconds = False

    def add(self, cells: Sequence[str], lines: Ints) -> None:
        """Read the next cells."""
        scale = self.scale = self.scale or _marked_scale(cells[0], int(lines[0]))
        self._has_seconds = self._has_seconds or any(cell.count(":") > 1 for cell in cells)
        if re.match(r"\d{4}-\d\d-\d\d[T ]", cells[0]):
            try:
                values = iso_times(cells, lines, scale)
            except InputError:
                pass  # some cell is spelt in another way, or gets a better message below
            else:
                self._extend(values)
                return
        first_lines = dict(zip(reversed(cells), reversed(lines.tolist()), strict=True))
        spelt = {text: self._respell(text, first_lines[text]) for text in dict.fromkeys(cells)}
        known = next(iter(self._blocks.values()))
        self._blocks = {order: self._blocks.get(order) or bytearray(known) for order in sorted(self._orders)}
        for order, stored in self._blocks.items():
            stored += iso_times([spelt[text][order] for text in cells], lines, scale).data

    def add_uniform(self, texts: NDArray[np.bytes_] | None, places: NDArray[np.int32]) -> bool:
        """Read rows as places among texts, and say so, if all are ISO 8601 of one plain form."""
        form = None if texts is None else _UNIFORM.fullmatch(texts[0].decode(errors="replace"))
        if texts is None or form is None or not self.scale:
            return False
        if form["suffix"] not in ("", f" {self.scale}", *["Z"] * (self.scale == "UTC")):
            return False
        letters = texts.view(np.uint8).reshape(len(texts), -1)
        shapes = np.where(letters - np.uint8(ord("0")) < 10, np.uint8(0), letters)
        if (shapes != shapes[0]).any():
            return False
        try:
            values = Epochs.from_datetime64(_datetimes(texts.astype(f"S{form.start('suffix')}")), self.scale)
        except ValueError:  # no such day or year, or a leap second
            return False
        self._has_seconds = True
        self._extend(values.gps_ns.take(places))
        return True

    def finish(self, file: PathLike) -> Ints:
        """GPS nanoseconds of all the cells."""
        if self._doubt and len(self._orders) > 1:
            text, line = self._doubt
            cause = f"the date in {text!r} is ambiguous: no row shows whether day or month comes first"
            raise InputError(cause, _AS_TEXT, line=line)
        if not self._has_seconds:
            warnings.warn(
                f"{file}: the times have no seconds. If a spreadsheet dropped them, the result is wrong.",
                GeorelayWarning,
                stacklevel=2,
            )
        return np.frombuffer(next(iter(self._blocks.values())), np.int64)

    def _extend(self, values: Ints) -> None:
        for stored in self._blocks.values():
            stored += values.data

    def _respell(self, cell: str, line: int) -> dict[str, str]:
        """ISO 8601 for each order of day and month that this cell allows, and drop the others."""
        readings = _readings(cell.strip().removeprefix("'"), line)
        if not readings.keys() & self._orders:
            cause = f"{cell!r} has the {next(iter(readings))}, unlike the dates above it"
            raise InputError(cause, _AS_TEXT, line=line)
        self._orders &= readings.keys()
        if len(set(readings.values())) > 1:
            self._doubt = self._doubt or (cell, line)
        return readings


def _datetimes(texts: NDArray[np.bytes_]) -> NDArray[np.datetime64]:
    require_years(texts.astype("S4").astype("M8[Y]"))  # a far year would wrap as nanoseconds
    return texts.astype("M8[ns]")


def _plain_times(texts: list[str], scale: str) -> Ints | None:
    """NumPy's parser, if every text is of the form that it reads strictly. Second 60 is not."""
    joined = ("\n".join(map(str.strip, texts)) + "\n").replace(f" {scale}\n", "\n")
    if scale == "UTC":
        joined = joined.replace("Z\n", "\n").replace("+00:00\n", "\n")
    try:
        if _DAY_OF_YEAR.match(joined):
            joined = _DAY_OF_YEAR.sub(lambda found: _calendar_day(found[0]), joined)
        plain = joined.split("\n")[:-1]
        if len(plain) != len(texts) or not _PLAIN.fullmatch(joined):
            return None
        readings = np.array([text[:29] for text in plain], "M8[ns]")
    except ValueError:
        return None
    return Epochs.from_datetime64(readings, scale).gps_ns + [text[29:30] >= "5" for text in plain]


@lru_cache(maxsize=512)
def _calendar_day(day_of_year: str) -> str:
    return Epoch.parse(day_of_year, "GPS").iso()[:10]


def _marked_scale(cell: str, line: int) -> str:
    found = _SUFFIX.search(cell.strip())
    if found is None:
        raise InputError(
            f"neither the time column nor {cell[:40]!r} names a time scale, and GPS time is not UTC",
            "Name the column time_gps, time_utc or time_tai.",
            line=line,
        )
    return (found[1] or "UTC").upper()


def _readings(text: str, line: int) -> dict[str, str]:
    found = _SPELT.fullmatch(text)
    if found is None:
        if not text:
            raise InputError("the time is empty", "Fill it in, or delete the row.", line=line)
        if re.fullmatch(r"[\d.,:]+(?:e\+\d+)?", text, re.IGNORECASE):
            cause = f"the time {text[:40]!r} has no calendar date; a spreadsheet may have changed it"
            raise InputError(cause, _AS_TEXT, line=line)
        return dict.fromkeys((_DAY_FIRST, _MONTH_FIRST), text)
    first, second, third = found["first"], found["second"], found["third"]
    if len(first) == 4 and first.isdigit():
        year, days = first, [(second, third)] * 2
    elif len(third) != 4:
        raise InputError(f"the date in {text!r} is ambiguous: its year is not in full", _AS_TEXT, line=line)
    elif first.isalpha():
        year, days = third, [(first, second)] * 2
    elif second.isalpha() or found["separator"] == ".":  # no country puts the month first with points
        year, days = third, [(second, first)] * 2
    else:
        year, days = third, [(second, first), (first, second)]
    hour = int(found["hour"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm")
    clock = f"{hour:02}{found['rest'] or ':00'}{found['suffix'] or ''}"
    readings = {
        order: f"{year}-{number:02}-{int(day):02}T{clock}"
        for order, (month, day) in zip((_DAY_FIRST, _MONTH_FIRST), days, strict=True)
        if 1 <= (number := _month_number(month)) <= 12 and day.isdigit()
    }
    if not readings:
        raise InputError(f"{text!r} has no such month", "Write year-month-day.", line=line)
    return readings


def _month_number(month: str) -> int:
    name = month[:3].lower()
    return int(month) if month.isdigit() else _MONTHS.index(name) + 1 if name in _MONTHS else 0
