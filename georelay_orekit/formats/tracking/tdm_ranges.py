"""From the TDMs of one run to measurements. One file may hold the clocks or electrons of another's ranges."""

import warnings
from collections.abc import Sequence

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.measurements import GROUND, ONE_WAY, Measurements
from ...core.stations import Station
from ...core.time.epochs import Epochs
from ...core.types import Bools, Floats
from ..text.files import located
from .leo_orbits import LeoOrbits, leo_positions
from .stations_csv import require_station
from .tdm import Tdm, no_ranges
from .tdm_corrections import corrected
from .tracks import Track, departures, reception_tags, with_shared_tags


def tdm_measurements(
    tdms: Sequence[Tdm], leos: LeoOrbits | None, stations: dict[str, Station], *, others: Sequence[int]
) -> list[Measurements]:
    """A table for each of the `tdms`. `others` are the kinds of range in the tables that they will join."""
    tracks, series = [t for tdm in tdms for t in tdm.tracks], [s for tdm in tdms for s in tdm.series]
    if not tracks:
        with located(tdms[0].file):
            raise no_ranges({records.keyword: int(records.lines[0]) for records in tdms[0].series[::-1]})
    relays = {tdm.relay.casefold(): tdm.relay for tdm in tdms if tdm.relay}
    for tdm in tdms if leos is None else ():
        _require_no_leos(tdm, stations)
    if len(relays) > 1:
        message = f"the TDMs call the satellite {' and '.join(relays.values())}. They are taken to be one."
        warnings.warn(message, GeorelayWarning, stacklevel=3)
    if any(tdm.tagged_at_transmission for tdm in tdms):
        tracks = with_shared_tags(tracks)
    tracks = corrected(tracks, series, list(relays.values()), [c for tdm in tdms for c in tdm.carriers])
    in_orbit = [track for track in tracks if track.kind != GROUND]
    times = departures(in_orbit)
    clocked = any(track.kind == ONE_WAY for track in tracks) or ONE_WAY in others
    if clocked and (count := sum(int(time.unclocked.sum()) for time in times)):
        warnings.warn(
            f"{count} two-way ranges have no LEO with both kinds of range near them in a TDM, to show "
            "the relay's clock. Each microsecond by which it is off misplaces their LEOs by up to 7 mm.",
            GeorelayWarning,
            stacklevel=3,
        )
    placed = iter(leo_positions(in_orbit, times, leos) if in_orbit else ())
    parts = (
        _table(
            track, tags, *(_at_station(track, stations) if track.kind == GROUND else next(placed)), stations
        )
        for track, tags in zip(tracks, reception_tags(tracks, others=others), strict=True)
    )
    tables = []
    for tdm in (tdm for tdm in tdms if tdm.tracks):
        with located(tdm.file):
            tables.append(Measurements.join([next(parts) for _ in tdm.tracks]))
    return tables


def _require_no_leos(tdm: Tdm, stations: dict[str, Station]) -> None:
    tracks = [track for track in tdm.tracks if track.kind != GROUND]
    if not tracks:
        return
    names = list(dict.fromkeys(track.name for track in tracks))
    cause = f"a TDM holds no positions, so it needs the orbits of {', '.join(names[:30])}"
    remedy = "Name their files with --leos (leos= in Python)."
    if len(tdm.tracks) == 1 and tracks[0].kind != ONE_WAY:  # nothing shows which end is the relay
        with located(tdm.file):
            if stations:
                require_station(tdm.relay, stations, int(tracks[0].lines[0]))
        cause = f"a TDM holds no positions, and these two-way ranges are from {tdm.relay} to {names[0]}"
        remedy = f"If {tdm.relay} is a station, give --stations. If {names[0]} is a LEO, give --leos."
    raise InputError(cause, remedy, file=tdm.file)


def _at_station(track: Track, stations: dict[str, Station]) -> tuple[Floats, Bools]:
    return np.tile(stations[track.name].position_m, (len(track.tags), 1)), np.ones(len(track.tags), bool)


def _table(
    track: Track, tags: Epochs, position: Floats, kept: Bools, stations: dict[str, Station]
) -> Measurements:
    count = int(kept.sum())
    return Measurements(
        tags[kept],
        np.zeros(count, np.int64),
        (track.name,),
        track.range_m[kept],
        position[kept],
        kind=np.full(count, track.kind, np.int8),
        stec_tecu=None if track.stec_tecu is None else track.stec_tecu[kept],
        stations=(stations[track.name],) if track.kind == GROUND else (),
    )
