"""The CCSDS Orbit Mean-elements Message: KVN, XML, and the JSON and CSV of CelesTrak and Space-Track.

Orekit's parser knows neither of the last two, and refuses the blank header fields of CelesTrak's KVN and XML.
"""

import csv
import json
import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace

from ..backend.elements import tle_from_mean_elements
from ..backend.sgp4 import ElementSet
from ..core.epochs import Epoch
from ..core.errors import GeorelayWarning, InputError
from .ccsds_text import Field, kvn_field, require_earth, xml_fields
from .listing import Entry
from .parsing import at_line, numbered_lines, to_number
from .tle import require_bound_orbit, require_sgp4_type

KVN_SIGNATURE = re.compile(r"^[ \t]*CCSDS_OMM_VERS[ \t]*=", re.M | re.I)
XML_SIGNATURE = re.compile(r"<(?:\w+:)?omm[\s>]", re.I)
JSON_SIGNATURE = re.compile(r'\A\s*[\[{].*"MEAN_MOTION"', re.S | re.I)
CSV_SIGNATURE = re.compile(
    r"""^(?=.*[,;\t|])(?:.*[,;\t|])?[ "']*MEAN[_ -]MOTION[ "']*(?:[,;\t|].*)?$""", re.M | re.I
)

_ANGLES = {
    "inclination_rad": "INCLINATION",
    "node_rad": "RA_OF_ASC_NODE",
    "perigee_rad": "ARG_OF_PERICENTER",
    "mean_anomaly_rad": "MEAN_ANOMALY",
}
_UNITS = {"MEAN_MOTION": "rev/day", "ECCENTRICITY": "n/a", "BSTAR": "1/er"} | dict.fromkeys(
    _ANGLES.values(), "deg"
)
_NAMES = ("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID")
_SETTINGS = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE")
_USED = {"EPOCH", *_UNITS, *_NAMES, *_SETTINGS}


def parse_omm_kvn(text: str) -> list[Entry]:
    """One message, or several end to end. Text above the first is a title."""
    rows = [row for row in numbered_lines(text) if not re.match(r"\s*(COMMENT\b|#)", row[1], re.I)]
    first = next((index for index, row in enumerate(rows) if KVN_SIGNATURE.match(row[1])), 0)
    return _messages((kvn_field(line, number) for number, line in rows[first:]), "CCSDS_OMM_VERS")


def parse_omm_xml(text: str) -> list[Entry]:
    """One message, or the several of a combined one."""
    return _messages(xml_fields(text), "OMM")


def parse_omm_json(text: str) -> list[Entry]:
    """One object, or a list of them."""
    try:
        content = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=tuple)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(
            f"the JSON is malformed or cut short ({getattr(error, 'msg', 'nested too deeply')})",
            "Mend it, or fetch the file again.",
            line=getattr(error, "lineno", None),
        ) from None
    records = content if isinstance(content, list) else [content]
    if not all(isinstance(record, tuple) for record in records):
        raise InputError(
            "the JSON is not a list of element sets", "Give it as CelesTrak or Space-Track does."
        )
    openings = (
        number for number, line in numbered_lines(text) for _ in re.findall(r'\{(?=\s*(?:"|$))', line)
    )
    return [
        _entry(
            [Field(key.upper(), "" if value is None else str(value).strip(), line) for key, value in record],
            line,
        )
        for record in records
        for line in [next(openings, None)]
    ]


def parse_omm_csv(text: str) -> list[Entry]:
    """A header of keywords, below any title, and then one element set a row."""
    lines = list(numbered_lines(text))
    first = next(index for index, (_, line) in enumerate(lines) if CSV_SIGNATURE.match(line))
    separator = max(",;\t|", key=lines[first][1].count)
    rows = [(number, _cells(line, separator, number)) for number, line in lines[first:] if line[0] != "#"]
    if not rows or rows[0][0] != lines[first][0]:
        rows.insert(0, (lines[first][0], _cells(lines[first][1].lstrip("# "), separator, lines[first][0])))
    header, entries = rows[0][1], []
    keys = [re.sub("[ -]", "_", cell.upper()) for cell in header]
    for number, cells in rows[1:]:
        if not any(cells) or cells == header:
            continue
        if any(cells[len(keys) :]) or (separator != "\t" and any(keys[len(cells) :])):
            raise InputError(
                f"the row has {len(cells)} cells, and the header {len(keys)}",
                "Complete the row, and put quotes round a cell that holds the separator.",
                line=number,
            )
        fields = [Field(key, cell, number) for key, cell in zip(keys, cells, strict=False)]
        entries.append(_entry([_with_decimal_point(field) for field in fields], number))
    if entries and all(entry.content.epoch.gps_ns % 10**9 == 0 for entry in entries):  # type: ignore[union-attr]
        warnings.warn(
            "every epoch of the element sets is a whole second. If a spreadsheet rounded them, "
            "the orbits are kilometres off: use the file as it was downloaded.",
            GeorelayWarning,
            stacklevel=2,
        )
    return entries


def _cells(line: str, separator: str, number: int) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise InputError(f"the row is not CSV ({error})", "Fetch the file again.", line=number) from None


def _with_decimal_point(field: Field) -> Field:
    """No element reaches a thousand, so a comma in one is a decimal comma."""
    return replace(field, value=field.value.replace(",", ".")) if field.key in _UNITS else field


def _messages(fields: Iterable[Field], opening: str) -> list[Entry]:
    messages: list[list[Field]] = []
    for field in fields:
        if field.key == opening:
            messages.append([])
        if messages:
            messages[-1].append(field)
    return [_entry(message, message[0].line) for message in messages]


def _entry(fields: list[Field], line: int | None) -> Entry:
    found: dict[str, Field] = {}
    for field in fields:
        if field.key in _USED and field.value and found.setdefault(field.key, field).value != field.value:
            raise InputError(f"{field.key} has two values", "Remove one.", line=field.line)
    with at_line(line):
        _require_sgp4(found)
        elements = _elements(found)
    number, name, designator = (found[key].value if key in found else "" for key in _NAMES)
    if designator.upper() == "UNKNOWN":
        designator = ""
    number = re.sub(r"\.0*$", "", number)  # as a table library writes a column with blanks
    return Entry(
        number or designator or name or "UNKNOWN", name, elements, (designator,) if designator else ()
    )


def _require_sgp4(found: dict[str, Field]) -> None:
    """The short forms leave these fields out, and then mean SGP4 in TEME."""
    if "CENTER_NAME" in found:
        require_earth(found["CENTER_NAME"])
    for key, allowed in (
        ("MEAN_ELEMENT_THEORY", ("SGP4", "SGP/SGP4", "SDP4", "SGP", "TLE")),
        ("REF_FRAME", ("TEME",)),
    ):
        if key in found and found[key].value.upper() not in allowed:
            raise InputError(
                f"{key} is {found[key].value}, and only SGP4 elements in TEME can be propagated",
                "Give such elements, or an ephemeris made by the propagator that these belong to.",
                line=found[key].line,
            )
    if "EPHEMERIS_TYPE" in found:
        with at_line(found["EPHEMERIS_TYPE"].line):
            require_sgp4_type(found["EPHEMERIS_TYPE"].value.upper())


def _elements(found: dict[str, Field]) -> ElementSet:
    if missing := [key for key in ("EPOCH", *_UNITS) if key not in found]:
        raise InputError(f"the element set has no {', '.join(missing)}", "Add it, or check its spelling.")
    numbers = {key: _number(found[key]) for key in _UNITS}
    with at_line(found["EPOCH"].line):
        epoch = Epoch.parse(
            found["EPOCH"].value, found["TIME_SYSTEM"].value if "TIME_SYSTEM" in found else None
        )
        if found["EPOCH"].value.count(":") < 2:
            raise InputError(
                "the epoch has no seconds", "If a spreadsheet dropped them, use the original file."
            )
    angles = {argument: math.radians(numbers[key]) for argument, key in _ANGLES.items()}
    motion_radps, eccentricity = numbers["MEAN_MOTION"] * math.tau / 86_400, numbers["ECCENTRICITY"]
    require_bound_orbit(motion_radps, eccentricity, angles["inclination_rad"])
    tle = tle_from_mean_elements(
        epoch, mean_motion_radps=motion_radps, eccentricity=eccentricity, b_star=numbers["BSTAR"], **angles
    )
    return ElementSet(epoch, tle)


def _number(field: Field) -> float:
    if field.unit.lower() not in ("", _UNITS[field.key]):
        raise InputError(
            f"{field.key} is in {field.unit}", f"Give it in {_UNITS[field.key]}.", line=field.line
        )
    value = to_number(field.value, field.key, field.line)
    if abs(value) > 720:
        raise InputError(
            f"{field.key} is {field.value}, far out of range", "Check its decimal point.", line=field.line
        )
    return value
