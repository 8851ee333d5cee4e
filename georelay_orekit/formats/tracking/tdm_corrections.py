"""Applying CLOCK_BIAS, CLOCK_DRIFT and STEC records to ranges (CCSDS 503.0-B-2, 3.5.6 and 3.5.7)."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.constants import SPEED_OF_LIGHT, TECU_DELAY
from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import GROUND, ONE_WAY
from ...core.time.epochs import Epochs
from ...core.time.scales import SECOND
from ...core.types import Floats, Ints
from ..text.ccsds import kvn_value
from ..text.files import located
from .range_checks import require_electrons
from .tdm_carriers import Carrier, one_frequency
from .tracks import Track, distance_ns, linear, median_by_tag

UNITS = {"CLOCK_BIAS": "s", "CLOCK_DRIFT": "s/s", "STEC": "TECU"}
_LARGEST = {"CLOCK_BIAS": 10.0, "CLOCK_DRIFT": 1e-3}  # more is another unit, or the offset of two time scales
_HARMLESS_S = 1e-7  # a LEO moves less than 1 mm
# The longest gap between STEC records that is bridged. A value is held beyond the last for a tenth of it.
_LEO_GAP_NS, _GROUND_GAP_NS = 900 * SECOND, 3 * 3600 * SECOND
_RELAY, _REFERENCE = "\nrelay", "\nreference"  # no participant has a line end in its name
_TIME_SCALE = re.compile(r"UTC|GPS|GNSS|TAI|\bTT\b|TIME|REF", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """The records of one keyword in one segment."""

    keyword: str
    participants: tuple[str, ...]
    file: PathLike
    times: Epochs
    values: Floats
    lines: Ints

    def warn(self, message: str) -> None:
        """Warn of these records."""
        place = f"{self.file}, line {self.lines[0]}: the {self.keyword} of {' and '.join(self.participants)}"
        warnings.warn(f"{place} {message}", GeorelayWarning, stacklevel=2)


def corrected(
    tracks: Sequence[Track], series: Sequence[Series], relays: Sequence[str], carriers: Sequence[Carrier]
) -> list[Track]:
    """The LEOs' tracks with their electrons, the stations' without, and all without stated clock errors."""
    roles = {_key(track.name): track.name for track in tracks} | {_key(name): _RELAY for name in relays}
    stations = {track.name for track in tracks if track.kind == GROUND}
    electrons: dict[str, list[Series]] = {}
    clocks: dict[tuple[str, str], list[Series]] = {}
    for records in series:
        ends = [roles.get(_key(name), _REFERENCE) for name in records.participants]
        if records.keyword == "STEC":
            _sort_electrons(records, ends, electrons)
        else:
            _sort_clock(records, ends, stations, clocks)
    legs = [(roles.get(_key(c.sender)), roles.get(_key(c.receiver)), c.hz) for c in carriers]
    found = list(tracks)
    for k, track in enumerate(tracks):
        if (own := electrons.get(track.name)) and track.kind == GROUND:
            ways = (track.name, _RELAY), (_RELAY, track.name)
            up, down = (one_frequency(leg[2] for leg in legs if leg[:2] == way) for way in ways)
            found[k] = _without_electrons(track, own, up, down)
        elif own:
            found[k] = replace(track, stec_tecu=_electrons(track, own, "left to the filter"))
    return _without_clocks(found, clocks) if clocks else found


def _key(name: str) -> str:
    return kvn_value(name).casefold()


def _sort_electrons(records: Series, ends: list[str], electrons: dict[str, list[Series]]) -> None:
    with located(records.file):
        require_electrons(records.values, records.lines, "STEC")
    if len(ends) == 2 and ends.count(_RELAY) == 1 and _REFERENCE not in ends:
        electrons.setdefault(ends[ends[0] == _RELAY], []).append(records)
    elif records.values.any():
        records.warn("is not used, since no range has that path.")


def _without_electrons(
    track: Track, series: list[Series], up_hz: float | None, down_hz: float | None
) -> Track:
    """A station has a band of its own, which the filter is not told. So its ranges are corrected here."""
    if up_hz is None or down_hz is None:
        series[0].warn(
            "is not used, since the station has no one stated frequency each way. "
            "Give TRANSMIT_FREQ_n, with RECEIVE_FREQ_n or the TURNAROUND ratio."
        )
        return track
    stec = np.nan_to_num(_electrons(track, series, "not corrected"))
    return replace(track, range_m=track.range_m - TECU_DELAY * stec * (up_hz**-2 + down_hz**-2) / 2)


def _electrons(track: Track, series: list[Series], otherwise: str) -> Floats:
    times, values = median_by_tag([part.times.gps_ns for part in series], [part.values for part in series])
    tags, longest = track.tags.gps_ns, _GROUND_GAP_NS if track.kind == GROUND else _LEO_GAP_NS
    after = np.minimum(np.searchsorted(times, tags), len(times) - 1)
    before = np.maximum(after - 1, 0)
    bridged = (times[0] <= tags) & (tags <= times[-1]) & (times[after] - times[before] <= longest)
    nearest = values[np.where(times[after] - tags <= tags - times[before], after, before)]
    held = np.where(distance_ns(times, tags) <= longest / 10, nearest, np.nan)
    stec = np.where(bridged, linear(times, values, tags), held)
    if missing := int(np.isnan(stec).sum()):
        series[0].warn(f"has no record near {missing} of the ranges, whose ionosphere is {otherwise}.")
    return stec


def _sort_clock(
    records: Series, ends: list[str], stations: set[str], clocks: dict[tuple[str, str], list[Series]]
) -> None:
    """File the records as one clock less another: less the reference, or a LEO's less the relay's."""
    if (large := np.abs(records.values) >= _LARGEST[records.keyword]).any():
        cause = f"{records.keyword} is {records.values[large][0]:g} {UNITS[records.keyword]}"
        remedy = "Check its unit, and leave out the whole seconds between time scales."
        raise InputError(cause, remedy, file=records.file, line=int(records.lines[large][0]))
    first, second = (*ends, _REFERENCE)[:2]  # the value is the second clock less the first
    if first == _REFERENCE or (first == _RELAY and second != _REFERENCE):
        pair, signed = (second, first), records
    else:
        pair, signed = (first, second), replace(records, values=-records.values)
    known = pair[1] == _REFERENCE or (pair[1] == _RELAY and pair[0] not in stations)
    if known and len(ends) <= 2 and pair[0] != pair[1]:
        clocks.setdefault(pair, []).append(signed)
        if len(ends) == 2 and _REFERENCE in ends and records.values.any():
            name = records.participants[ends.index(_REFERENCE)]
            if not _TIME_SCALE.search(name):
                records.warn(f"is applied as if {name} kept true time, since it has no ranges here.")
        return
    if not records.values.any():
        return
    if set(ends) <= {_REFERENCE, _RELAY, *stations} and (len(ends) <= 2 or _RELAY not in ends):
        records.warn("is not used: it ties no clock that tags these ranges to a time scale.")
        return
    raise InputError(
        f"the {records.keyword} of {' and '.join(records.participants)} does not say which clock is off",
        "Give it in a segment of its own, with the clock as PARTICIPANT_1 and a time scale as PARTICIPANT_2.",
        file=records.file,
        line=int(records.lines[0]),
    )


def _without_clocks(tracks: Sequence[Track], clocks: dict[tuple[str, str], list[Series]]) -> list[Track]:
    def ahead_s(name: str, other: str, track: Track) -> Floats:
        return _offset_s(clocks.get((name, other), []), track.tags.gps_ns)

    # With no record of its own, the relay's clock is what the LEOs that are compared with it agree on.
    compared = [t for t in tracks if (t.name, _RELAY) in clocks and (_RELAY, _REFERENCE) not in clocks]
    agreed = median_by_tag(
        [t.tags.gps_ns for t in compared],
        [ahead_s(t.name, _REFERENCE, t) - ahead_s(t.name, _RELAY, t) for t in compared],
    )
    untied = [t for t in compared if (t.name, _REFERENCE) not in clocks]
    if doubtful := [t for t in untied if np.abs(ahead_s(t.name, _RELAY, t)).max() > _HARMLESS_S]:
        clocks[doubtful[0].name, _RELAY][0].warn(
            "ties neither clock to a time scale. What the LEOs have in common is taken as the relay's error."
        )
    found = []
    for track in tracks:
        own_s = ahead_s(track.name, _REFERENCE, track)
        if track.kind == GROUND:
            found.append(replace(track, tags=track.tags - own_s))
            continue
        relay_s = ahead_s(_RELAY, _REFERENCE, track) + linear(*agreed, track.tags.gps_ns)
        if (track.name, _RELAY) in clocks and (track.name, _REFERENCE) not in clocks:
            own_s = relay_s + ahead_s(track.name, _RELAY, track)
        range_m = track.range_m - (track.kind == ONE_WAY) * SPEED_OF_LIGHT * (relay_s - own_s)
        found.append(replace(track, tags=track.tags - relay_s, range_m=range_m))
    return found


def _offset_s(series: list[Series], at: Ints) -> Floats:
    """The last bias, and the drifts since then. The first of each also holds before its time."""
    (bias_times, biases), (drift_times, drifts) = (
        median_by_tag([p.times.gps_ns for p in parts], [p.values for p in parts])
        for parts in ([part for part in series if part.keyword == word] for word in _LARGEST)
    )

    def drifted_s(times: Ints) -> Floats:
        if not len(drifts):
            return np.zeros(len(times))
        gained, last = np.r_[0, np.cumsum(drifts[:-1] * np.diff(drift_times))], _last(drift_times, times)
        return (gained[last] + drifts[last] * (times - drift_times[last])) / SECOND

    return drifted_s(at) + ((biases - drifted_s(bias_times))[_last(bias_times, at)] if len(biases) else 0)


def _last(times: Ints, at: Ints) -> Ints:
    return np.maximum(np.searchsorted(times, at, "right") - 1, 0)
