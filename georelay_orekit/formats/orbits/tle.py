"""Two-line element sets, with or without a name above each."""

import math
import re

from ...backend.sgp4 import element_set_from_lines, is_tle_layout
from ...core.errors import InputError
from ..text.parsing import at_line, numbered_lines
from .listing import Entry

SIGNATURE = re.compile(
    r"^ *(?:1 +[0-9A-Z]{1,5}[A-Z] .{30}|2 +[0-9A-Z]{1,5} +\d+\.\d{4} +\d+\.\d{4} )", re.M | re.I
)

_DATA_LINE = re.compile(r"[12] .{30,}")  # longer than any name
_FRAGMENT = re.compile(r"^[12] [0-9A-Z]\d{4}|\d{5}\.\d{8} ")
_COLUMNS = 69
_RECOPY = "Copy both lines again from their source, with every space kept."


def parse_tle(text: str) -> list[Entry]:
    """Every element set of a catalogue or a history, or what is wrong with it."""
    entries, name, second_number = [], "", 0
    rows = [(number, line.strip()) for number, line in numbered_lines(text) if line.lstrip()[0] != "#"]
    for (number, line), following in zip(rows, [*rows[1:], (0, "")], strict=True):
        if number == second_number:
            continue
        if not (_DATA_LINE.match(line) or _FRAGMENT.search(line)):
            name = re.sub(r"^0 +", "", line)
            continue
        lines = {number: line.upper()}
        if not line.startswith("2 ") and following[1].startswith("2 "):
            second_number = following[0]
            lines[second_number] = following[1].upper()
        try:
            entries.append(_entry(name, lines))
        except InputError as error:
            found = re.match(r"[12] +([0-9A-Z]{1,5})", line.upper())
            identity = found[1].removesuffix("U") if found else name or f"line {number}"
            entries.append(Entry(identity, name, error, _designators(line) if line[0] == "1" else ()))
        name = ""
    return entries


def _entry(name: str, lines: dict[int, str]) -> Entry:
    for number, line in lines.items():
        if not _DATA_LINE.match(line):
            raise InputError("this line of an element set is damaged or cut short", _RECOPY, line=number)
        if len(lines) == 1:
            raise InputError(f"line {line[0]} of an element set stands alone", _RECOPY, line=number)
    # Some sources leave out both checksums. One short line, though, has lost a character.
    unchecked = all(len(line) == _COLUMNS - 1 for line in lines.values())
    first, second = (_checked(line, number, unchecked) for number, line in lines.items())
    first = _with_checksum(_regular(first))
    with at_line(min(lines)):
        if first[2:7] != second[2:7]:
            raise InputError(f"the two lines are of satellites {first[2:7]} and {second[2:7]}", _RECOPY)
        if not is_tle_layout(first, second):
            raise InputError("a field of this element set is not a number, or is out of its columns", _RECOPY)
        require_sgp4_type(first[62])
        elements, number = element_set_from_lines(first, second)
    with at_line(max(lines)):
        require_bound_orbit(elements.tle.getMeanMotion(), elements.tle.getE(), elements.tle.getI())
    return Entry(str(number), name, elements, _designators(first))


def _designators(first: str) -> tuple[str, ...]:
    designator = first[9:17].replace(" ", "")
    century = "19" if designator >= "57" else "20"
    return (designator, f"{century}{designator[:2]}-{designator[2:]}") if designator else ()


def _regular(first: str) -> str:
    """Line 1 without its checksum. Fields that sources spell in several ways are as Orekit needs them."""
    rate = first[33:43] if first[33:43].strip() else " .00000000"
    start = (
        first[:7] + (first[7].strip() or "U") + first[8:20] + first[20:23].replace(" ", "0") + first[23:33]
    )
    return start + rate + _exponential(first[43:52]) + _exponential(first[52:61]) + first[61:68]


def _exponential(field: str) -> str:
    """Of a space and ` 12345-6`. The exponent may lack its sign, or have two digits and move the rest."""
    if not field.strip(" 0+-"):
        return "  00000-0"
    if found := re.fullmatch(r" ?([ +-])([0-9]{5})-(1[0-9])", field):
        return f" {found[1]}{round(int(found[2]) / 10 ** (int(found[3]) - 9)):05}-9"
    return re.sub(r"^( [ +-][ 0-9]{5})[ 0]([0-9])$", r"\1+\2", re.sub(r"^ 0", "  ", field))


def _with_checksum(body: str) -> str:
    return body + str((sum(digit * body.count(str(digit)) for digit in range(10)) + body.count("-")) % 10)


def _checked(line: str, number: int, unchecked: bool) -> str:
    whole = _with_checksum(line[: _COLUMNS - 1])
    if unchecked:
        return whole
    if len(line) < _COLUMNS or line[_COLUMNS : _COLUMNS + 1].strip():  # a note may follow, after a space
        raise InputError(
            f"the line has {len(line)} columns, where a TLE has {_COLUMNS}", _RECOPY, line=number
        )
    if line[_COLUMNS - 1] != whole[-1]:
        raise InputError(
            f"the checksum is {line[_COLUMNS - 1]}, but the line adds up to {whole[-1]}", _RECOPY, line=number
        )
    return whole


def require_sgp4_type(ephemeris_type: str) -> None:
    """Refuse elements of SGP4-XP and of the other theories that only look like SGP4's."""
    if ephemeris_type.strip() not in ("", "0", "1", "2", "3", "SGP", "SGP4"):
        raise InputError(
            f"the ephemeris type is {ephemeris_type}, so these are not SGP4 elements (4 is SGP4-XP)",
            "Use elements of type 0, or an ephemeris made by their own propagator.",
        )


def require_bound_orbit(mean_motion_radps: float, eccentricity: float, inclination_rad: float) -> None:
    """Refuse mean elements that describe no Earth satellite."""
    turns = mean_motion_radps * 86_400 / math.tau
    for label, value, valid in (
        ("mean motion", f"{turns:g} revolutions a day", 0.001 < turns < 18),
        ("eccentricity", f"{eccentricity:g}", 0 <= eccentricity < 1),
        ("inclination", f"{math.degrees(inclination_rad):g}°", 0 <= inclination_rad <= math.pi),
    ):
        if not valid:
            raise InputError(f"the {label} is {value}, which is no Earth orbit", "Check the element set.")
