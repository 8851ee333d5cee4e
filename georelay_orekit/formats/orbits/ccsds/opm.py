"""Reading the CCSDS Orbit Parameter Message, as KVN or XML."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....backend.earth_frames import frame_name, from_named_frame
from ....backend.forces import Forces
from ....backend.frames import to_frame
from ....backend.oem_parser import epoch_in
from ....core.checks import suggest
from ....core.constants import EARTH_GM, EARTH_RADIUS
from ....core.errors import InputError
from ....core.files import PathLike
from ....core.time.epochs import Epoch, Epochs
from ....core.trajectory import Trajectory
from ....core.types import Floats
from ...text.ccsds import (
    COVARIANCE_KEYS,
    KILOMETRES,
    KILOMETRES_A_SECOND,
    STATE_KEYS,
    Field,
    kvn_fields,
    measure,
    messages,
    require_earth,
    require_fields,
    time_system,
    xml_fields,
)
from ...text.parsing import at_line
from ...text.table_checks import require_earth_orbit
from ..listing import Entry, object_entry
from ..motion_checks import frame_cautions
from .covariance import on_orbital_axes
from .local_frames import local_frame
from .planned_orbit import Manoeuvre, PlannedOrbit

KVN_SIGNATURE = re.compile(r"^[ \t]*CCSDS_OPM_VERS[ \t]*=", re.M | re.I)
XML_SIGNATURE = re.compile(r"<(?:\w+:)?opm[\s>]", re.I)

_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_KILOGRAMS, _SQUARE_METRES, _RATIO = {"kg": 1.0}, {"m2": 1.0}, {"n/a": 1.0}
_REQUIRED = ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "EPOCH", *STATE_KEYS)
_DELTA_V = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_MANOEUVRE = ("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_REF_FRAME", *_DELTA_V)
_KEYWORDS = (
    *(*_REQUIRED, *_MANOEUVRE, "MAN_DELTA_MASS", "COV_REF_FRAME", *COVARIANCE_KEYS),
    *("CCSDS_OPM_VERS", "CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID"),
    *("OBJECT_NAME", "OBJECT_ID", "REF_FRAME_EPOCH", "SEMI_MAJOR_AXIS", "ECCENTRICITY", "INCLINATION"),
    *("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "TRUE_ANOMALY", "MEAN_ANOMALY", "GM"),
    *("MASS", "SOLAR_RAD_AREA", "SOLAR_RAD_COEFF", "DRAG_AREA", "DRAG_COEFF"),
)
_LOW_M = 2e6
_Fields = dict[str, Field]


def parse_opm_kvn(text: str, file: PathLike) -> list[Entry]:
    """One message, or several end to end."""
    return [_entry(fields, file) for fields in messages(kvn_fields(text, KVN_SIGNATURE), "CCSDS_OPM_VERS")]


def parse_opm_xml(text: str, file: PathLike) -> list[Entry]:
    """One message, or the several of a combined one."""
    return [_entry(fields, file) for fields in messages(xml_fields(text), "OPM")]


def _entry(message: list[Field], file: PathLike) -> Entry:
    fields, plans = _sorted(message)
    require_fields(fields, _REQUIRED, "the OPM", message[0].line)
    require_earth(fields["CENTER_NAME"])
    system = time_system(fields["TIME_SYSTEM"])
    epoch, frame_epoch = (
        _time(fields[key], system) if key in fields else None for key in ("EPOCH", "REF_FRAME_EPOCH")
    )
    assert epoch is not None
    state = np.array(
        [[measure(fields[key], KILOMETRES_A_SECOND if "DOT" in key else KILOMETRES) for key in STATE_KEYS]]
    )
    require_earth_orbit(state[:, :3], state[:, 3:], [fields["X"].line or 0])
    with at_line(fields["REF_FRAME"].line):
        given = Trajectory(Epochs.of([epoch]), state[:, :3], state[:, 3:])
        given = from_named_frame(given, fields["REF_FRAME"].value, frame_epoch)
    inertial = to_frame(given, "GCRF")
    start = np.r_[inertial.position_m[0], inertial.velocities[0]]
    with at_line(fields["X_DOT"].line):
        cautions = _orbit_cautions(start, frame_cautions(given))
    mass_kg = _amount(fields["MASS"], _KILOGRAMS) if "MASS" in fields else 0.0
    forces, manoeuvres = _forces(fields, mass_kg), []
    for plan in sorted(plans, key=lambda plan: _time(plan["MAN_EPOCH_IGNITION"], system)):
        manoeuvres.append(_manoeuvre(plan, system, frame_epoch, mass_kg))
        mass_kg *= 1 - manoeuvres[-1].spent * (manoeuvres[-1].end >= epoch)
    if past := sum(each.start < epoch and each.end <= epoch for each in manoeuvres):
        cautions.append(
            f"its state is later than {past} of its manoeuvres, which are taken to be in it already."
        )
    try:
        covariance = _covariance(fields, inertial, frame_epoch)
    except InputError as error:
        covariance = None
        cautions.append(f"its covariance is left out, since {error.cause}.")
    entry = object_entry(fields, PlannedOrbit(epoch, start, forces, manoeuvres, covariance), file)
    return replace(entry, cautions=tuple(cautions))


def _sorted(message: Iterable[Field]) -> tuple[_Fields, list[_Fields]]:
    """The fields that come once, and those of each manoeuvre."""
    fields: _Fields = {}
    plans: list[_Fields] = []
    for field in message:
        if not field.value or field.key.startswith(("COMMENT", "USER_DEFINED")):
            continue
        if field.key not in _KEYWORDS:  # it may be a slip for one that matters
            cause = f"the keyword {field.key[:40]} is unknown in an OPM"
            raise InputError(cause, suggest(field.key[:40], _KEYWORDS), line=field.line)
        if field.key.startswith("MAN_"):
            if not plans or field.key in plans[-1]:
                plans.append({})
            plans[-1][field.key] = field
        elif fields.setdefault(field.key, field).value != field.value:
            raise InputError(f"{field.key} has two values", "Remove one.", line=field.line)
    for plan in plans:
        require_fields(plan, _MANOEUVRE, "this manoeuvre", next(iter(plan.values())).line)
    return fields, plans


def _time(field: Field, system: str) -> Epoch:
    with at_line(field.line):
        return epoch_in(field.value, system)


def _amount(field: Field, units: dict[str, float]) -> float:
    value = measure(field, units)
    if not 0 <= value < 1e9:
        raise InputError(f"{field.key} is {field.value}, out of range", "Check it.", line=field.line)
    return value


def _covariance(fields: _Fields, state: Trajectory, frame_epoch: Epoch | None) -> Floats | None:
    if not fields.keys() & COVARIANCE_KEYS:
        return None
    require_fields(fields, COVARIANCE_KEYS, "it", None)
    matrix = np.empty((1, 6, 6))
    for key, i, j in zip(COVARIANCE_KEYS, *np.tril_indices(6), strict=True):
        per = ("", "/s", "/s2")[key.count("DOT")]
        matrix[0, i, j] = matrix[0, j, i] = measure(fields[key], {f"km2{per}": 1e6, f"m2{per}": 1.0})
    return on_orbital_axes(
        state, [fields.get("COV_REF_FRAME", fields["REF_FRAME"]).value], matrix, frame_epoch
    )


def _forces(fields: _Fields, mass_kg: float) -> Forces:
    forces = Forces()
    if mass_kg and "SOLAR_RAD_AREA" in fields:
        forces = replace(
            forces, area_to_mass_m2_per_kg=_amount(fields["SOLAR_RAD_AREA"], _SQUARE_METRES) / mass_kg
        )
    if "SOLAR_RAD_COEFF" in fields:
        forces = replace(forces, reflectivity=_amount(fields["SOLAR_RAD_COEFF"], _RATIO))
    return forces


def _orbit_cautions(state: Floats, of_frame: list[str]) -> list[str]:
    """Refuse a state that falls or escapes. With no other positions, its velocity cannot be derived."""
    position, velocity = state[:3], state[3:]
    momentum = np.cross(position, velocity)
    eccentricity = np.linalg.norm(
        np.cross(velocity, momentum) / EARTH_GM - position / np.linalg.norm(position)
    )
    height_m = momentum @ momentum / EARTH_GM / (1 + eccentricity) - EARTH_RADIUS
    if height_m < 0 or eccentricity >= 1:
        fate = "falls to the ground" if height_m < 0 else "escapes from the Earth"
        raise InputError(
            f"this state {fate}{''.join(f': {words}' for words in of_frame)}",
            "" if of_frame else "Check the frame, and the velocity's unit.",
        )
    if height_m > _LOW_M:
        return of_frame
    return [
        f"it comes within {height_m / 1e3:.0f} km of the ground, and our forces have no drag and an "
        "8 × 8 gravity field. Expect hundreds of metres within hours. Use an ephemeris if there is one."
    ]


def _manoeuvre(plan: _Fields, system: str, frame_epoch: Epoch | None, mass_kg: float) -> Manoeuvre:
    start, name = _time(plan["MAN_EPOCH_IGNITION"], system), plan["MAN_REF_FRAME"]
    change = np.array([measure(plan[key], KILOMETRES_A_SECOND) for key in _DELTA_V])
    if np.abs(change).max() > 1e4:
        raise InputError("the manoeuvre is over 10 km/s", "Give it in km/s.", line=plan["MAN_DV_1"].line)
    spent = (
        abs(measure(plan["MAN_DELTA_MASS"], _KILOGRAMS)) / mass_kg
        if mass_kg and "MAN_DELTA_MASS" in plan
        else 0
    )
    if spent >= 1:
        raise InputError("the manoeuvre uses all the mass", "Check MASS.", line=plan["MAN_DELTA_MASS"].line)
    if local := local_frame(name.value):
        axes, change = local[0], change @ local[1]
    else:
        with at_line(name.line):  # so far out that a frame's shift of origin is nothing
            far = from_named_frame(
                Trajectory(Epochs.of([start]), change[None] * 1e12), frame_name(name.value), frame_epoch
            )
        axes, change = far.frame, far.position_m[0] / 1e12
    return Manoeuvre(start, _amount(plan["MAN_DURATION"], _SECONDS), change, axes, spent)
