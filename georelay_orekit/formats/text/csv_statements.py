"""What a table says of its own time scale, frame and unit, other than in its headings."""

import re
from collections.abc import Iterable

from ...core.errors import InputError
from .csv_header import Header
from .csv_layouts import (
    FRAME,
    OTHER_UNITS,
    TIME,
    TIME_SYSTEM,
    UNIT,
    UNITS,
    has_unit,
    key,
    spellings,
    time_scale,
)

Statements = dict[str, tuple[str, int]]
"""The text and line of what is stated for a whole table, by the name of the column that could say it."""

_BACKWARD = re.compile(r"(deg|degrees)?(w|west|s|south)")


def title_statements(lines: Iterable[str]) -> Statements:
    """Lines above the header such as `# frame: GCRF` and `TIME_SYSTEM = UTC`."""
    names = {word: name for name in (TIME_SYSTEM, FRAME, UNIT) for word in spellings(name)}
    stated: Statements = {}
    for line, text in enumerate(lines, 1):
        for part in re.split(r"[,;|](?=[\w ]+[:=])", text[:1000]):
            found = re.match(r"[#%\"\s]*([\w ]+)[:=,;\t][\s,;\"]*([^,;\t\"(]+)", part)
            if found and key(found[1]) in names and found[2].strip():
                stated[names[key(found[1])]] = found[2].strip(), line
    return stated


def agreed_scale(scale: str | None, label: str, line: int) -> str | None:
    """The scale of a table's times, given the one known so far and a further statement of it."""
    if not label.strip():
        return scale
    stated = time_scale(label)
    if stated is None:
        cause = f"the time system is {label.strip()[:40]!r}, which is not known here"
        raise InputError(cause, "Convert the times to GPS, UTC, TAI or TT.", line=line)
    if scale not in (None, stated):
        cause = f"the time system is {stated} here, but {scale} in the heading or above"
        raise InputError(cause, "Use one time scale, and name it alike everywhere.", line=line)
    return stated


def require_unit(header: Header, label: str, line: int) -> None:
    """A unit stated apart from the headings is that of the table's first column of lengths."""
    lengths = [name for name in header.layout.required if name.endswith("_m")]
    words = [key(word) for word in re.split(r"[\s,;]+", label) if key(word)]
    if lengths and words:
        column = header.columns[lengths[0]]
        factors = [
            UNITS["m"].get(word) for word in words if word in UNITS["m"] or OTHER_UNITS.fullmatch(word)
        ]
        if factors and column.meaning not in factors:
            raise _contradiction(label, column.heading, line)


def require_row_of_units(header: Header, row: list[str], line: int) -> None:
    """What stands below each heading agrees with it."""
    for name, column in header.columns.items():
        cell = row[column.place] if column.place < len(row) else ""
        if name == TIME and column.meaning and time_scale(cell):
            agreed_scale(str(column.meaning), key(cell), line)
        elif has_unit(name) and _contradicts(cell, name.rpartition("_")[2], column.meaning):
            raise _contradiction(cell, column.heading, line)
        elif name in header.layout.unitless and _contradicts(cell, "m", 1.0):
            cause = f"the unit of {column.heading!r} is given as {cell.strip()[:40]!r} in a row of units"
            raise InputError(
                cause, "Remove that row, and give m, km, cm or mm in a column `unit`.", line=line
            )


def _contradicts(cell: str, ending: str, factor: object) -> bool:
    """Whether a cell such as `km (ITRF)` or `deg W` names another unit, or the opposite sense."""
    if (whole := UNITS[ending].get(key(cell))) is not None:
        return whole != factor
    words = [key(word) for word in re.split(r"[\s,;()\[\]]+", cell)]
    if ending == "deg" and any(_BACKWARD.fullmatch(word) for word in words):
        return True
    return any(
        UNITS[ending].get(word, None if OTHER_UNITS.fullmatch(word) else factor) != factor for word in words
    )


def _contradiction(label: str, heading: str, line: int) -> InputError:
    cause = f"the unit is given as {label.strip()[:40]!r}, which is not that of the heading {heading!r}"
    return InputError(cause, "Name the true unit in the heading, and remove what contradicts it.", line=line)
