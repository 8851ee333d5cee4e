"""Our table of ground stations."""

import math
import os
from collections.abc import Sequence

from ...core.checks import suggest
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.stations import Station
from ..text.ccsds import kvn_value
from ..text.csv_layouts import STATIONS
from ..text.csv_table import read_table
from ..text.files import located, text_blocks
from .range_checks import require_earth_fixed

MOST_BYTES = 2**22


def read_stations(path: PathLike) -> tuple[Station, ...]:
    """A table of `station`, then `x_m,y_m,z_m` in ITRF or WGS 84 `latitude_deg,longitude_deg,height_m`.

    `delay_m` is optional, and blank where it is not known.
    """
    stations: dict[str, tuple[Station, int]] = {}
    with located(path):
        table = read_table(text_blocks(path, limit=MOST_BYTES), STATIONS, path)
        require_earth_fixed(table)
        (index, names), columns = table.labels["station"], table.header.layout.required[1:]
        delays = table.numbers["delay_m"].tolist() if "delay_m" in table.numbers else [math.nan] * len(index)
        places = table.take_vectors(*columns).tolist()
    for number, (a, b, c), delay, line in zip(index, places, delays, table.lines.tolist(), strict=True):
        name, delay_m = names[number], None if math.isnan(delay) else delay
        with located(path, line):
            if "x_m" in columns:
                station = Station(name, (a, b, c), delay_m)
            else:
                station = Station.geodetic(name, a, b, c, delay_m)
            first, first_line = stations.setdefault(name, (station, line))
            if first != station:
                raise InputError(f"{name} is also on line {first_line}, with other values", "Keep one row.")
    return tuple(station for station, _ in stations.values())


def as_stations(stations: PathLike | Sequence[Station] | None) -> dict[str, Station]:
    """Whatever was given as `stations`, by name."""
    if isinstance(stations, str | os.PathLike):
        stations = read_stations(stations)
    named: dict[str, Station] = {}
    for station in [stations] if isinstance(stations, Station) else stations or ():
        if not isinstance(station, Station):
            raise InputError(f"a {type(station).__name__} is no station", "Give one file, or Station values.")
        if named.setdefault(station.name, station) != station:
            raise InputError(f"two different stations are named {station.name}", "Give each its own name.")
    return named


def find_station(name: str, stations: dict[str, Station]) -> Station | None:
    """The station of this name, or else the only one that differs from it in letter case alone."""
    plain = kvn_value(name).casefold()  # as a TDM spells it
    alike = [station for known, station in stations.items() if kvn_value(known).casefold() == plain]
    return stations.get(name) or (alike[0] if len(alike) == 1 else None)


def require_station(name: str, stations: dict[str, Station], line: int) -> Station:
    """`find_station`, for a name that must be a station's."""
    if not stations:
        cause = "these are ground ranges, and no stations are given"
        raise InputError(cause, "Name their table with --stations (stations= in Python).", line=line)
    station = find_station(name, stations)
    if station is None:
        cause = f"station {name[:60]!r} is not among the stations"
        raise InputError(cause, f"Add it to them. {suggest(name[:60], stations)}", line=line)
    return station
