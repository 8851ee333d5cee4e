"""Signals followed leg by leg between a relay, LEOs and stations, and the TDM segments that report them."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

import georelay_orekit as gr
from tests.formats.table_samples import START, START_NS, C, leo_position

TAGS_S = np.arange(30) * 10.0
LEOS = ("L0", "L1", "L2", "L3")
STATIONS = (gr.Station.geodetic("North", 52.3, 10.5, 143), gr.Station.geodetic("South", -25.9, 27.7, 1415))
_GRID_S = np.arange(-100, 500, 10)
ORBITS = {
    name: gr.Trajectory(gr.Epochs(START_NS + _GRID_S * 10**9), leo_position(k, _GRID_S), name=name)
    for k, name in enumerate(LEOS)
}


def position(name, seconds):
    """In ITRF. The relay crosses the equator at an inclination of 10°."""
    if name in LEOS:
        return leo_position(LEOS.index(name), seconds)
    if name == "RELAY":
        return np.array([42_164e3, 0, 0]) + np.outer(seconds, [0, 0, 535.0])
    return np.tile(next(s.position_m for s in STATIONS if s.name == name), (len(seconds), 1))


def flight_s(sent_from, received_at):
    """The light time between two Earth-fixed points, under which the Earth turns."""
    flight = np.zeros(len(sent_from))
    for _ in range(4):
        cos, sin, (x, y, z) = np.cos(7.292115e-5 * flight), np.sin(7.292115e-5 * flight), sent_from.T
        flight = np.linalg.norm(received_at - np.c_[cos * x + sin * y, cos * y - sin * x, z], axis=1) / C
    return flight


def departure_s(sender, receiver, arrival_s):
    """When the signal left, and how long it flew."""
    flight = np.zeros(len(arrival_s))
    for _ in range(4):
        flight = flight_s(position(sender, arrival_s - flight), position(receiver, arrival_s))
    return arrival_s - flight, flight


@dataclass
class Signal:
    """`delays` are in the order that the signal meets them. `clocks` gives each clock's lead at a time."""

    path: tuple[str, ...]
    delays: tuple[float, ...] = (0, 0, 0, 0)
    clocks: dict | None = None
    tags_s: np.ndarray | None = None

    def __post_init__(self):
        self.tags_s = TAGS_S if self.tags_s is None else self.tags_s
        leaving, entering, turning, arriving = self.delays
        self.true_s = self.tags_s - self._lead(self.path[-1], self.tags_s)
        self.left_s, flight = departure_s(*self.path[-2:], self.true_s - arriving)
        if len(self.path) == 2:
            clocks = self.tags_s - self.true_s - self._lead(self.path[0], self.tags_s)
            self.trip_m = C * (flight + leaving + arriving + clocks)
        else:
            first_flight = departure_s(*self.path[:2], self.left_s - entering - turning)[1]
            self.trip_m = C * (flight + first_flight + sum(self.delays))

    def _lead(self, name, seconds):
        return (self.clocks or {}).get(name, np.zeros_like)(seconds)

    def segment(self, more="", *, share=1.0, unit_m=1e3, sent=False):
        leaving, entering, turning, arriving = self.delays
        path, last = ("1,2", 2) if len(self.path) == 2 else ("1,2,1", 1)
        more += f"PATH = {path}\nTRANSMIT_DELAY_1 = {leaving}\nRECEIVE_DELAY_{last} = {arriving}\n"
        more += f"RECEIVE_DELAY_2 = {entering}\nTRANSMIT_DELAY_2 = {turning}\n" * (last == 1)
        more += "TIMETAG_REF = TRANSMIT\n" * sent
        times = self.tags_s - sent * self.trip_m / C
        return segment(self.path[:2], more, RANGE=(times, self.trip_m * share / unit_m))


def segment(participants, more="", **records):
    text = "META_START\nTIME_SYSTEM = GPS\n"
    text += "".join(f"PARTICIPANT_{n} = {name}\n" for n, name in enumerate(participants, 1))
    text += f"{more}META_STOP\nDATA_START\n"
    for keyword, (times, values) in records.items():
        for time, value in zip(times, values, strict=True):
            whole, fraction = divmod(round(time * 1e9), 10**9)
            iso = f"{START + timedelta(seconds=whole):%Y-%m-%dT%H:%M:%S}.{fraction:09}"
            text += f"{keyword} = {iso} {value:.17g}\n"
    return text + "DATA_STOP\n"


def message(*segments):
    return "CCSDS_TDM_VERS = 2.0\n" + "".join(segments)


def residuals_m(found, relay_clock=np.zeros_like):
    """Measured minus modelled, with the meanings that the tables give to tags, ranges and positions."""
    tags, kind = found.epochs.seconds_since(gr.Epoch(START_NS)), found.range_type
    lead = np.where(kind == "ground", 0, relay_clock(tags))
    other, relay = found.leo_position_m, position("RELAY", tags - lead)
    down = flight_s(other, relay)
    up = flight_s(position("RELAY", tags - lead - 2 * down), other)
    bounce = position("RELAY", tags - found.pseudorange_m / C)
    ground = (flight_s(other, bounce) + flight_s(bounce, other)) / 2
    return found.pseudorange_m - C * np.select(
        [kind == "one_way", kind == "two_way"], [down + lead, (down + up) / 2], ground
    )
