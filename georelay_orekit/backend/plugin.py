"""Our results as Orekit's own objects."""

from typing import Any

import numpy as np

from ..core.checks import require_positive
from ..core.constants import EARTH_GM, SPEED_OF_LIGHT
from ..core.errors import InputError
from ..core.measurements import Measurements
from ..core.states import States
from ..core.trajectory import Trajectory
from .dates import to_date
from .forces import MASS_KG
from .frames import earth_rotation, gcrf, to_frame
from .runtime.jvm import java, java_errors, orekit
from .states import to_orbit, to_vector

_POINTS = 4  # with their velocities: degree 7


def to_propagator(trajectory: Trajectory) -> Any:
    """An Orekit `BoundedPropagator` through every state, in GCRF.

    Like the trajectory, it interpolates within each unbroken piece, and refuses a date in a gap.
    """
    _require_table(trajectory)
    pieces = [piece for piece in trajectory.pieces() if len(piece) > 1 and piece.covers(piece.epochs).all()]
    if not pieces:
        raise InputError("the trajectory has too few states in a row to interpolate", "Give a longer one.")
    with java_errors("Orekit cannot make an ephemeris of these states"):
        ephemerides = [_ephemeris(piece) for piece in pieces]
        if len(ephemerides) == 1:
            return ephemerides[0]
        return orekit("propagation.analytical.AggregateBoundedPropagator")(_java_list(ephemerides))


def to_state(states: Trajectory, index: int = -1) -> tuple[Any, Any]:
    """One row as a `SpacecraftState` and a Cartesian `StateCovariance`, both in GCRF.

    The second is None if the states have no covariance.
    """
    _require_table(states)
    if not -len(states) <= index < len(states):
        raise InputError(f"there is no row {index} among {len(states)} states", "Count from 0, or from -1.")
    row = states[np.array([index])]
    row = to_frame(states.at(row.epochs) if row.velocity_mps is None else row, "GCRF")
    with java_errors("Orekit cannot make an orbit of this state"):
        (state,) = _spacecraft_states(row)
        if not isinstance(row, States) or row.covariance is None:
            return state, None
        matrix = java("org.hipparchus.linear.MatrixUtils").createRealMatrix(6, 6)
        for i, values in enumerate((row.covariance[0] + row.covariance[0].T) / 2):
            matrix.setRow(i, values)
        kind, angle = orekit("orbits.OrbitType").CARTESIAN, orekit("orbits.PositionAngleType").TRUE
        return state, orekit("propagation.StateCovariance")(matrix, state.getDate(), gcrf(), kind, angle)


def to_orekit_ranges(
    measurements: Measurements, *, sigma_m: float = 0.001, satellite: Any = None
) -> list[Any]:
    """One `OneWayGNSSRange` for each row, with the Shapiro modifier.

    `sigma_m` serves where the measurements have none. `satellite` is the relay's `ObservableSatellite`,
    whose drivers hold its clock; by default the ranges share a new one, dated at the first tag.
    """
    require_positive(sigma_m=sigma_m)
    if not len(measurements):
        return []
    # Each emitter is the broadcast position, turning with the Earth about the time of transmission.
    # It is given in GCRF, so that Orekit needs no change of frame while it solves the light time.
    sent = measurements.epochs - measurements.pseudorange_m / SPEED_OF_LIGHT
    position, velocity = (
        np.einsum("kji,kj->ki", matrices, measurements.leo_position_m) for matrices in earth_rotation(sent)
    )
    sigma = np.full(len(measurements), sigma_m) if measurements.sigma_m is None else measurements.sigma_m
    with java_errors("Orekit cannot take these ranges"):
        if satellite is None:
            satellite = _new_satellite(to_date(measurements.epochs[0]))
        one_way, emitter = (
            orekit("estimation.measurements.gnss.OneWayGNSSRange"),
            orekit("utils.AbsolutePVCoordinates"),
        )
        shapiro = orekit("estimation.measurements.modifiers.ShapiroOneWayGNSSRangeModifier")(EARTH_GM)
        frame, ranges = gcrf(), []
        for k, (tag, value) in enumerate(zip(measurements.epochs, measurements.pseudorange_m, strict=True)):
            leo = emitter(frame, to_date(sent[k]), to_vector(position[k]), to_vector(velocity[k]))
            ranges.append(one_way(leo, 0.0, to_date(tag), float(value), float(sigma[k]), 1.0, satellite))
            ranges[-1].addModifier(shapiro)
    return ranges


def _new_satellite(date: Any) -> Any:
    relay = orekit("estimation.measurements.ObservableSatellite")(0)
    for driver in (
        relay.getClockOffsetDriver(),
        relay.getClockDriftDriver(),
        relay.getClockAccelerationDriver(),
    ):
        driver.setReferenceDate(date)
    return relay


def _require_table(value: object) -> None:
    if not isinstance(value, Trajectory):
        raise InputError(
            f"a {type(value).__name__} is not a table of states",
            "Give a solution's states, a prediction, or the result of sample(orbit, times).",
        )


def _ephemeris(piece: Trajectory) -> Any:
    if piece.velocity_mps is None:
        piece = piece.at(piece.epochs)
    points, frame = min(_POINTS, len(piece)), gcrf()
    interpolator = orekit("propagation.SpacecraftStateInterpolator")(
        points,
        orekit("time.AbstractTimeInterpolator").DEFAULT_EXTRAPOLATION_THRESHOLD_SEC,
        frame,
        frame,
        orekit("utils.CartesianDerivativesFilter").USE_PV,  # the default would add Keplerian accelerations
        orekit("utils.AngularDerivativesFilter").USE_R,
    )
    states = _java_list(_spacecraft_states(to_frame(piece, "GCRF")))
    return orekit("propagation.analytical.Ephemeris")(states, interpolator)


def _spacecraft_states(inertial: Trajectory) -> list[Any]:
    state, rows = orekit("propagation.SpacecraftState"), np.hstack([inertial.position_m, inertial.velocities])
    return [state(to_orbit(*pair)).withMass(MASS_KG) for pair in zip(inertial.epochs, rows, strict=True)]


def _java_list(items: list[Any]) -> Any:
    return java("java.util.ArrayList")(items)
