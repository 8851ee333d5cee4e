"""From the Earth-centred frames that files name to our two."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ..core.errors import InputError
from ..core.interpolation import lagrange
from ..core.states import States
from ..core.time.epochs import Epoch
from ..core.time.scales import SECOND
from ..core.trajectory import Trajectory
from ..core.types import Floats, Frame
from .dates import to_date
from .forces import MASS_KG
from .frames import gcrf, orekit_frame, require_orientation
from .grid import nodes_around
from .runtime.jvm import context, java, java_errors, orekit
from .states import to_vector

# Since 2008 the realisations of ITRF agree to 2 cm at GEO, and Earth orientation mixes them.
_OURS: dict[str, Frame] = {
    **dict.fromkeys(("GCRF", "ICRF"), "GCRF"),
    **dict.fromkeys(("ITRF", "ITRF2008", "ITRF2014", "ITRF2020", "WGS84"), "ITRF"),
}
_OLD_ITRF_YEARS = (*range(1988, 1995), 1996, 1997, 2000, 2005)
_GRID_NS = 3600 * SECOND
_STANDARD_GRAVITY = 9.80665  # m/s², by which a specific impulse is defined
_Table = TypeVar("_Table", bound=Trajectory)

# Each frame goes to the one of ours against which it turns slowly. Orekit's factories take the frames,
# the IERS conventions, and whether to leave out the tidal terms of Earth orientation.
_OTHERS: dict[str, tuple[Frame, Callable[[Any, Any], Any]]] = {
    **dict.fromkeys(("EME2000", "J2000"), ("GCRF", lambda frames, _: frames.getEME2000())),
    "TEME": ("GCRF", lambda frames, _: frames.getTEME()),
    "MOD": ("GCRF", lambda frames, iers: frames.getMOD(iers)),
    "TOD": ("GCRF", lambda frames, iers: frames.getTOD(iers, False)),
    # The IAU 1976 precession and 1980 nutation, without the observed corrections: 14 m apart at GEO.
    "MOD76": ("GCRF", lambda frames, _: frames.getMOD(False)),
    "TOD76": ("GCRF", lambda frames, _: frames.getTOD(False)),
    "CIRS": ("GCRF", lambda frames, iers: frames.getCIRF(iers, False)),
    "TIRS": ("ITRF", lambda frames, iers: frames.getTIRF(iers, False)),
    **dict.fromkeys(("GTOD", "TDR", "EFG"), ("ITRF", lambda frames, iers: frames.getGTOD(iers, False))),
    "GRC": ("ITRF", lambda frames, iers: frames.getITRFEquinox(iers, False)),
}
FRAME_NAMES = (*_OURS, *_OTHERS, *(f"ITRF{year}" for year in _OLD_ITRF_YEARS))

# Other programs' words for the same frames. The names that hold "Of" are STK's, and have its definitions.
_SYNONYMS = {
    **dict.fromkeys(("GCRS", "ICRS", "ICRF1", "ICRF2", "ICRF3", "EARTHICRF"), "GCRF"),
    **dict.fromkeys(("J2K", "EME2K", "EME00", "EMEJ2000", "MEME2000", "MEMEJ2000", "ECIJ2000"), "EME2000"),
    **dict.fromkeys(("MJ2000EQ", "EARTHMJ2000EQ", "MEANOF2000", "MEANOFJ2000"), "EME2000"),
    **dict.fromkeys(("ITRS", "ECEF", "ECF", "ECR", "EARTHFIXED", "FIXED", "CTS", "CTRS", "TRF"), "ITRF"),
    **{
        f"{word}OF{when}": name
        for word, name in (("TEME", "TEME"), ("MEAN", "MOD76"), ("TRUE", "TOD76"))
        for when in ("DATE", "EPOCH")
    },
    **{"MEMEOFDATE": "MOD", "TETE": "TOD", "CIRF": "CIRS", "TIRF": "TIRS", "PEF": "GTOD"},
}
_REALISATION = re.compile(r"(?:IG[SBCR]|SLRF?|DPOD)[0-9]{2,4}|WGS84\(?G[0-9]{3,4}\)?")


def frame_name(text: str, frame_epoch: Epoch | None = None) -> str:
    """The name in `FRAME_NAMES` of a frame as a file spells it, such as `ITRF-93` or `ITRS`.

    Frames that differ by a letter differ by thousands of kilometres, so none is ever guessed or suggested.
    """
    name = re.sub(r"[-_ ]", "", text.upper())
    if name.endswith("OFEPOCH") and frame_epoch is None:
        raise InputError(
            f"the frame {text[:40]} has no epoch", "State it, or export the orbit in GCRF or ITRF."
        )
    if name == "MEME":  # the mean equator and equinox: of J2000, unless the file gives another epoch
        return "EME2000" if frame_epoch is None or frame_epoch.iso("TT").startswith("2000-01-01") else "MOD"
    if short := re.fullmatch(r"ITRF([0-9]{2})", name):
        name = f"ITRF{19 if short[1] > '80' else 20}{short[1]}"
    name = "ITRF" if _REALISATION.fullmatch(name) else _SYNONYMS.get(name, name)
    if name in ("ECI", "INERTIAL"):
        raise InputError(
            f"{text!r} does not say which inertial frame, and they are up to hundreds of kilometres apart",
            "Find out which it is, and name it: GCRF, EME2000, TEME, MOD or TOD.",
        )
    if name not in FRAME_NAMES:
        raise InputError(
            f"{text[:40]!r} is not an Earth-centred frame that is known here",
            "Export the orbit in GCRF, EME2000 or ITRF. A frame with a similar name is another frame.",
        )
    return name


def from_named_frame(table: _Table, name: str, frame_epoch: Epoch | None = None) -> _Table:
    """A table whose numbers are in the named frame, in ITRF if that turns with the Earth, or else in GCRF.

    `frame_epoch` holds the axes of an inertial frame of date still, as they were at that time.
    """
    name = frame_name(name, frame_epoch)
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
    turned: dict[str, Any] = {"position_m": np.einsum("kij,kj->ki", motion, points), "velocity_mps": velocity}
    if isinstance(table, States) and table.covariance is not None:
        matrices = np.block([[motion[..., :3], 0 * rate[..., :3]], [rate[..., :3], motion[..., :3]]])
        turned["covariance"] = matrices @ table.covariance @ matrices.transpose(0, 2, 1)
    return replace(table, frame=target, **turned)


def thrust_along(axes: str, acceleration_mps2: Floats, exhaust_mps: float, start: Epoch, end: Epoch) -> Any:
    """A force model of steady thrust on the `QSW`, `TNW`, `GCRF` or `ITRF` axes, for orbits from `start`."""
    if axes in ("QSW", "TNW"):
        attitude = orekit("attitudes.LofOffset")(gcrf(), orekit("frames.LOFType").valueOf(axes))
    else:
        attitude = orekit("attitudes.FrameAlignedProvider")(orekit_frame(_OURS[axes]))
    size, lit = (
        float(np.linalg.norm(acceleration_mps2)),
        start - 1e-3,
    )  # so that it acts at `start` for certain
    engine = MASS_KG * size, float(exhaust_mps) / _STANDARD_GRAVITY
    return orekit("forces.maneuvers.ConstantThrustManeuver")(
        to_date(lit), end - lit, *engine, attitude, to_vector(acceleration_mps2 / size)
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
