"""What a TDM segment's metadata say of its records: path, units, time tag, delays and corrections."""

import re
import warnings

import numpy as np

from ...core.checks import suggest
from ...core.constants import SPEED_OF_LIGHT
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import ONE_WAY
from ...core.time.epochs import Epochs
from ...core.types import Floats, Ints
from ..text.cell_numbers import parse_number, parse_numbers
from ..text.cell_times import iso_times
from ..text.csv_layouts import time_scale
from ..text.table_checks import require_pseudoranges
from .range_checks import LONGEST_HALF_M
from .tdm_syntax import Segment
from .tracks import Track

WANTED = "Give RANGE records: one-way from a LEO to the relay, or two-way from the relay or from a station."
_METRES = {"KM": 1e3, "S": SPEED_OF_LIGHT}
_HARMLESS_MODULUS_M = 1e10  # a one-way range that had wrapped would be refused for its size


class Metadata:
    """Honours or refuses the keywords of one segment."""

    def __init__(self, segment: Segment) -> None:
        self._segment = segment

    def error(self, keyword: str, cause: str, remedy: str) -> InputError:
        """An error on the line of this keyword."""
        return InputError(cause, remedy, line=self.line(keyword))

    def line(self, keyword: str) -> int:
        """Where this keyword stands, or else where the segment begins."""
        return self._entry(keyword)[1]

    def path(self) -> list[str]:
        """The names along a signal's path: two if it is one-way, and three if it is two-way."""
        return [self._required(f"PARTICIPANT_{n}") for n in self._path()]

    def participants(self) -> tuple[str, ...]:
        """Those whom a record of time or of electrons is about, in the order of their numbers."""
        numbers = sorted(set(re.findall("[1-5]", self._entry("PATH")[0]))) or "12345"
        names = tuple(name for n in numbers if (name := self._entry(f"PARTICIPANT_{n}")[0]))
        return names or (self._required("PARTICIPANT_1"),)

    def tags_are_sent(self) -> bool:
        """Whether ranges are tagged at transmission."""
        return self._choice("TIMETAG_REF", ("RECEIVE", "TRANSMIT")) == "TRANSMIT"

    def records(self, keyword: str, unit: str) -> tuple[Epochs, Floats, Ints]:
        """The times, values and lines of one kind of record."""
        records = self._segment.records[keyword]
        lines, texts = np.array(records.lines, np.int64), records.values
        times = Epochs(iso_times(records.times, lines, self._time_scale()))
        if "[" in "".join(texts):
            texts = [_without_unit(text, unit) for text in texts]
        return times, parse_numbers(texts, lines, keyword), lines

    def track(self, name: str, kind: int, file: PathLike) -> Track:
        """The segment's ranges."""
        unit, path = self._range_unit(kind), self._path()
        self._require_instants()
        if self._entry("DATA_QUALITY")[0].upper() == "DEGRADED":
            message = f"{file}, line {self.line('DATA_QUALITY')}: these ranges are marked DEGRADED"
            warnings.warn(f"{message}, and are used all the same.", GeorelayWarning, stacklevel=4)
        tags, values, lines = self.records("RANGE", unit)
        require_pseudoranges(values * _METRES[unit], lines, "RANGE", whole=False)
        trip_m, legs = values * _METRES[unit] + self._correction(unit), len(path) - 1
        if legs == 2 and np.median(trip_m) <= LONGEST_HALF_M:  # the standard allows half or the whole
            trip_m *= 2
        if self.tags_are_sent():
            tags = tags + trip_m / SPEED_OF_LIGHT
        # The delays lie between each antenna and its electronics, which make the tags and the range.
        leaving, arriving = self._delay(f"TRANSMIT_DELAY_{path[0]}"), self._delay(f"RECEIVE_DELAY_{path[-1]}")
        turning = sum(self._delay(f"{way}_DELAY_{n}") for n in path[1:-1] for way in ("RECEIVE", "TRANSMIT"))
        range_m = (trip_m - SPEED_OF_LIGHT * (leaving + turning + arriving)) / legs
        # The model turns a signal round at once, as if in the middle of its time in the transponder.
        return Track(name, kind, file, tags, range_m, lines, np.full(len(tags), arriving + turning / 2))

    def _path(self) -> list[str]:
        if self._choice("MODE", ("SEQUENTIAL", "SINGLE_DIFF")) == "SINGLE_DIFF":
            raise self.error("MODE", "the ranges are differenced (MODE = SINGLE_DIFF)", WANTED)
        text = self._required("PATH")
        path = text.replace(" ", "").split(",")
        if len(path) < 2 or not all(re.fullmatch("[1-5]", n) for n in path) or path[0] == path[1]:
            raise self.error(
                "PATH", f"PATH is {text[:40]!r}", "Give the participants' numbers: 1,2 or 1,2,1."
            )
        if path[2:] not in ([], path[:1]):
            cause = f"the ranges are over {len(path) - 1} legs (PATH = {text[:40]}), not one-way or two-way"
            raise self.error("PATH", cause, WANTED)
        return path

    def _time_scale(self) -> str:
        label = self._required("TIME_SYSTEM")
        if (scale := time_scale(label)) is None:
            cause = f"TIME_SYSTEM is {label[:20].upper()!r}"
            raise self.error("TIME_SYSTEM", cause, "Tag the records in GPS, UTC, TAI or TT.")
        return scale

    def _range_unit(self, kind: int) -> str:
        unit, ways = self._choice("RANGE_UNITS", ("km", "s", "RU")), "one" if kind == ONE_WAY else "two"
        if unit == "RU":
            cause = f"these {ways}-way ranges have RANGE_UNITS = RU, whose length the message does not define"
            raise self.error("RANGE_UNITS", cause, "Give the ranges in km or s.")
        modulus_m = self._number("RANGE_MODULUS", unit) * _METRES[unit]
        if modulus_m and modulus_m < (_HARMLESS_MODULUS_M if kind == ONE_WAY else 2 * LONGEST_HALF_M):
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
            raise self.error(keyword, f"a segment has no {keyword}", "Add it to the metadata.")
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
