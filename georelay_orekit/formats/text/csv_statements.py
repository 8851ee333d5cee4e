"""What a table says of its own time scale, frame and unit, other than in its headings."""

import re
from collections.abc import Iterable

from ...core.errors import InputError
from .csv_header import Header
from .csv_layouts import FRAME, TIME, TIME_SYSTEM, UNIT, UNITS, has_unit, key, spellings, time_scale

Statements = dict[str, tuple[str, int]]
"""The text and line of what is stated for a whole table, by the name of the column that could say it."""

# What else a range or a position is given in. Any other word is no unit of measure: a receiver's, say.
_OTHER_UNITS = re.compile(
    r"ft|feet|foot|(?:n|nautical)?mi(?:les?)?|nm|au|er|re|du|radii|[mµμunp]?s(?:ec(?:onds?)?)?|ru|chips?|cycles?"
)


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
            UNITS["m"].get(word) for word in words if word in UNITS["m"] or _OTHER_UNITS.fullmatch(word)
        ]
        if factors and column.meaning not in factors:
            raise _contradiction(label, column.heading, line)


def require_row_of_units(header: Header, row: list[str], line: int) -> None:
    """What stands below each heading agrees with it."""
    for name, column in header.columns.items():
        word = key(row[column.place]) if column.place < len(row) else ""
        if name == TIME and column.meaning and time_scale(word):
            agreed_scale(str(column.meaning), word, line)
        elif has_unit(name):
            otherwise = None if _OTHER_UNITS.fullmatch(word) else column.meaning
            if UNITS[name.rpartition("_")[2]].get(word, otherwise) != column.meaning:
                raise _contradiction(row[column.place], column.heading, line)


def _contradiction(label: str, heading: str, line: int) -> InputError:
    cause = f"the unit is given as {label.strip()[:40]!r}, which is not that of the heading {heading!r}"
    return InputError(cause, "Name the true unit in the heading, and remove what contradicts it.", line=line)
