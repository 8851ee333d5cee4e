"""From the Earth-centred frames that files name to our two."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import suggest
from ..core.errors import InputError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch
from ..core.time.scales import SECOND
from ..core.trajectory import Trajectory
from ..core.types import Floats, Frame
from .dates import to_date
from .frames import orekit_frame, require_orientation
from .grid import nodes_around
from .runtime.jvm import context, java, java_errors, orekit

# Since 2008 the realisations of ITRF agree to 2 cm at GEO, and Earth orientation mixes them.
_OURS: dict[str, Frame] = {
    **dict.fromkeys(("GCRF", "ICRF"), "GCRF"),
    **dict.fromkeys(("ITRF", "ITRF2008", "ITRF2014", "ITRF2020", "WGS84"), "ITRF"),
}
_OLD_ITRF_YEARS = (*range(1988, 1995), 1996, 1997, 2000, 2005)
_GRID_NS = 3600 * SECOND

# Each frame goes to the one of ours against which it turns slowly. Orekit's factories take the frames,
# the IERS conventions, and whether to leave out the tidal terms of Earth orientation.
_OTHERS: dict[str, tuple[Frame, Callable[[Any, Any], Any]]] = {
    **dict.fromkeys(("EME2000", "J2000"), ("GCRF", lambda frames, _: frames.getEME2000())),
    "TEME": ("GCRF", lambda frames, _: frames.getTEME()),
    "MOD": ("GCRF", lambda frames, iers: frames.getMOD(iers)),
    "TOD": ("GCRF", lambda frames, iers: frames.getTOD(iers, False)),
    "CIRS": ("GCRF", lambda frames, iers: frames.getCIRF(iers, False)),
    "TIRS": ("ITRF", lambda frames, iers: frames.getTIRF(iers, False)),
    **dict.fromkeys(("GTOD", "TDR", "EFG"), ("ITRF", lambda frames, iers: frames.getGTOD(iers, False))),
    "GRC": ("ITRF", lambda frames, iers: frames.getITRFEquinox(iers, False)),
}
FRAME_NAMES = (*_OURS, *_OTHERS, *(f"ITRF{year}" for year in _OLD_ITRF_YEARS))


def frame_name(text: str) -> str:
    """The name in `FRAME_NAMES` of a frame as a file spells it, such as `ITRF-93`."""
    name = re.sub(r"[-_ ]", "", text.upper())
    if short := re.fullmatch(r"ITRF([0-9]{2})", name):
        name = f"ITRF{19 if short[1] > '80' else 20}{short[1]}"
    if name not in FRAME_NAMES:
        raise InputError(
            f"{text!r} is not an Earth-centred frame that Orekit knows", suggest(name, FRAME_NAMES)
        )
    return name


def from_named_frame(table: Trajectory, name: str, frame_epoch: Epoch | None = None) -> Trajectory:
    """A table whose numbers are in the named frame, in ITRF if that turns with the Earth, or else in GCRF.

    `frame_epoch` holds the axes of an inertial frame of date still, as they were at that time.
    """
    name = frame_name(name)
    if name in _OURS:
        return replace(table, frame=_OURS[name])
    target, source = _orekit_frame_of(name)
    frozen = frame_epoch is not None and target == "GCRF"
    if name not in ("EME2000", "J2000"):
        require_orientation(*((frame_epoch, frame_epoch) if frame_epoch and frozen else table.span))
    with java_errors(f"Orekit cannot convert from {name}"):
        if frame_epoch and frozen:
            motion = np.broadcast_to(_transform(source, target, frame_epoch), (len(table), 3, 4))
            rate = np.zeros_like(motion)
        else:
            nodes, origin = nodes_around(table.epochs, _GRID_NS, 3), table.epochs[0]
            values = np.array([_transform(source, target, node) for node in nodes])
            motion, rate = lagrange(
                nodes.seconds_since(origin), values, table.epochs.seconds_since(origin), 6
            )
    points, velocity = np.c_[table.position_m, np.ones(len(table))], table.velocity_mps
    if velocity is not None:
        velocity = np.einsum("kij,kj->ki", motion[:, :, :3], velocity) + np.einsum("kij,kj->ki", rate, points)
    return replace(
        table, frame=target, position_m=np.einsum("kij,kj->ki", motion, points), velocity_mps=velocity
    )


def _orekit_frame_of(name: str) -> tuple[Frame, Any]:
    frames, iers = context().getFrames(), orekit("utils.IERSConventions").IERS_2010
    with java_errors(f"Orekit cannot build the frame {name}"):
        if name in _OTHERS:
            return _OTHERS[name][0], _OTHERS[name][1](frames, iers)
        return "ITRF", frames.getITRF(orekit("frames.ITRFVersion").getITRFVersion(int(name[4:])), iers, False)


def _transform(source: Any, target: Frame, epoch: Epoch) -> Floats:
    """The rotation, and in a fourth column the shift of the origin."""
    transform = source.getStaticTransformTo(orekit_frame(target), to_date(epoch))
    origin = transform.transformPosition(java("org.hipparchus.geometry.euclidean.threed.Vector3D").ZERO)
    return np.c_[np.array(transform.getRotation().getMatrix()), np.array(origin.toArray())]
