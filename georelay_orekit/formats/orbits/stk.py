"""STK's ephemeris file (.e). Orekit's parser ignores the central body and refuses dates such as `1 Jan`."""

import re
import warnings
from collections.abc import Collection, Iterator

import numpy as np

from ...backend.earth_frames import frame_name, from_named_frame
from ...core.checks import suggest
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epoch, Epochs
from ...core.trajectory import Trajectory
from ...core.types import Floats, Ints
from ..text.ccsds import Field, require_earth
from ..text.parsing import at_line, numbered_lines, to_number
from .listing import Entry, anonymous_entry
from .state_tables import join, tabulate

SIGNATURE = re.compile(r"^[ \t]*stk\.v\.\d", re.M | re.I)

_OWN_FRAMES = {"inertial": "GCRF", "mod": "MeanOfDate", "tod": "TrueOfDate"}
_METRES = {"Meters": 1.0, "Kilometers": 1e3, "Feet": 0.3048, "KiloFeet": 304.8, "NauticalMiles": 1852.0}
_COLUMNS = {"EphemerisTimePos": 3, "EphemerisTimePosVel": 6, "EphemerisTimePosVelAcc": 9}
_SECONDS = {"EpSec": 1.0, "EpMin": 60.0, "EpHr": 3600.0, "EpDay": 86_400.0}
_SCALES = {"UTCG": "UTC", "ISO-YMD": "UTC", "TAIG": "TAI", "TDTG": "TT", "GPSG": "GPS"}
_KEYWORDS = (
    *(
        "ScenarioEpoch",
        "CentralBody",
        "CoordinateSystem",
        "CoordinateSystemEpoch",
        "DistanceUnit",
        "TimeFormat",
    ),
    *(
        "NumberOfEphemerisPoints",
        "NumberOfCovariancePoints",
        "CovarianceFormat",
        "CovarianceCoordinateSystem",
    ),
    *(
        "InterpolationMethod",
        "InterpolationSamplesM1",
        "InterpolationOrder",
        "MessageLevel",
        "ComputeVelocity",
    ),
    *("CovarianceInterpolationMethod", "CovarianceInterpolationSamplesM1", "BlockingFactor", "SmoothData"),
    *_COLUMNS,
)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_Line = tuple[int, list[str]]


def parse_stk(text: str, file: PathLike) -> list[Entry]:
    """The one table of the file, with a break at each segment boundary."""
    split = ((number, line.partition("#")[0].split()) for number, line in numbered_lines(text))
    lines = (line for line in split if line[1])
    if not any(" ".join(words).lower() == "begin ephemeris" for _, words in lines):
        raise InputError("this STK file has no BEGIN Ephemeris", "Give an ephemeris (.e) file.")
    header, boundaries, layout = _header(lines)
    if "CentralBody" in header:
        require_earth(header["CentralBody"])
    frame, frame_epoch = _frame(header)
    time_format = _choice(header, "TimeFormat", [*_SECONDS, *_SCALES])
    time_words = 4 if time_format.endswith("G") else 1
    rows = _rows(lines, header, time_words + _COLUMNS[layout], file)
    if not rows:
        return []
    numbers = [[to_number(word, "a value", number) for word in words[time_words:]] for number, words in rows]
    with np.errstate(over="ignore"):
        states = np.array(numbers)[:, :6] * _METRES[_choice(header, "DistanceUnit", _METRES)]
    origin = _epoch(header, "ScenarioEpoch") if time_format in _SECONDS else None
    times = _times([(number, words[:time_words]) for number, words in rows], origin, time_format)
    table = _segmented(times, states, [number for number, _ in rows], _times(boundaries, origin, time_format))
    return [anonymous_entry(from_named_frame(table, frame, frame_epoch), file)]


def _frame(header: dict[str, Field]) -> tuple[str, Epoch | None]:
    """Other programs that write this format use their own words for a frame."""
    field = header.get("CoordinateSystem", Field("CoordinateSystem", "Fixed", None))
    word = field.value.lower().removesuffix(" earth")
    epoch = _epoch(header, "CoordinateSystemEpoch") if word.endswith("ofepoch") else None
    with at_line(field.line):
        return frame_name(_OWN_FRAMES.get(word, field.value[: len(word)]), epoch), epoch


def _header(lines: Iterator[_Line]) -> tuple[dict[str, Field], list[_Line], str]:
    """The keywords, the segment boundaries, and the keyword that opens the rows."""
    header: dict[str, Field] = {}
    boundaries: list[_Line] = []
    block, number = "", None
    for number, (first, *rest) in lines:
        if first.lower() in ("begin", "end"):
            block = " ".join(rest).lower() if first.lower() == "begin" else ""
        elif block == "segmentboundarytimes":
            boundaries.append((number, [first, *rest]))
        elif not block:
            key = _known(Field("keyword", first, number), _KEYWORDS)
            if key in _COLUMNS:
                return header, boundaries, key
            header[key] = Field(key, " ".join(rest), number)
    raise InputError("the file ends before its states", "Fetch or export it again.", line=number)


def _rows(lines: Iterator[_Line], header: dict[str, Field], width: int, file: PathLike) -> list[_Line]:
    rows: list[_Line] = []
    for number, words in lines:
        if words[0].lower().startswith(("end", "covariance", "stateerrortransition")):
            break
        if len(words) != width:
            raise InputError(
                f"the row has {len(words)} fields, not {width}", "Export the file again.", line=number
            )
        rows.append((number, words))
    else:
        last = rows[-1][0] if rows else None
        raise InputError(
            "the file is cut short: it has no END Ephemeris", "Fetch or export it again.", line=last
        )
    if count := header.get("NumberOfEphemerisPoints"):
        most = max(int(to_number(count.value, count.key, count.line)), 0)
        if len(rows) > most:
            warnings.warn(
                f"{file}: {count.key} is {most}, so the last {len(rows) - most} rows are left out.",
                GeorelayWarning,
                stacklevel=2,
            )
        return rows[:most]
    return rows


def _known(field: Field, choices: Collection[str]) -> str:
    for choice in choices:
        if choice.lower() == field.value.lower():
            return choice
    cause = f"the {field.key} {field.value[:40]!r} is unknown or not supported"
    # A likeness in spelling is no guide to a time scale or a unit.
    raise InputError(cause, suggest(field.value if field.key == "keyword" else "", choices), line=field.line)


def _choice(header: dict[str, Field], key: str, choices: Collection[str]) -> str:
    """The keyword's value. The first choice is STK's default."""
    return _known(header[key], choices) if key in header else next(iter(choices))


def _epoch(header: dict[str, Field], key: str) -> Epoch:
    if key not in header:
        raise InputError(f"the file has no {key}", f"Add it, as in: {key} 1 Jan 2023 00:00:00")
    with at_line(header[key].line):
        return _date(header[key].value, "UTC")


def _date(text: str, scale: str) -> Epoch:
    """`12 Jan 2007 00:00:00.000`, with any more of the month's name, or ISO 8601."""
    date = re.fullmatch(r"(\d\d?)[ -]([a-z]{3,9})\.?[ -](\d{4}) (\S+)(?: utcg?)?", text.lower())
    if date and (months := [n for n, month in enumerate(_MONTHS, 1) if month.startswith(date[2])]):
        text = f"{date[3]}-{months[0]:02}-{int(date[1]):02}T{date[4]}"
    elif not re.match(r"\d{4}-", text):
        raise InputError(f"{text[:40]!r} is not a time", "Write it as 1 Jan 2023 00:00:00.000.")
    return Epoch.parse(text, scale)


def _times(rows: list[_Line], origin: Epoch | None, form: str) -> Ints:
    """Durations after `origin`, or else dates."""
    times = []
    for number, words in rows:
        with at_line(number):
            text = " ".join(words)
            times.append(
                _date(text, _SCALES[form])
                if origin is None
                else origin + _SECONDS[form] * to_number(text, "the time")
            )
    return Epochs.of(times).gps_ns


def _segmented(times: Ints, states: Floats, lines: list[int], boundaries: Ints) -> Trajectory:
    """Of two rows on a boundary, one ends a segment and one begins the next. A single row does both."""
    order = np.argsort(times, kind="stable")
    times, states, lines = times[order], states[order], np.array(lines)[order].tolist()
    inner = np.unique(boundaries[(boundaries > times[0]) & (boundaries < times[-1])])
    left, right = np.searchsorted(times, inner), np.searchsorted(times, inner, side="right")
    on_row = right > left
    spans = zip([0, *(right - on_row)], [*(left + on_row), len(times)], strict=True)
    return join(
        tabulate(
            times[rows], states[rows, :3], states[rows, 3:] if states.shape[1] > 3 else None, lines[rows]
        )
        for rows in (slice(first, end) for first, end in spans if first < end)
    )
