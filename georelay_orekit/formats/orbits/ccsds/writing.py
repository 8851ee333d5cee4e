"""What the writers of the OEM and the OPM share."""

from datetime import UTC, datetime
from html import escape
from pathlib import Path

from ....core.errors import InputError
from ....core.files import PathLike
from ....core.trajectory import Trajectory
from ...text.ccsds import kvn_value, one_line


def require_table(states: object) -> None:
    """Refuse an orbit that has no rows of its own."""
    if not isinstance(states, Trajectory):
        raise InputError(f"a {type(states).__name__} is not a table of states", "Use sample() to make one.")


def is_xml(path: PathLike) -> bool:
    """Whether the file's name asks for XML."""
    return Path(path).suffix.lower() == ".xml"


def header_fields() -> dict[str, str]:
    """Those of a message that is made now."""
    return {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "georelay-orekit"}


def object_fields(name: str, object_id: str, frame: str, time_scale: str) -> dict[str, str]:
    """The metadata that every orbit message begins with."""
    return {
        "OBJECT_NAME": name,
        "OBJECT_ID": object_id,
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": time_scale.upper(),
    }


def kvn_lines(values: dict[str, str]) -> str:
    """A line for each keyword."""
    return "".join(f"{key} = {kvn_value(value)}\n" for key, value in values.items())


def xml_lines(values: dict[str, str]) -> str:
    """An element for each keyword."""
    return "".join(f"  <{key}>{escape(one_line(value))}</{key}>\n" for key, value in values.items())
