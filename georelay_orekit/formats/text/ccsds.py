"""The two spellings of a CCSDS message, keyword = value (KVN) and XML, as plain fields."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from xml.parsers import expat

from ...core.errors import InputError
from .csv_layouts import time_scale
from .files import safe_xml
from .parsing import numbered_lines, to_number

STATE_KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
COVARIANCE_KEYS = tuple(
    f"C{row}_{column}" for i, row in enumerate(STATE_KEYS) for column in STATE_KEYS[: i + 1]
)
TIME_SYSTEMS = ("UTC", "GPS", "TAI", "TT", "UT1", "TDB", "TCB", "TCG", "GMST")
KILOMETRES, KILOMETRES_A_SECOND = {"km": 1e3, "m": 1.0}, {"km/s": 1e3, "m/s": 1.0}

_LONGEST_VALUE = 200  # a KVN line holds 254 characters


@dataclass(frozen=True)
class Field:
    """A keyword in capitals, with its value."""

    key: str
    value: str
    line: int | None
    unit: str = ""


def one_line(text: str) -> str:
    """A name as a value that cannot end its line, and so cannot pass for a keyword."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(printable.split())[:_LONGEST_VALUE].strip() or "UNKNOWN"


def kvn_value(text: str) -> str:
    """`one_line`, without the square brackets that would mark a unit."""
    return one_line(text).replace("[", "(").replace("]", ")")


def xml_fields(text: str) -> list[Field]:
    """Every element in the order of opening, without its namespace. One that holds others has no value."""
    fields: list[Field] = []
    content: list[str] = []
    open_elements: list[int] = []
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_elements.append(len(fields))
        key = tag.rpartition(":")[2].upper()
        fields.append(
            Field(key, "", parser.CurrentLineNumber, attributes.get("units", attributes.get("unit", "")))
        )
        content.clear()

    def end(_: str) -> None:
        if open_elements.pop() == len(fields) - 1:
            leaf = fields[-1]
            fields[-1] = Field(leaf.key, "".join(content).strip(), leaf.line, leaf.unit)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = content.append
    try:
        parser.Parse(safe_xml(text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is malformed or cut short ({expat.ErrorString(error.code)})",
            "Mend it, or fetch the file again.",
            line=error.lineno,
        ) from None
    return fields


def kvn_field(line: str, number: int) -> Field:
    """The field on a line. Square brackets hold a unit only after a number."""
    key, equals, value = (part.strip() for part in line.partition("="))
    if not equals or not re.fullmatch(r"\w+", key):
        raise InputError(
            f"{line.strip()[:40]!r} is not a keyword and its value", "Write KEY = value.", line=number
        )
    if measured := re.fullmatch(r"([-+.,0-9eE]+)\s*\[(.*)\]", value):
        return Field(key.upper(), measured[1], number, measured[2].strip())
    return Field(key.upper(), value, number)


def kvn_fields(text: str, signature: re.Pattern[str]) -> Iterator[Field]:
    """Every field from the line with the signature on. Text above that is a title."""
    rows = [row for row in numbered_lines(text) if not re.match(r"\s*(COMMENT\b|#)", row[1], re.I)]
    first = next((index for index, row in enumerate(rows) if signature.match(row[1])), 0)
    return (kvn_field(line, number) for number, line in rows[first:])


def messages(fields: Iterable[Field], opening: str) -> list[list[Field]]:
    """The fields of each message, from the one that opens it."""
    found: list[list[Field]] = []
    for field in fields:
        if field.key == opening:
            found.append([])
        if found:
            found[-1].append(field)
    return found


def require_fields(fields: Mapping[str, Field], keys: Iterable[str], subject: str, line: int | None) -> None:
    """Refuse a section that lacks one of the keys."""
    if missing := [key for key in keys if key not in fields]:
        raise InputError(
            f"{subject} has no {', '.join(missing)}", "Add it, or check its spelling.", line=line
        )


def measure(field: Field, units: Mapping[str, float], default: float | None = None) -> float:
    """A number in SI units. With no unit, its factor is `default`, or else the first of `units`."""
    unit = (
        re.sub(r"[*^ ×.·]", "", field.unit.lower()).replace("²", "2").replace("⁻¹", "-1").replace("s-1", "/s")
    )
    if unit and unit not in units:
        remedy = f"Give it in {' or '.join(units)}."
        raise InputError(f"{field.key} is in {field.unit[:40]}", remedy, line=field.line)
    factor = units[unit] if unit else default or next(iter(units.values()))
    return to_number(field.value, field.key, field.line) * factor


def time_system(field: Field) -> str:
    """The one of `TIME_SYSTEMS` that a field names, perhaps by a synonym. None is guessed by spelling."""
    name = time_scale(field.value) or field.value.upper()
    if name in ("MET", "MRT", "SCLK"):
        raise InputError(
            f"the time system {field.value} counts from a mission's own epoch, which the file does not give",
            "Export it in UTC, GPS, TAI or TT.",
            line=field.line,
        )
    if name not in TIME_SYSTEMS:
        raise InputError(
            f"the time system {field.value[:40]!r} is unknown",
            f"Find out which the times are in, and give them in one of {', '.join(TIME_SYSTEMS)}.",
            line=field.line,
        )
    return name


def require_earth(centre: Field) -> None:
    """Refuse an orbit about another body."""
    if centre.value.upper() != "EARTH":
        raise InputError(
            f"the orbit is about {centre.value or 'nothing'}, not the Earth",
            "Give the orbit of an Earth satellite.",
            line=centre.line,
        )
