"""What a TDM's ranges mean: its path, units, time tag, delays and corrections, honoured or refused."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import suggest
from ...core.constants import SPEED_OF_LIGHT
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.time.epochs import Epochs
from ...core.time.scales import SCALES
from ...core.types import Floats, Ints
from ..text.cell_numbers import parse_number, parse_numbers
from ..text.cell_times import iso_times
from ..text.files import located
from ..text.table_checks import distinct_rows, require_pseudoranges, rounding_m
from .tdm_syntax import Segment, segments

_METRES = {"KM": 1e3, "S": SPEED_OF_LIGHT}
_HARMLESS_MODULUS_M = 1e10  # a range that had wrapped would be refused for its size
_SAME_TAG_NS = 2
_ONE_WAY = "Give one-way RANGE records from each LEO to the relay."


@dataclass(frozen=True)
class LeoRanges:
    """One LEO's pseudoranges, between the antennas and in order of time."""

    tags: Epochs
    sent: Epochs
    """True GPS time of transmission."""
    pseudorange_m: Floats
    lines: Ints


def transmission(tags: Epochs, pseudorange_m: Floats) -> Epochs:
    """When each signal left its LEO. The relay's clock is in both the tag and the range, so it cancels."""
    return tags - pseudorange_m / SPEED_OF_LIGHT


def parse_tdm(blocks: Iterable[str], *, file: PathLike) -> dict[str, LeoRanges]:
    """The ranges of each LEO, from the blocks of `text_blocks`."""
    parts: dict[str, list[LeoRanges]] = {}
    others: dict[str, int] = {}
    relay, sent_tags = "", False
    with located(file):
        for segment in segments(blocks):
            others = segment.others | others
            for keyword, line in segment.corrections.items():
                cause = f"{keyword} records call for a correction of the ranges that is not made here"
                raise InputError(cause, "Apply it to the ranges, and remove those records.", line=line)
            if not segment.lines:
                continue
            metadata = _Metadata(segment)
            leo, receiver = metadata.names()
            relay = relay or receiver
            if receiver.casefold() != relay.casefold():
                cause = f"ranges are received by both {relay!r} and {receiver!r}"
                raise metadata.error("PATH", cause, "Give one relay's ranges, with the LEO first in PATH.")
            parts.setdefault(leo, []).append(metadata.ranges(file))
            sent_tags |= metadata.tags_are_sent()
        if not parts:
            held = f", only {', '.join(sorted(others))}" if others else ""
            raise InputError(
                f"the TDM has no RANGE records{held}", _ONE_WAY, line=min(others.values(), default=1)
            )
        ranges = {leo: _joined(leo, parts.pop(leo), file) for leo in list(parts)}
        longest = max(ranges.values(), key=lambda leo: np.abs(leo.pseudorange_m).max())
        require_pseudoranges(longest.pseudorange_m, longest.lines, "RANGE")
        return _with_shared_tags(ranges) if sent_tags else ranges


class _Metadata:
    """Reads the keywords of one segment that bear on its ranges."""

    def __init__(self, segment: Segment) -> None:
        self._segment = segment
        self._sender, self._receiver = self._path()

    def error(self, keyword: str, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, line=self._entry(keyword)[1])

    def names(self) -> tuple[str, str]:
        leo, relay = (self._required(f"PARTICIPANT_{n}") for n in (self._sender, self._receiver))
        return leo, relay

    def tags_are_sent(self) -> bool:
        return self._choice("TIMETAG_REF", ("RECEIVE", "TRANSMIT")) == "TRANSMIT"

    def ranges(self, file: PathLike) -> LeoRanges:
        segment, unit = self._segment, self._range_unit()
        self._require_instants()
        if self._entry("DATA_QUALITY")[0].upper() == "DEGRADED":
            message = f"{file}, line {self._entry('DATA_QUALITY')[1]}: these ranges are marked DEGRADED"
            warnings.warn(f"{message}, and are used all the same.", GeorelayWarning, stacklevel=4)
        lines = np.array(segment.lines, np.int64)
        tags = Epochs(iso_times(segment.times, lines, self._time_scale()))
        texts = segment.values
        if "[" in "".join(texts):
            texts = [_without_unit(text, unit) for text in texts]
        measured = parse_numbers(texts, lines, "RANGE") * _METRES[unit]
        require_pseudoranges(measured, lines, "RANGE", whole=False)
        measured = measured + self._correction(unit)
        # The delays lie between each antenna and its electronics, which make the tags and the range.
        leaving = self._delay(f"TRANSMIT_DELAY_{self._sender}")
        arriving = self._delay(f"RECEIVE_DELAY_{self._receiver}")
        if self.tags_are_sent():
            tags = tags + measured / SPEED_OF_LIGHT
        sent = transmission(tags, measured) + leaving
        return LeoRanges(tags - arriving, sent, measured - SPEED_OF_LIGHT * (leaving + arriving), lines)

    def _path(self) -> tuple[str, str]:
        if self._choice("MODE", ("SEQUENTIAL", "SINGLE_DIFF")) == "SINGLE_DIFF":
            raise self.error("MODE", "the ranges are differenced (MODE = SINGLE_DIFF), not one-way", _ONE_WAY)
        text = self._required("PATH")
        path = text.replace(" ", "").split(",")
        if len(path) < 2 or not all(re.fullmatch("[1-5]", n) for n in path) or path[0] == path[1]:
            raise self.error(
                "PATH", f"PATH is {text[:40]!r}", "Give the LEO's number, then the relay's: 1,2."
            )
        if len(path) > 2:
            kind = "two-way" if len(path) == 3 and path[0] == path[2] else f"over {len(path) - 1} legs"
            raise self.error("PATH", f"the ranges are {kind} (PATH = {text[:40]}), not one-way", _ONE_WAY)
        return path[0], path[1]

    def _time_scale(self) -> str:
        scale = self._required("TIME_SYSTEM").upper()
        if scale not in SCALES:
            raise self.error(
                "TIME_SYSTEM", f"TIME_SYSTEM is {scale[:20]!r}", "Tag ranges in GPS, UTC, TAI or TT."
            )
        return scale

    def _range_unit(self) -> str:
        unit = self._choice("RANGE_UNITS", ("km", "s", "RU"))
        if unit == "RU":
            cause = "RANGE_UNITS is RU, whose length the message does not define"
            raise self.error("RANGE_UNITS", cause, "Give the ranges in km or s.")
        modulus = self._number("RANGE_MODULUS", unit)
        if modulus and modulus * _METRES[unit] < _HARMLESS_MODULUS_M:
            cause = "the ranges are ambiguous: RANGE_MODULUS is not zero"
            raise self.error("RANGE_MODULUS", cause, "Resolve the ambiguity, and set it to 0.")
        return unit

    def _require_instants(self) -> None:
        end = self._choice("INTEGRATION_REF", ("MIDDLE", "START", "END"))
        if end != "MIDDLE" and self._number("INTEGRATION_INTERVAL", "S"):
            raise self.error(
                "INTEGRATION_REF",
                f"INTEGRATION_REF is {end}, so a range may hold at its tag or in mid-interval",
                "Tag each range at the instant at which it holds, and set INTEGRATION_REF = MIDDLE.",
            )

    def _correction(self, unit: str) -> float:
        correction = self._number("CORRECTION_RANGE", unit) * _METRES[unit]
        if correction and not self._entry("CORRECTIONS_APPLIED")[0]:
            cause = "CORRECTION_RANGE is given, but not whether it has been applied"
            raise self.error("CORRECTION_RANGE", cause, "Add CORRECTIONS_APPLIED = YES or NO.")
        if self._choice("CORRECTIONS_APPLIED", ("YES", "NO")) == "YES":
            return 0.0
        if abs(correction) > SPEED_OF_LIGHT:
            raise self.error("CORRECTION_RANGE", "CORRECTION_RANGE is over a light second", "Check its unit.")
        return correction

    def _delay(self, keyword: str) -> float:
        delay = self._number(keyword, "S")
        if not 0 <= delay < 10:
            raise self.error(keyword, f"{keyword} is {delay:g} s", "Give it in seconds, zero or above.")
        return delay

    def _entry(self, keyword: str) -> tuple[str, int]:
        return self._segment.metadata.get(keyword, ("", self._segment.line))

    def _required(self, keyword: str) -> str:
        if not self._entry(keyword)[0]:
            raise self.error(keyword, f"a segment of ranges has no {keyword}", "Add it to the metadata.")
        return self._entry(keyword)[0]

    def _choice(self, keyword: str, choices: tuple[str, ...]) -> str:
        """The value in capitals. The first choice is the default."""
        value = self._entry(keyword)[0] or choices[0]
        if value.upper() not in map(str.upper, choices):
            raise self.error(keyword, f"{keyword} is {value[:40]!r}", suggest(value[:40], choices))
        return value.upper()

    def _number(self, keyword: str, unit: str) -> float:
        text, line = self._entry(keyword)
        return parse_number(_without_unit(text, unit), line, keyword, largest=np.inf) if text else 0.0


def _without_unit(text: str, unit: str) -> str:
    """Drop the expected unit. Any other stays, so that the value is refused."""
    return text.removesuffix(f"[{unit.lower()}]").removesuffix(f"[{unit}]")


def _joined(leo: str, parts: list[LeoRanges], file: PathLike) -> LeoRanges:
    tags, sent = (np.concatenate([getattr(part, name).gps_ns for part in parts]) for name in ("tags", "sent"))
    ranges = np.concatenate([part.pseudorange_m for part in parts])
    lines = np.concatenate([part.lines for part in parts])
    if step := rounding_m(ranges):
        message = f"{file}: the ranges of {leo} are rounded to {step:g} m. Set range_noise_m to suit."
        warnings.warn(message, GeorelayWarning, stacklevel=4)
    rows = distinct_rows([tags], [ranges], lines, lambda row: f"the range of {leo} at {Epochs(tags)[row]}")
    return LeoRanges(Epochs(tags[rows]), Epochs(sent[rows]), ranges[rows], lines[rows])


def _with_shared_tags(ranges: dict[str, LeoRanges]) -> dict[str, LeoRanges]:
    """Ranges received together get one tag again, which rounding their transmit times had scattered."""
    tags = np.sort(np.concatenate([leo.tags.gps_ns for leo in ranges.values()]))
    firsts = np.flatnonzero(np.diff(tags, prepend=tags[0] - 2 * _SAME_TAG_NS) > _SAME_TAG_NS)
    middles = tags[(firsts + np.append(firsts[1:], len(tags))) // 2]
    return {
        name: replace(leo, tags=Epochs(middles[np.searchsorted(tags[firsts], leo.tags.gps_ns, "right") - 1]))
        for name, leo in ranges.items()
    }
