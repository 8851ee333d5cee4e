"""The syntax of a CCSDS Tracking Data Message (503.0-B-2), in KVN and in XML.

Orekit's parser holds every observation as an object and knows no line once it has parsed. This one
streams, so a month of ranges fits in memory, and it keeps the line of every value for the messages.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from xml.parsers import expat

from ...core.checks import suggest
from ...core.errors import InputError
from ..text.files import safe_xml


def _keywords(plain: str, numbered: str = "") -> frozenset[str]:
    return frozenset([*plain.split(), *(f"{word}_{n}" for word in numbered.split() for n in range(1, 6))])


_HEADER = _keywords("CCSDS_TDM_VERS CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID")
_METADATA = _keywords(
    """TRACK_ID DATA_TYPES TIME_SYSTEM START_TIME STOP_TIME MODE PATH PATH_1 PATH_2 TRANSMIT_BAND RECEIVE_BAND
    TURNAROUND_NUMERATOR TURNAROUND_DENOMINATOR TIMETAG_REF INTEGRATION_INTERVAL INTEGRATION_REF FREQ_OFFSET
    RANGE_MODE RANGE_MODULUS RANGE_UNITS ANGLE_TYPE REFERENCE_FRAME INTERPOLATION INTERPOLATION_DEGREE
    DOPPLER_COUNT_BIAS DOPPLER_COUNT_SCALE DOPPLER_COUNT_ROLLOVER DATA_QUALITY CORRECTION_ANGLE_1
    CORRECTION_ANGLE_2 CORRECTION_DOPPLER CORRECTION_MAG CORRECTION_RANGE CORRECTION_RCS CORRECTION_RECEIVE
    CORRECTION_TRANSMIT CORRECTION_ABERRATION_YEARLY CORRECTION_ABERRATION_DIURNAL CORRECTIONS_APPLIED""",
    "PARTICIPANT EPHEMERIS_NAME TRANSMIT_DELAY RECEIVE_DELAY",
)
_KEPT = _keywords("RANGE CLOCK_BIAS CLOCK_DRIFT STEC")
_DATA = _KEPT | _keywords(
    """CARRIER_POWER DOPPLER_COUNT DOPPLER_INSTANTANEOUS DOPPLER_INTEGRATED PC_N0 PR_N0 RECEIVE_FREQ DOR
    VLBI_DELAY ANGLE_1 ANGLE_2 MAG RCS PRESSURE RHUMIDITY TEMPERATURE TROPO_DRY TROPO_WET""",
    "RECEIVE_FREQ TRANSMIT_FREQ TRANSMIT_FREQ_RATE RECEIVE_PHASE_CT TRANSMIT_PHASE_CT",
)
_KVN_START = re.compile(r"^[ \t]*CCSDS_TDM_VERS\b", re.MULTILINE | re.IGNORECASE)
_XML_START = re.compile(r"<(?:\w+:)?tdm[\s>]|<!DOCTYPE\s+tdm", re.IGNORECASE)
_MARKERS = ("META_START", "META_STOP", "DATA_START", "DATA_STOP")
_XML_CHILDREN = {
    "TDM": ("HEADER", "BODY"),
    "BODY": ("SEGMENT",),
    "SEGMENT": ("METADATA", "DATA"),
    "DATA": ("OBSERVATION", "COMMENT"),
}
_ROWS_AT_ONCE = 50_000


@dataclass
class Records:
    """Those of one keyword, as text."""

    times: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


@dataclass
class Segment:
    """Metadata, and the records under it that bear on ranges. A long segment comes as several of these."""

    line: int
    metadata: dict[str, tuple[str, int]] = field(default_factory=dict)
    """Each keyword's value and line."""
    records: dict[str, Records] = field(default_factory=lambda: defaultdict(Records))
    count: int = 0
    others: dict[str, int] = field(default_factory=dict)
    """The first line of each other kind of record."""
    first_values: dict[str, str] = field(default_factory=dict)
    """The values on those lines."""

    def describe(self, keyword: str, value: str, line: int) -> None:
        """Take a metadata entry."""
        _require_keyword(keyword, _METADATA, "the metadata", line)
        if self.metadata.setdefault(keyword, (value, line))[0] != value:
            raise InputError(f"{keyword} is also on line {self.metadata[keyword][1]}", "Keep one.", line=line)

    def record(self, keyword: str, time: str, value: str, line: int) -> None:
        """Take a data record."""
        if keyword in _KEPT:
            records = self.records[keyword]
            records.times.append(time)
            records.values.append(value)
            records.lines.append(line)
            self.count += 1
        else:
            _require_keyword(keyword, _DATA, "the data", line)
            self.others.setdefault(keyword, line)
            self.first_values.setdefault(keyword, value)


def is_tdm(start: str) -> bool:
    """Whether a file that begins so is a TDM."""
    return bool(_XML_START.search(start[: 2**16]) or _KVN_START.search(start[: 2**16]))


def segments(blocks: Iterable[str]) -> Iterator[Segment]:
    """The segments in the blocks of `text_blocks`. Errors name the line, and leave the file to the caller."""
    blocks = iter(blocks)
    start = next(blocks, "")
    return (_kvn_segments if _KVN_START.search(start[: 2**16]) else _xml_segments)(chain([start], blocks))


def _require_keyword(keyword: str, known: frozenset[str], section: str, line: int) -> None:
    if keyword not in known:
        cause = f"{keyword[:40]!r} is not a keyword of {section} of a TDM"
        raise InputError(cause, suggest(keyword[:40], sorted(known)), line=line)


def _require_version(version: str, line: int) -> None:
    if not re.fullmatch(r"[12]([.,]0*)?", version):
        raise InputError(f"the TDM's version is {version[:20]!r}", "Give version 1.0 or 2.0.", line=line)


def _kvn_segments(blocks: Iterable[str]) -> Iterator[Segment]:
    lines = chain.from_iterable(block.removesuffix("\n").split("\n") for block in blocks)
    segment, expected, line = Segment(0), "", 0
    for line, text in enumerate(lines, 1):
        keyword, equals, value = text.partition("=")
        keyword = keyword.strip().upper()
        if expected == "DATA_STOP" and keyword in _DATA:
            parts = value.split()
            if len(parts) != 2 and not (len(parts) == 3 and re.fullmatch(r"\[.*\]", parts[2])):
                cause = f"a {keyword} record must hold a time and one value, not {value.strip()[:80]!r}"
                raise InputError(cause, "Mend the line, or delete it.", line=line)
            segment.record(keyword, parts[0], "".join(parts[1:]), line)
            if segment.count == _ROWS_AT_ONCE:
                yield segment
                segment = Segment(segment.line, segment.metadata)
        elif keyword == "CCSDS_TDM_VERS" and expected in ("", "META_START"):  # files may have been joined
            _require_version(value.strip(), line)
            expected = "META_START"
        elif not expected or not text.strip() or keyword.split()[:1] == ["COMMENT"]:
            continue  # a title above the message, a blank line or a comment
        elif keyword == expected and not equals:
            if keyword == "META_START":
                segment = Segment(line)
            elif keyword == "DATA_STOP":
                yield segment
            expected = _MARKERS[(_MARKERS.index(keyword) + 1) % len(_MARKERS)]
        elif not equals or expected == "DATA_START":
            cause = f"{text.strip()[:60]!r} stands where KEYWORD = value or {expected} should"
            raise InputError(cause, "Mend the line, or begin it with COMMENT.", line=line)
        elif expected == "META_STOP":
            segment.describe(keyword, value.strip(), line)
        elif expected == "META_START":
            _require_keyword(keyword, _HEADER, "the header", line)
        else:
            _require_keyword(keyword, _DATA, "the data", line)
    if expected != "META_START":
        raise InputError(f"the file ends before {expected}", "Check that it was written in full.", line=line)


def _xml_segments(blocks: Iterable[str]) -> Iterator[Segment]:
    reader = _XmlReader()
    try:
        for number, block in enumerate(blocks):
            reader.parser.Parse(block if number else safe_xml(block), False)
            yield from reader.take()
        reader.parser.Parse("", True)
        yield from reader.take()
    except expat.ExpatError as error:
        cause = f"the XML is malformed ({expat.ErrorString(error.code)})"
        raise InputError(cause, "Check that it was written in full.", line=error.lineno) from None


class _XmlReader:
    """Follows expat's events, and sets aside each segment as it is completed."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate("UTF-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._open, self._close
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._path = [""]
        self._units = ""
        self._segment = Segment(0)
        self._observation: list[tuple[str, str, int]] = []
        self._done: list[Segment] = []

    def take(self) -> list[Segment]:
        done, self._done = self._done, []
        return done

    def _refuse_doctype(self, *_: object) -> None:
        safe_xml("\n" * (self.parser.CurrentLineNumber - 1) + "<!DOCTYPE")

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        name, parent = tag.rpartition(":")[2].upper(), self._path[-1]
        self._text.clear()
        self._units = f"[{attributes['units']}]" if "units" in attributes else ""
        if parent != "OBSERVATION" and (name == "TDM" or "TDM" in self._path):
            line = self.parser.CurrentLineNumber
            if name not in _XML_CHILDREN.get(parent, (name,)):
                raise InputError(f"<{tag[:40]}> is out of place in a TDM", "Mend the XML.", line=line)
            if name == "TDM":
                _require_version(attributes.get("version", "2.0"), line)
            elif name == "SEGMENT":
                self._segment = Segment(line)
        self._path.append(name)

    def _close(self, _: str) -> None:
        name, parent, line = self._path.pop(), self._path[-1], self.parser.CurrentLineNumber
        if name == "COMMENT" or "TDM" not in self._path:  # a combined NDM may hold other messages
            return
        if parent == "OBSERVATION":
            self._observation.append((name, "".join(self._text).strip() + self._units, line))
        elif name == "OBSERVATION":
            self._record(line)
        elif parent == "METADATA":
            self._segment.describe(name, "".join(self._text).strip() + self._units, line)
        elif name == "SEGMENT":
            self._done.append(self._segment)

    def _record(self, line: int) -> None:
        parts, self._observation = self._observation, []
        if len(parts) != 2 or (parts[0][0] == "EPOCH") == (parts[1][0] == "EPOCH"):
            raise InputError("an observation must hold an EPOCH and one value", "Mend it.", line=line)
        epoch, (keyword, value, line) = parts if parts[0][0] == "EPOCH" else parts[::-1]
        self._segment.record(keyword, epoch[1], value, line)
        if self._segment.count == _ROWS_AT_ONCE:
            self._done.append(self._segment)
            self._segment = Segment(self._segment.line, self._segment.metadata)
