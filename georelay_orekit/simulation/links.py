"""One LEO's link to the relay: when it is open, and what it measures."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..backend.frames import to_frame
from ..backend.orbits import sample
from ..core.axes import orbital_axes
from ..core.checks import suggest
from ..core.constants import EARTH_RATE, SPEED_OF_LIGHT
from ..core.errors import GeorelayWarning, InputError
from ..core.time.epochs import Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit
from ..core.types import Bools, Floats, Frame, Ints, kernel
from ..link.pseudorange import signal_paths
from ..link.visibility import visible
from .faults import Faults, during
from .noise import gauss_markov, outliers, stream
from .scenario import Scenario

_LONGEST_LIGHT_TIME_S = 0.25


@dataclass(frozen=True, eq=False)
class Receiver:
    """The relay at each time tag."""

    tags: Epochs
    reception: Epochs
    """The true times."""
    listening: Bools
    clock_m: Floats
    position_m: dict[Frame, Floats]
    """At reception, where it is listening."""

    @classmethod
    def along(
        cls, relay: Orbit, tags: Epochs, reception: Epochs, listening: Bools, clock: Floats
    ) -> Receiver:
        """Sample the relay's orbit."""
        path = relay.at(reception[listening])
        position: dict[Frame, Floats] = {"ITRF": np.zeros((len(tags), 3)), "GCRF": np.zeros((len(tags), 3))}
        for frame, rows in position.items():
            rows[listening] = to_frame(replace(path, velocity_mps=None), frame).position_m
        return cls(tags, reception, listening, clock, position)


@dataclass(frozen=True, eq=False)
class Link:
    """One LEO's ranges."""

    pseudorange_m: Floats
    broadcast_m: Floats
    sigma_m: Floats
    fault_m: Floats


def light_times(leo: Orbit, receiver: Receiver, grazing_height_m: float) -> Ints:
    """The light time at each tag in nanoseconds, or zero where the LEO has no orbit or no clear path."""
    reception, light_ns = receiver.reception, np.zeros(len(receiver.tags), np.int64)
    usable = receiver.listening & leo.covers(reception) & leo.covers(reception - _LONGEST_LIGHT_TIME_S)
    if usable.any():
        rows = slice(None) if usable.all() else usable
        path = leo.at(reception[rows])
        relay, sent = receiver.position_m[path.frame][rows], path.position_m.copy()
        seconds = np.empty(len(path))
        _back_to_transmission(sent, path.velocities, EARTH_RATE * (path.frame == "ITRF"), relay, seconds)
        light_ns[rows] = np.rint(seconds * SECOND) * visible(relay, sent, grazing_height_m)
    return light_ns


def measure(
    scenario: Scenario, name: str, leo: Orbit, receiver: Receiver, light_ns: NDArray[np.int32], seed: int
) -> Link:
    """The ranges of one LEO, at the tags where its light time is not zero.

    Errors are drawn for every tag from the first, so they do not depend on when the LEO is tracked.
    """
    steps = np.flatnonzero(light_ns)
    sent = sample(leo, Epochs((receiver.reception.gps_ns - light_ns)[steps]))
    length, direction = signal_paths(receiver.position_m["ITRF"].take(steps, axis=0), sent.position_m)

    count, budget, errors = int(steps[-1]) + 1, scenario.link_budget, scenario.leo_errors
    sigma = budget.range_sigma_m(length) if budget else np.full(len(steps), float(scenario.range_noise_m))
    pseudorange, broadcast = length + receiver.clock_m[steps], sent.position_m.copy()
    pseudorange += sigma * stream(seed, "range noise", name).standard_normal(count)[steps]
    pseudorange += scenario.link_bias_sigma_m * stream(seed, "link bias", name).standard_normal()
    if errors.range_sigma_m > 0:
        random = stream(seed, "LEO errors", name)
        unit = gauss_markov((count, 4), scenario.step_s, errors.correlation_time_s, random).take(
            steps, axis=0
        )
        broadcast += errors.orbit_sigma_m * unit[:, :3]
        pseudorange += errors.clock_sigma_m * unit[:, 3]

    link = Link(pseudorange, broadcast, sigma, np.zeros(len(steps)))
    if scenario.faults.outlier_fraction > 0:
        link.fault_m[:] = outliers(scenario.faults, count, stream(seed, "outliers", name))[steps]
        link.pseudorange_m[:] += link.fault_m
    for fault in scenario.faults.bad_leos:
        if fault.leo == name:
            rows = during(fault, receiver.tags[steps].seconds_since(receiver.tags[0]))
            axes = orbital_axes(sent.position_m[rows], sent.velocities[rows], "ITRF")
            shift = np.array([fault.radial_m, fault.along_m, fault.cross_m]) @ axes
            link.pseudorange_m[rows] += fault.range_m
            link.broadcast_m[rows] += shift
            link.fault_m[rows] += fault.range_m + np.einsum("ki,ki->k", shift, direction[rows])
    return link


def choose_bad_leos(faults: Faults, names: list[str], tracked: Bools, seconds: Floats) -> Faults:
    """The faults with each bad LEO under its exact name."""
    known = {name.casefold(): name for name in names} | {name: name for name in names}
    chosen = []
    for fault in faults.bad_leos:
        counts = tracked[:, during(fault, seconds)].sum(axis=1)
        wanted = fault.leo or names[counts.argmax()]
        name = known.get(wanted) or known.get(wanted.casefold())
        if name is None:
            raise InputError(f"the bad LEO {wanted!r} is not in the scenario", suggest(wanted, names))
        if counts[names.index(name)] == 0 and fault.at_s <= seconds[-1]:
            idle = f"{name} is not tracked during its fault at {fault.at_s:g} s, so the fault has no effect"
            warnings.warn(idle, GeorelayWarning, stacklevel=3)
        chosen.append(replace(fault, leo=name))
    return replace(faults, bad_leos=tuple(chosen))


@kernel
def _back_to_transmission(leo: Floats, velocity: Floats, spin: float, relay: Floats, seconds: Floats) -> None:
    """Move `leo` from reception to transmission, to 0.2 m, and give the light time, to 1 ns.

    The light time τ is the root of |relay − leo + v τ| = c τ. `spin` is the frame's, and makes v inertial.
    """
    for k in range(len(leo)):
        v = (velocity[k, 0] - spin * leo[k, 1], velocity[k, 1] + spin * leo[k, 0], velocity[k, 2])
        closing, line2, speed2 = 0.0, 0.0, SPEED_OF_LIGHT**2
        for i in range(3):
            line = relay[k, i] - leo[k, i]
            closing, line2, speed2 = closing + line * v[i], line2 + line * line, speed2 - v[i] * v[i]
        seconds[k] = (closing + math.sqrt(closing * closing + speed2 * line2)) / speed2
        for i in range(3):
            leo[k, i] -= v[i] * seconds[k]
