"""Reading the CCSDS Orbit Ephemeris Message, as KVN or XML."""

import html
import re
import warnings
from bisect import bisect
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ....backend.earth_frames import frame_name, from_named_frame
from ....backend.frames import require_orientation
from ....backend.oem_parser import OemSegment, parse_oem_message
from ....core.errors import GeorelayWarning, InputError
from ....core.files import PathLike
from ....core.time.epochs import Epoch, Epochs
from ....core.trajectory import Trajectory
from ...text.ccsds import Field, require_earth, require_fields, time_system, xml_fields
from ...text.files import safe_xml
from ...text.parsing import at_line
from ..listing import Entry, object_entry
from ..motion_checks import with_sound_velocities
from ..state_tables import break_where_sparse, join, tabulate
from .covariance import with_covariance

KVN_SIGNATURE = re.compile(r"^[ \t]*CCSDS_OEM_VERS[ \t]*=", re.M | re.I)
XML_SIGNATURE = re.compile(r"<(?:\w+:)?oem[\s>]", re.I)

# Orekit gets a stand-in for these values. It would respell a name, take its [brackets] for a unit, judge
# header fields that nothing needs, and load the ephemeris of a centre and the orientation of a frame.
_STAND_INS = {
    **dict.fromkeys(("ORIGINATOR", "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME"), "X"),
    **dict.fromkeys(("REF_FRAME", "COV_REF_FRAME"), "GCRF"),
    "CREATION_DATE": "2000-01-01T00:00:00",
}
_KEYS = "|".join([*_STAND_INS, "TIME_SYSTEM"])
# Nothing needs these, and Orekit refuses some of their values: an empty comment, or a method that it lacks.
_UNUSED = "COMMENT|INTERPOLATION|INTERPOLATION_DEGREE|MESSAGE_ID|CLASSIFICATION"
_OPTIONAL = "USEABLE_START_TIME|USEABLE_STOP_TIME|REF_FRAME_EPOCH|COV_REF_FRAME"


@dataclass(frozen=True)
class _Syntax:
    """Where things are in one spelling of the message."""

    xml: bool
    segment: re.Pattern[str]
    field: re.Pattern[str]
    state: re.Pattern[str]
    covariance: re.Pattern[str]


_KVN = _Syntax(
    False,
    re.compile(r"^[ \t]*META_START", re.M | re.I),
    re.compile(rf"^([ \t]*({_KEYS})[ \t]*=)(.*)", re.M | re.I),
    re.compile(r"^[ \t]*\d{4}-\d", re.M),
    re.compile(r"^[ \t]*EPOCH[ \t]*=", re.M | re.I),
)
_XML = _Syntax(
    True,
    re.compile(r"<segment[\s>]"),
    re.compile(rf"(<({_KEYS})\s*>)((?:<!\[CDATA\[.*?\]\]>|[^<])*)"),
    re.compile(r"<stateVector[\s>]"),
    re.compile(r"<covarianceMatrix[\s>]"),
)


def parse_oem_kvn(text: str, file: PathLike) -> list[Entry]:
    """A table for each segment, of one message or of several end to end. Comments may stand anywhere."""
    text = re.sub(r"^[ \t]*(?:COMMENT\b|#).*", "", text, flags=re.M | re.I)
    text = re.sub(
        rf"^[ \t]*(?:(?:{_UNUSED})[ \t]*=.*|(?:{_OPTIONAL})[ \t]*=[ \t]*$)", "", text, flags=re.M | re.I
    )
    starts = [found.start() for found in KVN_SIGNATURE.finditer(text)]
    return [entry for span in pairwise([*starts, len(text)]) for entry in _message(text, span, _KVN, file)]


def parse_oem_xml(text: str, file: PathLike) -> list[Entry]:
    """A table for each segment, of one message or of the several in a combined one."""
    plain = re.sub(r"<!--.*?-->", _line_ends, safe_xml(text), flags=re.S)
    plain = re.sub(r"(</?)\w+:", r"\1", plain)  # namespace prefixes
    plain = re.sub(rf"<(?:{_UNUSED}|{_OPTIONAL})\s*/>|<({_OPTIONAL})\s*>\s*</\1\s*>", _line_ends, plain)
    plain = re.sub(rf"<({_UNUSED})\s*>(?:<!\[CDATA\[(?s:.*?)\]\]>|[^<])*+</\1\s*>", _line_ends, plain)
    plain = re.sub(rf"<({_KEYS})\s*/>", r"<\1></\1>", plain)
    starts = [found.start() for found in XML_SIGNATURE.finditer(plain)]
    ends = (plain.rfind("</oem>", *span) + len("</oem>") for span in pairwise([*starts, len(plain)]))
    spans = zip(starts, ends, strict=True)
    try:
        return [entry for span in spans for entry in _message(plain, span, _XML, file)]
    except InputError:
        xml_fields(text)  # if the XML itself is at fault, this names the line, which Orekit does not
        raise


def _line_ends(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def _message(text: str, span: tuple[int, int], syntax: _Syntax, file: PathLike) -> list[Entry]:
    text = "\n" * text.count("\n", 0, span[0]) + text[slice(*span)]
    (metadata, covariance_frames), state_lines = _metadata(text, syntax), _lines_of(syntax.state, text)
    for fields, line in zip(metadata, _lines_of(syntax.segment, text), strict=True):
        require_fields(fields, ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"), "this segment", line)
        time_system(fields["TIME_SYSTEM"])
    prepared = syntax.field.sub(_stand_in, text)
    try:
        segments = parse_oem_message(prepared if syntax.xml else prepared.upper(), xml=syntax.xml)
    except InputError as error:
        _require_valid_times(text, error.line)
        raise
    if len(segments) != len(metadata) or sum(len(segment.epochs) for segment in segments) != len(state_lines):
        raise InputError("the OEM's sections are incomplete or out of order", "Have the file written again.")
    entries, first = [], 0
    for fields, frames, segment in zip(metadata, covariance_frames, segments, strict=True):
        entries += _entry(fields, frames, segment, state_lines[first : first + len(segment.epochs)], file)
        first += len(segment.epochs)
    if segments and len(segments[-1].epochs):
        _warn_if_short(segments[-1], file)
    return entries


def _lines_of(pattern: re.Pattern[str], text: str) -> list[int]:
    offsets = [0, *(found.start() for found in pattern.finditer(text))]
    return (1 + np.cumsum([text.count("\n", *span) for span in pairwise(offsets)], dtype=int)).tolist()


def _metadata(text: str, syntax: _Syntax) -> tuple[list[dict[str, Field]], list[list[str]]]:
    """For each segment, the fields that Orekit does not read for us, and any frame that each matrix names."""
    starts = [found.start() for found in syntax.segment.finditer(text)]
    matrices = {found.start(): "" for found in syntax.covariance.finditer(text)}
    places = list(matrices)
    segments: list[dict[str, Field]] = [{} for _ in range(len(starts) + 1)]  # the header comes first
    for found, line in zip(syntax.field.finditer(text), _lines_of(syntax.field, text), strict=True):
        key, value = found[2].upper(), found[3].strip()
        if syntax.xml:
            value = value[9:-3] if value.startswith("<![CDATA[") else html.unescape(value)
        segments[bisect(starts, found.start())][key] = Field(key, " ".join(value.split()), line)
        if key == "COV_REF_FRAME" and (count := bisect(places, found.start())):
            matrices[places[count - 1]] = value.strip()
    frames: list[list[str]] = [[] for _ in segments]
    for place, frame in matrices.items():
        frames[bisect(starts, place)].append(frame)
    return segments[1:], frames[1:]


def _stand_in(found: re.Match[str]) -> str:
    value = _STAND_INS.get(found[2].upper())
    if value is None:
        value = time_system(Field("TIME_SYSTEM", re.sub(r"<!\[CDATA\[|\]\]>", "", found[3]).strip(), None))
    return found[1] + value + "\n" * found[3].count("\n")


def _require_valid_times(text: str, suspect: int | None) -> None:
    """Orekit refuses a bad time without naming its line, or without naming the fault."""
    pattern = re.compile(r"(?:^[ \t]*|(?:EPOCH|_TIME)[ \t]*[=>][ \t]*)(\d+[-/][^\s<]*)", re.M | re.I)
    for found, line in zip(pattern.finditer(text), _lines_of(pattern, text), strict=True):
        if suspect not in (None, line):
            continue
        with at_line(line):
            Epoch.parse(found[1].replace(":60", ":59").rstrip("Zz"), "TAI")


def _entry(
    fields: dict[str, Field],
    covariance_frames: list[str],
    segment: OemSegment,
    lines: list[int],
    file: PathLike,
) -> list[Entry]:
    require_earth(fields["CENTER_NAME"])
    with at_line(fields["REF_FRAME"].line):
        frame = frame_name(fields["REF_FRAME"].value, segment.frame_epoch)
    if not lines:
        return []
    table = tabulate(segment.epochs.gps_ns, segment.states[:, :3], segment.states[:, 3:], lines)
    if time_system(fields["TIME_SYSTEM"]) in ("UT1", "GMST"):
        require_orientation(*table.span)
    with at_line(lines[0]):
        table, cautions = from_named_frame(table, frame, segment.frame_epoch), list[str]()
        if len(segment.covariances):
            table, cautions = with_sound_velocities(table, estimated=True)  # the orbital axes need them
        table = _useable_part(table, segment)
    if len(covariance_frames) == len(segment.covariances):
        try:
            table = with_covariance(table, segment, [name or frame for name in covariance_frames])
        except InputError as error:
            cautions.append(f"its covariance is left out, since {error.cause}.")
    elif len(segment.covariances):
        cautions.append("its covariance is left out, since the matrices are incomplete or out of order.")
    return [replace(object_entry(fields, table, file), cautions=tuple(cautions))]


def _useable_part(table: Trajectory, segment: OemSegment) -> Trajectory:
    """The rows within the useable times. Those outside serve only to interpolate a state at each end."""
    start, stop = segment.useable_start or table.span[0], segment.useable_stop or table.span[1]
    if start <= table.span[0] and table.span[1] <= stop:
        return table
    parts = []
    for piece in break_where_sparse(table).pieces():
        first, last = max(start, piece.span[0]), min(stop, piece.span[1])
        if first <= last:
            epochs = Epochs(np.unique(piece.epochs.gps_ns.clip(first.gps_ns, last.gps_ns)))
            parts.append(piece.at(epochs))
    if not parts:
        raise InputError(
            "no state of this segment lies within its useable times",
            "Check USEABLE_START_TIME and USEABLE_STOP_TIME.",
        )
    return join(parts)


def _warn_if_short(segment: OemSegment, file: PathLike) -> None:
    """KVN has no closing mark, so only the stated end can show that a file was cut."""
    missing_s = min(segment.stop, segment.useable_stop or segment.stop) - max(segment.epochs)
    if missing_s >= 1:
        warnings.warn(
            f"{file}: the states end {missing_s:.0f} s before STOP_TIME. The file may be cut short.",
            GeorelayWarning,
            stacklevel=2,
        )
