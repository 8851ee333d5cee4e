"""The two spellings of a CCSDS message, keyword = value (KVN) and XML, as plain fields."""

import re
from dataclasses import dataclass
from xml.parsers import expat

from ...core.errors import InputError
from .files import safe_xml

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
        fields.append(Field(key, "", parser.CurrentLineNumber, attributes.get("units", "")))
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


def require_earth(centre: Field) -> None:
    """Refuse an orbit about another body."""
    if centre.value.upper() != "EARTH":
        raise InputError(
            f"the orbit is about {centre.value or 'nothing'}, not the Earth",
            "Give the orbit of an Earth satellite.",
            line=centre.line,
        )
