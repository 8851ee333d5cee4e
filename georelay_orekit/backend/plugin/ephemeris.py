"""Our states as Orekit's own objects."""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.interpolation.motion import BRIEF_TURN, mean_motion
from ...core.states import States
from ...core.time.epochs import Epochs
from ...core.trajectory import GAP_FACTOR, Trajectory
from ..forces import MASS_KG
from ..frames import gcrf, to_frame
from ..runtime.jvm import export, java, java_errors, java_list, orekit
from ..states import to_orbit

_POINTS = 4  # with their velocities: degree 7
_LONGEST_TURN = 0.6 * BRIEF_TURN  # a cubic then errs by 0.1 mm at GEO


def to_propagator(trajectory: Trajectory) -> Any:
    """An Orekit `BoundedPropagator` through every state, in GCRF.

    Like the trajectory, it interpolates within each unbroken piece, and refuses a date in a gap.
    """
    _require_table(trajectory)
    pieces = [piece for piece in trajectory.pieces() if len(piece) > 1 and piece.covers(piece.epochs).all()]
    if not pieces:
        raise InputError("the trajectory has too few states in a row to interpolate", "Give a longer one.")
    with java_errors("Orekit cannot make an ephemeris of these states"):
        # Even for one piece, because under JCC no type of an `Ephemeris` has both its span and its positions.
        ephemerides = java_list(_ephemeris(piece) for piece in pieces)
        return export(orekit("propagation.analytical.AggregateBoundedPropagator")(ephemerides))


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
            return export(state), None
        matrix = java("org.hipparchus.linear.MatrixUtils").createRealMatrix(6, 6)
        for i, values in enumerate((row.covariance[0] + row.covariance[0].T) / 2):
            matrix.setRow(i, values)
        kind, angle = orekit("orbits.OrbitType").CARTESIAN, orekit("orbits.PositionAngleType").TRUE
        covariance = orekit("propagation.StateCovariance")(matrix, state.getDate(), gcrf(), kind, angle)
        return export(state), export(covariance)


def _require_table(value: object) -> None:
    if not isinstance(value, Trajectory):
        raise InputError(
            f"a {type(value).__name__} is not a table of states",
            "Give a solution's states, a prediction, or the result of sample(orbit, times).",
        )


def _ephemeris(piece: Trajectory) -> Any:
    if piece.velocity_mps is None:
        piece = piece.at(piece.epochs)
    steps, points, frame = np.diff(piece.epochs.gps_ns), min(_POINTS, len(piece)), gcrf()
    if steps.max() > GAP_FACTOR * steps.min():  # a high degree through uneven rows amplifies their noise
        piece, points = _in_brief_steps(piece), 2
    interpolator = orekit("propagation.SpacecraftStateInterpolator")(
        points,
        orekit("time.AbstractTimeInterpolator").DEFAULT_EXTRAPOLATION_THRESHOLD_SEC,
        frame,
        frame,
        orekit("utils.CartesianDerivativesFilter").USE_PV,  # the default would add Keplerian accelerations
        orekit("utils.AngularDerivativesFilter").USE_R,
    )
    states = java_list(_spacecraft_states(to_frame(piece, "GCRF")))
    return orekit("propagation.analytical.Ephemeris")(states, interpolator)


def _in_brief_steps(piece: Trajectory) -> Trajectory:
    """With rows added by our own interpolation, until a cubic spans each step to well under a millimetre."""
    nodes = piece.epochs.gps_ns
    turns = np.diff(nodes) / 1e9 * mean_motion(piece.position_m[:-1])
    counts = np.ceil(turns / _LONGEST_TURN).astype(np.int64)
    places = np.interp(np.arange(counts.sum()), np.r_[0, np.cumsum(counts)], np.arange(len(nodes)))
    row = places.astype(np.int64)
    added = nodes[row] + np.rint((places - row) * np.diff(nodes)[row]).astype(np.int64)
    return piece.at(Epochs(np.union1d(nodes, added)))


def _spacecraft_states(inertial: Trajectory) -> list[Any]:
    state, rows = orekit("propagation.SpacecraftState"), np.hstack([inertial.position_m, inertial.velocities])
    return [state(to_orbit(*pair)).withMass(MASS_KG) for pair in zip(inertial.epochs, rows, strict=True)]
