"""Writing the CCSDS Orbit Ephemeris Message. Orekit's writer needs a Java object a state, which is slow."""

import warnings
from collections.abc import Iterator

import numpy as np

from ....backend.frames import to_frame
from ....core.checks import require_non_negative
from ....core.errors import GeorelayWarning, InputError
from ....core.files import PathLike, atomic_file
from ....core.interpolation.motion import BRIEF_TURN, mean_motion
from ....core.states import States
from ....core.trajectory import GAP_FACTOR, Trajectory
from ....core.types import Frame
from ...text.ccsds import COVARIANCE_KEYS, STATE_KEYS
from ..state_tables import too_sparse
from .state_rows import state_rows
from .writing import header_fields, is_xml, kvn_lines, object_fields, require_table, xml_lines

_NEARLY_REPEATED = 100


class _Kvn:
    """The templates of the keyword = value form."""

    opening = "CCSDS_OEM_VERS = 2.0\n{header}"
    segment_opening = "\nMETA_START\n{metadata}META_STOP\n\n"
    state = "%s %s %s %s %s %s %s\n"
    covariance_opening = "\nCOVARIANCE_START\n"
    covariance = "EPOCH = %s\n" + "".join(" ".join(["%.16e"] * count) + "\n" for count in range(1, 7))
    covariance_closing = "COVARIANCE_STOP\n"
    segment_closing = closing = ""
    fields = staticmethod(kvn_lines)


class _Xml(_Kvn):
    """The same for the XML form."""

    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<oem id="CCSDS_OEM_VERS" version="2.0">\n'
        "<header>\n{header}</header>\n<body>\n"
    )
    segment_opening = "<segment>\n<metadata>\n{metadata}</metadata>\n<data>\n"
    state = "<stateVector><EPOCH>%s</EPOCH>{}</stateVector>\n".format(
        "".join(f"<{key}>%s</{key}>" for key in STATE_KEYS)
    )
    covariance = "<covarianceMatrix><EPOCH>%s</EPOCH>{}</covarianceMatrix>\n".format(
        "".join(f"<{key}>%.16e</{key}>" for key in COVARIANCE_KEYS)
    )
    covariance_opening = covariance_closing = ""
    segment_closing = "</data>\n</segment>\n"
    closing = "</body>\n</oem>\n"
    fields = staticmethod(xml_lines)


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
    require_table(trajectory)
    require_non_negative(covariance_step_s=covariance_step_s)
    form = _Xml if is_xml(path) else _Kvn
    segments = _segments(to_frame(trajectory, frame))
    metadata = object_fields(trajectory.name if name is None else name, object_id, frame, time_scale)
    with atomic_file(path) as stream:
        stream.write(form.opening.format(header=form.fields(header_fields())).encode())
        for segment in segments:
            stream.writelines(_segment_text(segment, metadata, form, covariance_step_s))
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
) -> Iterator[bytes]:
    times, (method, degree) = piece.epochs.iso(metadata["TIME_SYSTEM"]), _advice(piece)
    metadata = metadata | {"START_TIME": times[0], "STOP_TIME": times[-1]}
    metadata |= {"INTERPOLATION": method, "INTERPOLATION_DEGREE": str(degree)}
    yield form.segment_opening.format(metadata=form.fields(metadata)).encode()
    yield from state_rows(form.state, times, np.hstack([piece.position_m, piece.velocities]))
    if isinstance(piece, States) and piece.covariance is not None:
        cells = (piece.epochs.gps_ns - piece.epochs.gps_ns[0]) // max(round(min(step_s, 4e9) * 1e9), 1)
        rows = np.union1d(np.flatnonzero(np.diff(cells, prepend=-1)), [len(piece) - 1])
        rows = rows[np.isfinite(piece.covariance[rows]).all(axis=(1, 2))]
        if rows.size:
            lower = piece.covariance[rows][:, *np.tril_indices(6)] / 1e6
            yield form.covariance_opening.encode()
            for time, values in zip(times[rows].tolist(), lower, strict=True):
                yield (form.covariance % (time, *values.tolist())).encode()
            yield form.covariance_closing.encode()
    yield form.segment_closing.encode()


def _advice(piece: Trajectory) -> tuple[str, int]:
    """How another program can interpolate these rows. Orekit needs one more of them than the degree."""
    steps = np.diff(piece.epochs.gps_ns) / 1e9
    if len(piece) < 3 or steps.max() <= GAP_FACTOR * steps.min():
        return "LAGRANGE", min(len(piece) - 1, 9)
    # A high degree through uneven rows amplifies their noise, and a third row does if it all but repeats one.
    brief = steps.max() * mean_motion(piece.position_m[:1])[0] <= BRIEF_TURN
    if len(piece) < 4 or (brief and steps.max() > _NEARLY_REPEATED * steps.min()):
        return "LAGRANGE", 1
    return "HERMITE", 3
