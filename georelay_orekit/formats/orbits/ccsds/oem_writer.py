"""Writing the CCSDS Orbit Ephemeris Message. Orekit's writer needs a Java object a state, which is slow."""

import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from html import escape
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....backend.frames import to_frame
from ....core.checks import require_non_negative
from ....core.errors import GeorelayWarning, InputError
from ....core.files import PathLike, atomic_file
from ....core.states import States
from ....core.trajectory import Trajectory
from ....core.types import Floats, Frame
from ...text.ccsds import kvn_value, one_line
from ..state_tables import too_sparse

_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_DIGITS = ("%.9f",) * 3 + ("%.12f",) * 3  # 1 µm and 1 nm/s
_LOWER = np.tril_indices(6)
_ROWS_A_WRITE = 20_000


class _Kvn:
    """The templates of the keyword = value form."""

    opening = "CCSDS_OEM_VERS = 2.0\n{header}"
    segment_opening = "\nMETA_START\n{metadata}META_STOP\n\n"
    state = f"%s {' '.join(_DIGITS)}\n"
    covariance_opening = "\nCOVARIANCE_START\n"
    covariance = "EPOCH = %s\n" + "".join(" ".join(["%.16e"] * count) + "\n" for count in range(1, 7))
    covariance_closing = "COVARIANCE_STOP\n"
    segment_closing = closing = ""

    @staticmethod
    def fields(values: dict[str, str]) -> str:
        return "".join(f"{key} = {kvn_value(value)}\n" for key, value in values.items())


class _Xml(_Kvn):
    """The same for the XML form."""

    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<oem id="CCSDS_OEM_VERS" version="2.0">\n'
        "<header>\n{header}</header>\n<body>\n"
    )
    segment_opening = "<segment>\n<metadata>\n{metadata}</metadata>\n<data>\n"
    state = "<stateVector><EPOCH>%s</EPOCH>{}</stateVector>\n".format(
        "".join(f"<{axis}>{digits}</{axis}>" for axis, digits in zip(_AXES, _DIGITS, strict=True))
    )
    covariance = "<covarianceMatrix><EPOCH>%s</EPOCH>{}</covarianceMatrix>\n".format(
        "".join("<C{0}_{1}>%.16e</C{0}_{1}>".format(_AXES[i], _AXES[j]) for i, j in zip(*_LOWER, strict=True))
    )
    covariance_opening = covariance_closing = ""
    segment_closing = "</data>\n</segment>\n"
    closing = "</body>\n</oem>\n"

    @staticmethod
    def fields(values: dict[str, str]) -> str:
        return "".join(f"  <{key}>{escape(one_line(value))}</{key}>\n" for key, value in values.items())


def write_oem(
    path: PathLike,
    trajectory: Trajectory,
    *,
    name: str | None = None,
    object_id: str = "UNKNOWN",
    frame: Frame = "ITRF",
    time_scale: str = "GPS",
    covariance_step_s: float = 60.0,
) -> None:
    """Write every state, one segment for each unbroken piece: as XML if `path` ends in .xml, or else as KVN.

    States with covariance get a matrix every `covariance_step_s` and at each segment's end. 0 keeps them all.
    """
    if not isinstance(trajectory, Trajectory):
        raise InputError(
            f"a {type(trajectory).__name__} is not a table of states", "Use sample() to make one."
        )
    require_non_negative(covariance_step_s=covariance_step_s)
    form = _Xml if Path(path).suffix.lower() == ".xml" else _Kvn
    segments = _segments(to_frame(trajectory, frame))
    header = {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "georelay-orekit"}
    metadata = {
        "OBJECT_NAME": trajectory.name if name is None else name,
        "OBJECT_ID": object_id,
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": time_scale.upper(),
    }
    with atomic_file(path) as stream:
        stream.write(form.opening.format(header=form.fields(header)).encode())
        for segment in segments:
            stream.writelines(map(str.encode, _segment_text(segment, metadata, form, covariance_step_s)))
        stream.write(form.closing.encode())


def _segments(trajectory: Trajectory) -> list[Trajectory]:
    """The pieces that have velocities, or enough positions to derive them."""
    steps = np.diff(trajectory.epochs.gps_ns)
    regular = len(steps) > 1 and steps.min() == steps.max() and trajectory.velocity_mps is not None
    if (
        regular and too_sparse(trajectory).all()
    ):  # its breaks stand for no event, and a reader finds them again
        return [trajectory]
    pieces = [piece for piece in trajectory.pieces() if piece.covers(piece.epochs[:1])[0]]
    if not pieces:
        raise InputError(
            "an OEM needs velocities, and there are too few positions to derive them", "Write CSV."
        )
    if lost := len(trajectory) - sum(map(len, pieces)):
        warnings.warn(
            f"the OEM leaves out {lost} of the positions: they have too few neighbours to give a velocity.",
            GeorelayWarning,
            stacklevel=3,
        )
    return pieces


def _segment_text(
    piece: Trajectory, metadata: dict[str, str], form: type[_Kvn], step_s: float
) -> Iterator[str]:
    times = piece.epochs.iso(metadata["TIME_SYSTEM"])
    metadata = metadata | {"START_TIME": times[0], "STOP_TIME": times[-1]}
    if len(piece) > 1:
        metadata |= {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(min(len(piece) - 1, 9))}
    yield form.segment_opening.format(metadata=form.fields(metadata))
    yield from _rows(form.state, times, np.hstack([piece.position_m, piece.velocities]) / 1e3)
    if isinstance(piece, States) and piece.covariance is not None:
        cells = (piece.epochs.gps_ns - piece.epochs.gps_ns[0]) // max(round(min(step_s, 4e9) * 1e9), 1)
        rows = np.union1d(np.flatnonzero(np.diff(cells, prepend=-1)), [len(piece) - 1])
        rows = rows[np.isfinite(piece.covariance[rows]).all(axis=(1, 2))]
        if rows.size:
            yield form.covariance_opening
            yield from _rows(form.covariance, times[rows], piece.covariance[rows][:, *_LOWER] / 1e6)
            yield form.covariance_closing
    yield form.segment_closing


def _rows(template: str, times: NDArray[np.str_], values: Floats) -> Iterator[str]:
    for first in range(0, len(times), _ROWS_A_WRITE):
        rows = slice(first, first + _ROWS_A_WRITE)
        yield "".join(
            template % row for row in zip(times[rows].tolist(), *values[rows].T.tolist(), strict=True)
        )
