"""One way in for every kind of orbit, ours or Orekit's."""

from collections.abc import Iterable
from typing import Any

from ..core.errors import InputError
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Frame
from .dates import TimeLike, as_epochs
from .frames import to_frame
from .propagation import PropagatedOrbit, TleOrbit
from .runtime.jvm import adopt, class_name, is_java, java_errors, orekit

OrbitLike = Any
"""An `Orbit`, or an Orekit `Propagator`, `Orbit`, `SpacecraftState` or `TLE`."""


def as_orbit(orbit: OrbitLike, name: str = "") -> Orbit:
    """Take an orbit in any of the forms of `OrbitLike`. `name` labels one that comes from Orekit.

    An Orekit orbit or state moves by Kepler's laws, as its own `shiftedBy` does, and a TLE by SGP4.
    """
    if isinstance(orbit, Orbit):
        return orbit
    if is_java(orbit):
        orbit = adopt(orbit)
        with java_errors("Orekit cannot propagate this orbit"):
            if isinstance(orbit, orekit("propagation.analytical.tle.TLE")):
                return TleOrbit(orbit, name)
            if isinstance(orbit, orekit("propagation.SpacecraftState")):
                orbit = orbit.getOrbit()
            if isinstance(orbit, orekit("orbits.Orbit")):
                orbit = orekit("propagation.analytical.KeplerianPropagator")(orbit)
            if isinstance(orbit, orekit("propagation.Propagator")):
                return PropagatedOrbit(orbit, name)
    raise InputError(
        f"a {class_name(orbit)} is not an orbit",
        "Give a Trajectory, the result of read_orbit, or an Orekit propagator, orbit or TLE.",
    )


def sample(
    orbit: OrbitLike, times: Epochs | TimeLike | Iterable[TimeLike], frame: Frame = "ITRF"
) -> Trajectory:
    """An orbit's positions and velocities at one time or at increasing times, in ITRF or GCRF."""
    epochs = as_epochs(times)
    if not len(epochs) or (epochs.gps_ns[1:] <= epochs.gps_ns[:-1]).any():
        raise InputError(
            "the times must increase, and there must be at least one", "Sort them and drop repeats."
        )
    return to_frame(as_orbit(orbit).at(epochs), frame)
