"""A TDM's ranges, sorted into the tracks of LEOs and stations, and the records that correct them."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike
from ...core.measurements import GROUND, ONE_WAY, TWO_WAY
from ...core.stations import Station
from ...core.time.epochs import Epochs
from ..text.files import located
from ..text.table_checks import distinct_rows, require_pseudoranges, rounding_m
from .range_checks import COARSE_M, require_half_trips
from .stations_csv import find_station, require_station
from .tdm_carriers import Carrier, stated_carriers
from .tdm_corrections import UNITS, Series
from .tdm_metadata import WANTED, Metadata
from .tdm_syntax import segments
from .tracks import Track


@dataclass
class Tdm:
    """What one file holds."""

    file: PathLike
    relay: str = ""
    tracks: list[Track] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    carriers: list[Carrier] = field(default_factory=list)
    tagged_at_transmission: bool = False


@dataclass(frozen=True)
class _Path:
    """The ends of a link. Its first segment stands for all in errors."""

    relay: str
    name: str
    kind: int
    line: int = field(compare=False)


def parse_tdm(blocks: Iterable[str], stations: dict[str, Station], *, file: PathLike) -> Tdm:
    """Read the blocks of `text_blocks`."""
    tdm, parts, others = Tdm(file), dict[_Path, list[Track]](), dict[str, int]()
    with located(file):
        for segment in segments(blocks):
            others, metadata = segment.others | others, Metadata(segment)
            tdm.carriers += stated_carriers(segment)
            for keyword in segment.records:
                if keyword == "RANGE":
                    path = _path(metadata, stations)
                    parts.setdefault(path, []).append(metadata.track(path.name, path.kind, file))
                    tdm.tagged_at_transmission |= metadata.tags_are_sent()
                else:
                    records = metadata.records(keyword, UNITS[keyword])
                    tdm.series.append(Series(keyword, metadata.participants(), file, *records))
        if not parts and not tdm.series:
            raise no_ranges(others)
        if parts:
            tdm.relay = _relay(list(parts), stations)
        tdm.tracks = [_joined(parts.pop(path)) for path in list(parts)]
        _check_tracks(tdm.tracks, stations)
    if {"TROPO_DRY", "TROPO_WET"} & others.keys() and any(track.kind == GROUND for track in tdm.tracks):
        message = f"{file}: its TROPO records are not used. The troposphere is that of a standard atmosphere."
        warnings.warn(message, GeorelayWarning, stacklevel=3)
    return tdm


def no_ranges(held: dict[str, int]) -> InputError:
    """The error for a TDM with only these keywords, each with its first line."""
    only = f", only {', '.join(sorted(held))}" if held else ""
    return InputError(f"the TDM has no RANGE records{only}", WANTED, line=min(held.values(), default=1))


def _path(metadata: Metadata, stations: dict[str, Station]) -> _Path:
    first, second, *back = metadata.path()
    origin, target = find_station(first, stations), find_station(second, stations)
    if target or (origin and not back):
        way = "start at the satellite" if back else "are one-way"
        raise metadata.error("PATH", f"the ranges of the station {second if target else first} {way}", WANTED)
    line = metadata.line("PATH")
    if origin:
        return _Path(second, origin.name, GROUND, line)
    return _Path(first, second, TWO_WAY, line) if back else _Path(second, first, ONE_WAY, line)


def _relay(paths: list[_Path], stations: dict[str, Station]) -> str:
    """The one satellite that all the paths share."""
    relay = next((path.relay for path in paths if path.kind != TWO_WAY), None)
    if relay is None:  # several that range on one are stations, and not relays
        several = len({path.relay.casefold() for path in paths}) > len({path.name for path in paths}) == 1
        relay = paths[0].name if several else paths[0].relay
    for path in (path for path in paths if path.relay.casefold() != relay.casefold()):
        if path.kind == TWO_WAY and path.name.casefold() == relay.casefold():
            if any(other.name.casefold() == path.relay.casefold() for other in paths):
                raise InputError(
                    f"these two-way ranges start at the LEO {path.relay}", WANTED, line=path.line
                )
            require_station(path.relay, stations, path.line)
        verb = "received by" if path.kind == ONE_WAY else "of"
        cause = f"ranges are {verb} both {relay!r} and {path.relay!r}"
        raise InputError(cause, "Give one relay's ranges. A one-way PATH has the LEO first.", line=path.line)
    return relay


def _joined(parts: list[Track]) -> Track:
    tags, name = np.concatenate([part.tags.gps_ns for part in parts]), parts[0].name
    range_m, lines, late_s = (
        np.concatenate([getattr(part, column) for part in parts]) for column in ("range_m", "lines", "late_s")
    )
    rows = distinct_rows([tags], [range_m], lines, lambda row: f"the range of {name} at {Epochs(tags)[row]}")
    return replace(
        parts[0], tags=Epochs(tags[rows]), range_m=range_m[rows], lines=lines[rows], late_s=late_s[rows]
    )


def _check_tracks(tracks: list[Track], stations: dict[str, Station]) -> None:
    if one_way := [track for track in tracks if track.kind == ONE_WAY]:
        longest = max(one_way, key=lambda track: np.abs(track.range_m).max())
        require_pseudoranges(longest.range_m, longest.lines, "RANGE")
    for track in tracks:
        if track.kind != ONE_WAY:
            require_half_trips(track.range_m, track.lines, f"the RANGE of {track.name}")
        step, on_ground = rounding_m(track.range_m), track.kind == GROUND
        if step >= COARSE_M["ground ranges" if on_ground else "pseudoranges"][0]:
            remedy = "" if on_ground else " Set range_noise_m to suit."
            message = f"{track.file}: the ranges of {track.name} are rounded to {step:g} m.{remedy}"
            warnings.warn(message, GeorelayWarning, stacklevel=4)
        if on_ground and stations[track.name].delay_m and track.late_s.any():
            message = f"{track.file}: {track.name} has delays here and a delay_m among the stations."
            warnings.warn(f"{message} Both are taken off its ranges.", GeorelayWarning, stacklevel=4)
