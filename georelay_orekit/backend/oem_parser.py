"""Orekit's parser of the CCSDS Orbit Ephemeris Message, and the time systems that only Orekit knows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.constants import EARTH_GM
from ..core.errors import InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SCALES
from ..core.types import Floats
from .dates import from_date
from .frames import require_orientation
from .runtime.jvm import class_name, context, data_source, is_java, java, java_errors, orekit
from .states import from_coordinates

_EARLIEST, _LATEST = Epoch.parse("1957-01-01 TAI"), Epoch.parse("2200-01-01 TAI")


@dataclass(frozen=True)
class OemSegment:
    """A segment's numbers in SI units, in the file's order and frame."""

    epochs: Epochs
    states: Floats
    stop: Epoch
    useable_start: Epoch | None
    useable_stop: Epoch | None
    frame_epoch: Epoch | None
    covariance_epochs: Epochs
    covariances: Floats


def epoch_in(text: str, system: str) -> Epoch:
    """Read ISO 8601 in one of the CCSDS time systems."""
    text = text.rstrip("Zz")  # in these messages, Z only ends the time
    if system in SCALES:
        return Epoch.parse(text, system)
    reading, scales = Epoch.parse(text, "TAI"), context().getTimeScales()
    arguments = []
    if system in ("UT1", "GMST"):
        require_orientation(reading, reading)
        arguments = [orekit("utils.IERSConventions").IERS_2010, False]
    with java_errors(f"Orekit cannot read a time in {system}"):
        return from_date(
            orekit("time.AbsoluteDate")(reading.iso("TAI"), getattr(scales, f"get{system}")(*arguments))
        )


def parse_oem_message(text: str, *, xml: bool) -> list[OemSegment]:
    """The segments of one message. XML must have been checked for entities."""
    parser = orekit("files.ccsds.ndm.ParserBuilder")().withMu(EARTH_GM).buildOemParser()
    lexer = orekit(f"files.ccsds.utils.lexical.{'Xml' if xml else 'Kvn'}LexicalAnalyzer")
    try:
        message = lexer(data_source("the OEM", text)).accept(parser)
        return [_segment(segment) for segment in message.getSegments()]
    except Exception as error:
        if not is_java(error):
            raise
        raise _explained(error) from None


def _segment(segment: Any) -> OemSegment:
    rows, metadata = list(segment.getCoordinates()), segment.getMetadata()
    optional = metadata.getUseableStartTime(), metadata.getUseableStopTime(), metadata.getFrameEpoch()
    start, stop, frame_epoch = (None if date is None else _epoch(date) for date in optional)
    matrices = list(segment.getCovarianceMatrices())
    return OemSegment(
        Epochs.of(_epoch(row.getDate()) for row in rows),
        np.array([from_coordinates(row) for row in rows]).reshape(-1, 6),
        from_date(metadata.getStopTime()),
        start,
        stop,
        frame_epoch,
        Epochs.of(_epoch(matrix.getEpoch()) for matrix in matrices),
        np.array([np.array(matrix.getCovarianceMatrix().getData()) for matrix in matrices]).reshape(-1, 6, 6),
    )


def _epoch(date: Any) -> Epoch:
    if date is None:
        raise InputError("a state has no EPOCH", "Give each state its time.")
    epoch = from_date(date)
    if not _EARLIEST.gps_ns < epoch.gps_ns < _LATEST.gps_ns:
        raise InputError(f"the time {date} is outside the years 1957 to 2200", "Check the year.")
    return epoch


def _explained(error: Any) -> InputError:
    """Orekit's complaint in our words, with the line where it gives one."""
    remedy = "Mend it, or have the file written again."
    if class_name(error) == "OutOfMemoryError":
        return InputError("the OEM has too many states for Java's memory", "Split it, or thin it.")
    if not isinstance(error, orekit("errors.LocalizedException")):
        return InputError("the OEM's sections are incomplete or out of order", remedy)
    kind, parts = str(error.getSpecifier()), [str(part).strip() for part in error.getParts()]
    if kind == "UNABLE_TO_PARSE_LINE_IN_FILE":
        cause = f"{parts[2][:120]!r} is not a time with 6 or 9 numbers, or a row of a covariance"
        return InputError(cause, remedy, line=int(parts[0]))
    if kind == "UNABLE_TO_PARSE_ELEMENT_IN_FILE":
        return InputError(f"the value of {parts[0]} cannot be read", remedy, line=int(parts[1]))
    if kind == "CCSDS_UNEXPECTED_KEYWORD":
        subject = "this line" if parts[2] == "None" else f"the keyword {parts[2]}"
        return InputError(f"{subject} is unknown or out of place in an OEM", remedy, line=int(parts[0]))
    if kind == "UNINITIALIZED_VALUE_FOR_KEY":
        return InputError(f"the OEM lacks {parts[0]}, which the standard requires", "Add it.")
    return InputError(f"the OEM cannot be read: {error.getMessage(java('java.util.Locale').US)}", remedy)
