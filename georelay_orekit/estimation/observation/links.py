"""The links: which there are, which states each one's ranges depend on, and how.

A link is one kind of range with one LEO or station. Its model is a list of terms, each a state times a weight
times one of the shapes that `linearise` computes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.calibration import ANTENNA, DELAYS
from ...core.errors import InputError
from ...core.measurements import GROUND, ONE_WAY, RANGE_TYPES, TWO_WAY, Measurements
from ...core.noise import LeoErrors
from ...core.stations import Station, zenith
from ...core.types import Floats, Records
from ...link.effects import troposphere_table
from ...link.pseudorange import tidal_positions, without_electrons
from ..settings import FilterSettings
from ..state.gaussian import Layout, Variable
from ..state.levels import Levels
from .range_table import RangeTable

MOST_ENDS = 1000
"""LEOs and stations together. The paper's fleet is 400."""

# The shapes: one, three for an antenna, one, eight for the ionosphere, one, and two for the time of day.
# Terms from ERROR on are noise, and so stay in the residual.
CONSTANT, ANTENNA_RADIAL, LONGITUDE, IONOSPHERE, ERROR, DAILY_COS, SHAPES = 0, 1, 4, 5, 13, 14, 16
MOST_TERMS = 14

# State names. A LEO's or a station's name follows each colon.
LEO_ERROR, TWO_WAY_ERROR, WANDER = "leo_error_m:", "two_way_error_m:", "station_wander_m:"
TRANSPONDER = "transponder_drift_m"
DAILY = ("station_daily_cos_m:", "station_daily_sin_m:")
DELAY = ("link_bias_m:", "two_way_delay_m:", "ground_delay_m:")
ANTENNA_STATES = tuple(f"{axis}_m:" for axis in ANTENNA)
COMMON_DELAY = tuple(f"common_{name}_m" for name in DELAYS)
LONGITUDE_STATE = "longitude_m"
IONOSPHERE_STATES = tuple(
    f"ionosphere_{layer}_{pattern}_tecu"
    for layer in ("lower", "upper")
    for pattern in ("mean", "noon", "evening", "equator")
)

_WANDER_TIME_S = 86_400.0
# Warmth moves a station's delay through each day. That mimics a shift in longitude, and so does the slow
# drift of the relay's own delay. Without their states the longitude's sigma would be far too small.
_SEASON_S = 90 * 86_400.0
_SHORTEST_CORRELATION_S = 1.0
_FARTHEST_M = 60e6  # an eccentric geosynchronous orbit reaches 55,000 km, and a round trip is over 65,000

FACTS = np.dtype(
    [
        *((name, np.int64) for name in ("kind", "excluded", "terms", "station")),
        *((name, np.float64) for name in ("sigma", "floor")),  # for a range with none, and under all
        ("zenith", np.float64, 3),
        ("state", np.int64, MOST_TERMS),
        ("shape", np.int64, MOST_TERMS),
        ("weight", np.float64, MOST_TERMS),
    ]
)
STATUS = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("strikes", "last_miss", "used"),  # rejections in a row, the last unused innovation, used ranges
            *("seen_s", "pause_s", "x", "y", "z"),  # its last range's time, the pause before, and other end
            *("plane_s", "nx", "ny", "nz"),  # when a LEO's orbital plane was last seen, and its normal then
            *("rise", "fall", "rise_s", "fall_s"),  # Page's sums of a station's innovations, and since when
        )
    ]
)
"""What the filter remembers of each link."""


class Link(NamedTuple):
    """One kind of range with one LEO or station."""

    name: str
    kind: int


class Links:
    """The links that have ranged so far. A link's number is its place in `known`, and never changes."""

    def __init__(self, settings: FilterSettings) -> None:
        self.settings = settings
        self.known: list[Link] = []
        self.numbers: dict[Link, int] = {}
        self.stations: dict[str, Station] = {}
        self.troposphere: Floats = np.empty((0, 0))

    def copy(self) -> Links:
        """One that can grow without changing this one."""
        other = Links(self.settings)
        other.known, other.numbers, other.stations = list(self.known), dict(self.numbers), dict(self.stations)
        other.troposphere = self.troposphere
        return other

    def number(self, link: Link, station: Station | None = None) -> int:
        """Of a link, which is added if it is new."""
        if station is not None and self.stations.setdefault(link.name, station) != station:
            raise InputError(f"station {link.name} has moved since its earlier ranges", "Give it a new name.")
        if link not in self.numbers:
            if (link.name in self.stations) != (link.kind == GROUND) or (
                station and {Link(link.name, ONE_WAY), Link(link.name, TWO_WAY)} & self.numbers.keys()
            ):
                raise InputError(f"{link.name} names both a LEO and a station", "Rename one of them.")
            self.numbers[link] = len(self.known)
            self.known.append(link)
            if station is not None:
                self.troposphere = np.array([*self.troposphere, troposphere_table(station)])
        return self.numbers[link]

    def take(self, measurements: Measurements) -> RangeTable:
        """The ranges in the filter's form. New links are numbered in order of their first range."""
        key = measurements.leo_index * len(RANGE_TYPES) + measurements.kind
        first = np.full(len(measurements.leo_names) * len(RANGE_TYPES), len(key))
        first[key[::-1]] = np.arange(len(key) - 1, -1, -1)
        present = np.argsort(first)[: np.count_nonzero(first < len(key))].tolist()
        links = [Link(measurements.leo_names[k // len(RANGE_TYPES)], k % len(RANGE_TYPES)) for k in present]
        if (ends := len({link.name for link in (*links, *self.known)})) > MOST_ENDS:
            raise InputError(
                f"the ranges name {ends:,} LEOs and stations, and the limit is {MOST_ENDS:,}",
                "Check that each keeps one name.",
            )
        _require_half_trips(measurements)
        stations = {station.name: station for station in measurements.stations}
        first[present] = [self.number(link, stations.get(link.name)) for link in links]
        sigma, stec = measurements.sigma_m, measurements.stec_tecu
        return RangeTable.of_rows(
            measurements.epochs.gps_ns,
            first[key],
            without_electrons(measurements, self.settings.carrier_hz),
            np.full(len(key), np.nan) if sigma is None else sigma,
            tidal_positions(measurements),
            np.ones(len(key), bool) if stec is None else np.isnan(stec),
        )

    def kinds(self, ranges: RangeTable) -> np.ndarray:
        """Each row's kind, or −1 if its link is excluded."""
        excluded = self.settings.exclude
        return np.array([-1 if link.name in excluded else link.kind for link in self.known], np.int8)[
            ranges.link
        ]

    def error_variables(self, link: Link, levels: Levels) -> list[Variable]:
        """The correlated errors in a link's ranges, as far as they are modelled.

        A LEO's orbit error o is in both kinds of range, and its clock error in the one-way kind alone. The
        states are their sum e, and the part of o that is independent of e. So one-way ranges need one state.
        """
        if link.kind == GROUND:
            wander_m = levels.station(link.name).wander_m
            found = [Variable(WANDER + link.name, wander_m, _WANDER_TIME_S)]
            found += [Variable(state + link.name, wander_m, _SEASON_S) for state in DAILY]
            found.append(Variable(TRANSPONDER, levels.any_station.wander_m, _SEASON_S))
        else:
            time_s, share = (
                max(self.settings.leo_errors.correlation_time_s, _SHORTEST_CORRELATION_S),
                self._orbit_share,
            )
            found = [Variable(LEO_ERROR + link.name, levels.leo_sigma_m, time_s)]
            if link.kind == TWO_WAY:
                rest_m = levels.leo_sigma_m * math.sqrt(share * (1 - share))
                found.append(Variable(TWO_WAY_ERROR + link.name, rest_m, time_s))
        return [variable for variable in found if variable.sigma > 0]

    def terms(self, link: Link) -> list[tuple[str, int, float]]:
        """Each state that can be in a link's ranges, with its shape and weight. The errors come last."""
        delay = (DELAY[link.kind] + link.name, CONSTANT, 1.0)
        if link.kind == GROUND:
            errors = [(state + link.name, ERROR + k, 1.0) for k, state in enumerate((WANDER, *DAILY))]
            return [delay, (LONGITUDE_STATE, LONGITUDE, 1.0), *errors, (TRANSPONDER, ERROR, 1.0)]
        antenna = [(state + link.name, ANTENNA_RADIAL + k, 1.0) for k, state in enumerate(ANTENNA_STATES)]
        errors = [(LEO_ERROR + link.name, ERROR, 1.0 if link.kind == ONE_WAY else self._orbit_share)]
        errors += [(TWO_WAY_ERROR + link.name, ERROR, 1.0)] * (link.kind == TWO_WAY)
        electrons = [(state, IONOSPHERE + k, 1.0) for k, state in enumerate(IONOSPHERE_STATES)]
        return [delay, *antenna, *electrons, *errors]

    def facts(self, layout: Layout, levels: Levels, numbers: list[int], richest: int) -> Records:
        """The table that the loop reads, filled at least for these links.

        Kinds before `richest` count as excluded: the filter started without them.
        """
        key = (Links, levels, len(self.known), richest)
        if key not in layout.tables:
            layout.tables[key] = (np.zeros(len(self.known), FACTS), set())
        table, filled = layout.tables[key]
        for number in set(numbers) - filled:
            link, row = self.known[number], table[number]
            terms = [
                (layout.places[name], *rest) for name, *rest in self.terms(link) if name in layout.places
            ]
            row["kind"], row["terms"] = link.kind, len(terms)
            row["excluded"] = link.name in self.settings.exclude or link.kind < richest
            for field, column in zip(("state", "shape", "weight"), zip(*terms, strict=True), strict=False):
                row[field][: len(terms)] = column
            row["sigma"], row["floor"] = self.settings.range_noise_m, levels.range_noise_m
            if link.kind == GROUND:
                noise = levels.station(link.name)
                row["sigma"], row["floor"] = noise.white_m, noise.white_m if noise.name else 0.0
                row["station"], row["zenith"] = (
                    list(self.stations).index(link.name),
                    zenith(self.stations[link.name]),
                )
            filled.add(number)
        return table

    @property
    def _orbit_share(self) -> float:
        """Of the variance of a LEO's error. Exact LEOs that prove not to be take the usual one."""
        errors = self.settings.leo_errors if self.settings.leo_errors.range_sigma_m else LeoErrors()
        return (errors.orbit_sigma_m / errors.range_sigma_m) ** 2


def _require_half_trips(measurements: Measurements) -> None:
    for kind in range(TWO_WAY, int(measurements.kind.max()) + 1):
        values = measurements.pseudorange_m[measurements.kind == kind]
        if len(values) and np.count_nonzero(values > _FARTHEST_M) > len(values) / 2:
            raise InputError(
                f"the {RANGE_TYPES[kind]} ranges are near {np.median(values) / 1000:,.0f} km, "
                "like whole round trips",
                "Give half the round trip.",
            )
