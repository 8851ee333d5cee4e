"""Writing pseudoranges as a CCSDS Tracking Data Message, and the LEO positions that it has no place for."""

import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from html import escape
from pathlib import Path

import numpy as np

from ...core.errors import GeorelayWarning, InputError
from ...core.files import PathLike, atomic_file
from ...core.measurements import Measurements
from ...core.time.epochs import Epochs
from ...core.trajectory import Trajectory
from ...core.types import Floats
from ..text.ccsds import kvn_value
from ..text.csv_writer import write_csv
from .tdm import transmission

_ROWS_AT_ONCE = 50_000
_KILOMETRES = "%.9f"
_COMMENTS = (
    "RANGE is a one-way pseudorange: light time, Shapiro delay and the relay's clock offset.",
    "A time tag is the reading of the relay's clock at reception.",
)
_KVN = {
    "entry": "{0} = {1}\n",
    "comment": "COMMENT {0}\n",
    "message": "CCSDS_TDM_VERS = 2.0\n{0}",
    "segment": "\nMETA_START\n{0}META_STOP\n\nDATA_START\n",
    "record": f"RANGE = %s {_KILOMETRES}\n",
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
    "record": f"  <observation><EPOCH>%s</EPOCH><RANGE>{_KILOMETRES}</RANGE></observation>\n",
    "segment end": "</data>\n</segment>\n",
    "message end": "</body>\n</tdm>\n",
}


def write_tdm(
    path: PathLike, measurements: Measurements, *, relay: str = "RELAY", leos_path: PathLike | None = None
) -> None:
    """Write one segment of one-way ranges for each LEO: as XML if `path` ends in `.xml`, or else as KVN.

    A TDM holds no positions. `leos_path` gets them as a trajectory table, which `read_measurements` takes
    as `leos`.
    """
    if not isinstance(measurements, Measurements) or not len(measurements):
        raise InputError("there are no measurements to write", "Give Measurements with at least one range.")
    tracks = _tracks(measurements)
    if measurements.sigma_m is not None:
        message = "a TDM has no place for sigma_m, so it is left out. Set range_noise_m when estimating."
        warnings.warn(message, GeorelayWarning, stacklevel=2)
    with atomic_file(path) as stream:
        for text in _message(tracks, kvn_value(relay), xml=Path(path).suffix.lower() == ".xml"):
            stream.write(text.encode())
        if leos_path is not None:  # inside the block, so that a failure leaves neither file
            write_csv(leos_path, [_positions(name, track) for name, track in tracks.items()])


def _tracks(measurements: Measurements) -> dict[str, Measurements]:
    tracks: dict[str, Measurements] = {}
    for place in np.unique(measurements.leo_index):
        name = kvn_value(measurements.leo_names[place])
        if name in tracks:
            raise InputError(f"two LEOs would both be {name!r} in a TDM", "Give each a name of its own.")
        tracks[name] = measurements[measurements.leo_index == place]
    return tracks


def _message(tracks: dict[str, Measurements], relay: str, *, xml: bool) -> Iterator[str]:
    forms = _XML if xml else _KVN

    def entries(**values: str) -> str:
        return "".join(
            forms["entry"].format(key, escape(text) if xml else text) for key, text in values.items()
        )

    header = entries(CREATION_DATE=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", ORIGINATOR="GEORELAY")
    yield forms["message"].format("".join(map(forms["comment"].format, _COMMENTS)) + header)
    for name, track in tracks.items():
        yield forms["segment"].format(
            entries(TIME_SYSTEM="GPS", START_TIME=track.epochs[0].iso(), STOP_TIME=track.epochs[-1].iso())
            + entries(PARTICIPANT_1=name, PARTICIPANT_2=relay, MODE="SEQUENTIAL", PATH="1,2")
            + entries(TIMETAG_REF="RECEIVE", RANGE_MODE="ONE_WAY", RANGE_UNITS="km")
        )
        for first in range(0, len(track), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            times, values = track.epochs[rows].iso().tolist(), _kilometres(track.pseudorange_m[rows]).tolist()
            yield "".join(map(forms["record"].__mod__, zip(times, values, strict=True)))
        yield forms["segment end"]
    yield forms["message end"]


def _kilometres(pseudorange_m: Floats) -> Floats:
    """Exactly the numbers that a reader of the file will get."""
    return np.rint(pseudorange_m * 1e6) / 1e9


def _positions(name: str, track: Measurements) -> Trajectory:
    """The broadcast positions, at the very nanoseconds that a reader of the TDM will ask for."""
    sent = transmission(track.epochs, _kilometres(track.pseudorange_m) * 1e3)
    times, rows = np.unique(sent.gps_ns, return_index=True)
    return Trajectory(Epochs(times), track.leo_position_m[rows], name=name)
