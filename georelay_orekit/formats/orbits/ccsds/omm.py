"""The CCSDS Orbit Mean-elements Message: KVN and XML.

Orekit's parser knows neither JSON nor CSV, so the fields of all four forms are checked here, in one way.
"""

import math
import re

from ....backend.earth_frames import frame_name
from ....backend.elements import tle_from_mean_elements
from ....backend.oem_parser import epoch_in
from ....backend.sgp4 import ElementSet
from ....core.errors import InputError
from ....core.time.epochs import Epoch
from ...text.ccsds import Field, kvn_fields, messages, require_earth, require_fields, time_system, xml_fields
from ...text.parsing import at_line, to_number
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
_USED = {"EPOCH", "EPOCH_MICROSECONDS", *ELEMENT_UNITS, *_NAMES, *_SETTINGS}


def parse_omm_kvn(text: str) -> list[Entry]:
    """One message, or several end to end. Text above the first is a title."""
    return [
        omm_entry(own, own[0].line) for own in messages(kvn_fields(text, KVN_SIGNATURE), "CCSDS_OMM_VERS")
    ]


def parse_omm_xml(text: str) -> list[Entry]:
    """One message, or the several of a combined one."""
    return [omm_entry(own, own[0].line) for own in messages(xml_fields(text), "OMM")]


def omm_entry(fields: list[Field], line: int | None, damage: InputError | None = None) -> Entry:
    """The element set of one message's fields, or what is wrong with it. The message begins at `line`."""
    found: dict[str, Field] = {}
    for field in fields:
        if field.key in _USED and field.value and found.setdefault(field.key, field).value != field.value:
            damage = damage or InputError(f"{field.key} has two values", "Remove one.", line=field.line)
    try:
        with at_line(line):
            elements = damage or _elements(found)
    except InputError as error:
        elements = error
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
        ("MEAN_ELEMENT_THEORY", lambda theory: theory.upper() in ("SGP4", "SGP/SGP4", "SDP4", "SGP", "TLE")),
        ("REF_FRAME", lambda frame: frame_name(frame) == "TEME"),
    ):
        if key in found and not allowed(found[key].value):
            raise InputError(
                f"{key} is {found[key].value}, and only SGP4 elements in TEME can be propagated",
                "Give such elements, or an ephemeris made by the propagator that these belong to.",
                line=found[key].line,
            )
    if "EPHEMERIS_TYPE" in found:
        with at_line(found["EPHEMERIS_TYPE"].line):
            require_sgp4_type(_whole(found["EPHEMERIS_TYPE"].value.upper()))


def _elements(found: dict[str, Field]) -> ElementSet:
    _require_sgp4(found)
    require_fields(found, ("EPOCH", *ELEMENT_UNITS), "the element set", None)
    numbers = {key: _number(found[key]) for key in ELEMENT_UNITS}
    with at_line(found["EPOCH"].line):
        epoch = _epoch(found)
    angles = {argument: math.radians(numbers[key]) for argument, key in _ANGLES.items()}
    motion_radps, eccentricity = numbers["MEAN_MOTION"] * math.tau / 86_400, numbers["ECCENTRICITY"]
    require_bound_orbit(motion_radps, eccentricity, angles["inclination_rad"])
    tle = tle_from_mean_elements(
        epoch, mean_motion_radps=motion_radps, eccentricity=eccentricity, b_star=numbers["BSTAR"], **angles
    )
    return ElementSet(epoch, tle)


def _epoch(found: dict[str, Field]) -> Epoch:
    text = found["EPOCH"].value
    epoch = epoch_in(text, time_system(found["TIME_SYSTEM"])) if "TIME_SYSTEM" in found else Epoch.parse(text)
    if text.count(":") < 2:
        raise InputError("the epoch has no seconds", "If a spreadsheet dropped them, use the original file.")
    if field := found.get("EPOCH_MICROSECONDS"):  # Space-Track's older classes give the fraction apart
        own = re.search(r":\d\d[.,](\d+)", text)
        fraction_s, own_s = to_number(field.value, field.key) / 1e6, float(f"0.{own[1]}") if own else 0.0
        if not 0 <= fraction_s < 1 or (own_s and fraction_s and abs(own_s - fraction_s) > 1e-3):
            raise InputError(
                f"{field.key} is {field.value[:40]}, which does not fit the epoch", "Check both."
            )
        return epoch + (fraction_s - own_s) if fraction_s else epoch
    return epoch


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
