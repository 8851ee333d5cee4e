"""Writing ranges as a CCSDS Tracking Data Message, and the LEO positions that it has no place for."""

import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from html import escape
from pathlib import Path

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike, atomic_file
from ...core.measurements import GROUND, ONE_WAY, RANGE_TYPES, TWO_WAY, Measurements
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory
from ...core.types import Floats, Ints
from ..text.ccsds import kvn_value
from ..text.csv_writer import write_csv
from .tracks import Track, departures

_ROWS_AT_ONCE = 50_000
_PATHS = {ONE_WAY: "1,2", TWO_WAY: "2,1,2", GROUND: "1,2,1"}
_AT_RELAY = "A LEO's time tag is the reading of the relay's clock at reception."
_HALF = "A two-way RANGE is half the round trip."
_COMMENTS = {
    ONE_WAY: (
        "A one-way RANGE is a pseudorange: light time, Shapiro delay and the relay's clock offset.",
        _AT_RELAY,
    ),
    TWO_WAY: (_HALF, _AT_RELAY),
    GROUND: (_HALF,),
}
_KVN = {
    "entry": "{0} = {1}\n",
    "comment": "COMMENT {0}\n",
    "message": "CCSDS_TDM_VERS = 2.0\n{0}",
    "segment": "\nMETA_START\n{0}META_STOP\n\nDATA_START\n",
    "record": "{0} = %s %.9f\n",
    "segment end": "DATA_STOP\n",
    "message end": "",
}
_XML = {
    "entry": "  <{0}>{1}</{0}>\n",
    "comment": "  <COMMENT>{0}</COMMENT>\n",
    "message": '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<tdm xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" id="CCSDS_TDM_VERS" version="2.0">\n'
    "<header>\n{0}</header>\n<body>\n",
    "segment": "<segment>\n<metadata>\n{0}</metadata>\n<data>\n",
    "record": "  <observation><EPOCH>%s</EPOCH><{0}>%.9f</{0}></observation>\n",
    "segment end": "</data>\n</segment>\n",
    "message end": "</body>\n</tdm>\n",
}


def write_tdm(
    path: PathLike, measurements: Measurements, *, relay: str = "RELAY", leos_path: PathLike | None = None
) -> None:
    """Write a segment for each link and kind of range: as XML if `path` ends in `.xml`, or else as KVN.

    A TDM holds no positions. `leos_path` gets those of the LEOs, if there are any, as a trajectory table,
    which `read_measurements` takes as `leos`.
    """
    if not isinstance(measurements, Measurements) or not len(measurements):
        raise InputError("there are no measurements to write", "Give Measurements with at least one range.")
    tracks = _tracks(measurements, path)
    if kvn_value(relay).casefold() in (track.name.casefold() for track, _ in tracks):
        raise InputError(f"{relay!r} names both the relay and the other end of a link", "Rename the relay.")
    if measurements.sigma_m is not None:
        message = "a TDM has no place for sigma_m, so it is left out. Set range_noise_m when estimating."
        warnings.warn(message, GeorelayWarning, stacklevel=2)
    with atomic_file(path) as stream:
        for text in _message(
            [t for t, _ in tracks], kvn_value(relay), xml=Path(path).suffix.lower() == ".xml"
        ):
            stream.write(text.encode())
        in_orbit = [(track, position) for track, position in tracks if track.kind != GROUND]
        if leos_path is not None and in_orbit:  # inside the block, so that a failure leaves neither file
            write_csv(leos_path, _trajectories(in_orbit))


def _tracks(measurements: Measurements, path: PathLike) -> list[tuple[Track, Floats]]:
    """Exactly the tracks that a reader of the file will get, each with its positions."""
    tracks, places = [], dict[str, int]()
    link = measurements.leo_index * len(RANGE_TYPES) + measurements.kind
    order = np.argsort(link, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(link[order])) + 1):
        place, kind = divmod(int(link[rows[0]]), len(RANGE_TYPES))
        name, own, no_delay = (
            kvn_value(measurements.leo_names[place]),
            measurements[rows],
            np.zeros(len(rows)),
        )
        if places.setdefault(name, place) != place:
            raise InputError(f"two LEOs would both be {name!r} in a TDM", "Give each a name of its own.")
        range_m = np.rint(own.pseudorange_m * 1e6) / 1e9 * 1e3
        track = Track(name, kind, path, own.epochs, range_m, rows, no_delay, own.stec_tecu)
        tracks.append((track, own.leo_position_m))
    return tracks


def _message(tracks: list[Track], relay: str, *, xml: bool) -> Iterator[str]:
    forms = _XML if xml else _KVN

    def entries(**values: str) -> str:
        return "".join(
            forms["entry"].format(key, escape(text) if xml else text) for key, text in values.items()
        )

    def segment(track: Track, keyword: str, tags: Epochs, values: Floats, **more: str) -> Iterator[str]:
        yield forms["segment"].format(
            entries(TIME_SYSTEM="GPS", START_TIME=tags[0].iso(), STOP_TIME=tags[-1].iso())
            + entries(PARTICIPANT_1=track.name, PARTICIPANT_2=relay, MODE="SEQUENTIAL")
            + entries(PATH=_PATHS[track.kind], **more)
        )
        record = forms["record"].format(keyword)
        for first in range(0, len(tags), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            yield "".join(
                map(record.__mod__, zip(tags[rows].iso().tolist(), values[rows].tolist(), strict=True))
            )
        yield forms["segment end"]

    comments = [
        text for kind, texts in _COMMENTS.items() if any(t.kind == kind for t in tracks) for text in texts
    ]
    header = entries(CREATION_DATE=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", ORIGINATOR="GEORELAY")
    yield forms["message"].format("".join(map(forms["comment"].format, dict.fromkeys(comments))) + header)
    for track in tracks:
        mode = {"RANGE_MODE": "ONE_WAY"} if track.kind == ONE_WAY else {}
        kilometres = track.range_m / 1e3
        yield from segment(
            track, "RANGE", track.tags, kilometres, TIMETAG_REF="RECEIVE", **mode, RANGE_UNITS="km"
        )
        if track.stec_tecu is not None and (known := ~np.isnan(track.stec_tecu)).any():
            yield from segment(track, "STEC", track.tags[known], track.stec_tecu[known])
    yield forms["message end"]


def _trajectories(tracks: list[tuple[Track, Floats]]) -> list[Trajectory]:
    """The broadcast positions, at the very nanoseconds that a reader of the TDM will ask for."""
    parts: dict[str, list[tuple[Ints, Floats]]] = {}
    for (track, position), sent in zip(tracks, departures([track for track, _ in tracks]), strict=True):
        parts.setdefault(track.name, []).append((sent.epochs.gps_ns, position))
    trajectories = []
    for name, own in parts.items():
        times, positions = map(np.concatenate, zip(*own, strict=True))
        times, rows = np.unique(times, return_index=True)
        trajectories.append(Trajectory(Epochs(times), positions[rows], name=name))
    return trajectories
