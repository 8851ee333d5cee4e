"""The CCSDS Orbit Mean-elements Message: KVN and XML.

Orekit's parser knows neither JSON nor CSV, so the fields of all four forms are checked here, in one way.
"""

import math
import re
from collections.abc import Iterable

from ....backend.elements import tle_from_mean_elements
from ....backend.sgp4 import ElementSet
from ....core.errors import InputError
from ....core.time.epochs import Epoch
from ...text.ccsds import Field, kvn_field, require_earth, xml_fields
from ...text.parsing import at_line, numbered_lines, to_number
from ..listing import Entry
from ..tle import require_bound_orbit, require_sgp4_type

KVN_SIGNATURE = re.compile(r"^[ \t]*CCSDS_OMM_VERS[ \t]*=", re.M | re.I)
XML_SIGNATURE = re.compile(r"<(?:\w+:)?omm[\s>]", re.I)

_ANGLES = {
    "inclination_rad": "INCLINATION",
    "node_rad": "RA_OF_ASC_NODE",
    "perigee_rad": "ARG_OF_PERICENTER",
    "mean_anomaly_rad": "MEAN_ANOMALY",
}
ELEMENT_UNITS = {"MEAN_MOTION": "rev/day", "ECCENTRICITY": "n/a", "BSTAR": "1/er"} | dict.fromkeys(
    _ANGLES.values(), "deg"
)
_NAMES = ("NORAD_CAT_ID", "OBJECT_NAME", "OBJECT_ID")
_SETTINGS = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE")
_USED = {"EPOCH", *ELEMENT_UNITS, *_NAMES, *_SETTINGS}


def parse_omm_kvn(text: str) -> list[Entry]:
    """One message, or several end to end. Text above the first is a title."""
    rows = [row for row in numbered_lines(text) if not re.match(r"\s*(COMMENT\b|#)", row[1], re.I)]
    first = next((index for index, row in enumerate(rows) if KVN_SIGNATURE.match(row[1])), 0)
    return _messages((kvn_field(line, number) for number, line in rows[first:]), "CCSDS_OMM_VERS")


def parse_omm_xml(text: str) -> list[Entry]:
    """One message, or the several of a combined one."""
    return _messages(xml_fields(text), "OMM")


def _messages(fields: Iterable[Field], opening: str) -> list[Entry]:
    messages: list[list[Field]] = []
    for field in fields:
        if field.key == opening:
            messages.append([])
        if messages:
            messages[-1].append(field)
    return [omm_entry(message, message[0].line) for message in messages]


def omm_entry(fields: list[Field], line: int | None) -> Entry:
    """The element set of one message's fields. `line` is where the message begins."""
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
    number = _whole(number)
    return Entry(
        number or designator or name or "UNKNOWN", name, elements, (designator,) if designator else ()
    )


def _whole(number: str) -> str:
    """A table library writes `25544.0` in a column that has blanks."""
    return re.sub(r"[.,]0*$", "", number)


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
            require_sgp4_type(_whole(found["EPHEMERIS_TYPE"].value.upper()))


def _elements(found: dict[str, Field]) -> ElementSet:
    if missing := [key for key in ("EPOCH", *ELEMENT_UNITS) if key not in found]:
        raise InputError(f"the element set has no {', '.join(missing)}", "Add it, or check its spelling.")
    numbers = {key: _number(found[key]) for key in ELEMENT_UNITS}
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
    if field.unit.lower() not in ("", ELEMENT_UNITS[field.key]):
        raise InputError(
            f"{field.key} is in {field.unit}", f"Give it in {ELEMENT_UNITS[field.key]}.", line=field.line
        )
    value = to_number(field.value, field.key, field.line)
    if abs(value) > 720:
        raise InputError(
            f"{field.key} is {field.value}, far out of range", "Check its decimal point.", line=field.line
        )
    return value
