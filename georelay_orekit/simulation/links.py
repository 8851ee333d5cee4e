"""One LEO's link to the relay: when it is open, and what it measures."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np

from ..backend.frames import to_frame
from ..backend.orbits import sample
from ..core.axes import orbital_axes
from ..core.checks import suggest
from ..core.constants import EARTH_RATE, SPEED_OF_LIGHT
from ..core.epochs import Epochs
from ..core.errors import GeorelayWarning, InputError
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats, Frame, Ints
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


def in_view(leo: Orbit, receiver: Receiver, grazing_height_m: float) -> Bools:
    """At which tags the LEO has an orbit and a clear path to the relay."""
    reception = receiver.reception
    usable = receiver.listening & leo.covers(reception) & leo.covers(reception - _LONGEST_LIGHT_TIME_S)
    if usable.any():
        path = leo.at(reception[usable])
        relay = receiver.position_m[path.frame][usable]
        usable[usable] = visible(relay, _at_transmission(path, relay)[0], grazing_height_m)
    return usable


def measure(scenario: Scenario, name: str, leo: Orbit, receiver: Receiver, steps: Ints, seed: int) -> Link:
    """The ranges of one LEO at the tags that `steps` counts.

    Errors are drawn for every tag from the first, so they do not depend on when the LEO is tracked.
    """
    path = leo.at(receiver.reception[steps])
    light_time = _at_transmission(path, receiver.position_m[path.frame][steps])[1]
    sent = sample(leo, path.epochs - light_time)
    length, direction = signal_paths(receiver.position_m["ITRF"][steps], sent.position_m)

    count, budget, errors = int(steps[-1]) + 1, scenario.link_budget, scenario.leo_errors
    sigma = budget.range_sigma_m(length) if budget else np.full(len(steps), float(scenario.range_noise_m))
    pseudorange, broadcast = length + receiver.clock_m[steps], sent.position_m
    pseudorange += sigma * stream(seed, "range noise", name).standard_normal(count)[steps]
    pseudorange += scenario.link_bias_sigma_m * stream(seed, "link bias", name).standard_normal()
    if errors.range_sigma_m > 0:
        random = stream(seed, "LEO errors", name)
        unit = gauss_markov((count, 4), scenario.step_s, errors.correlation_time_s, random)[steps]
        broadcast = broadcast + errors.orbit_sigma_m * unit[:, :3]
        pseudorange += errors.clock_sigma_m * unit[:, 3]

    fault, shift = _bad_leo(scenario.faults, name, sent, receiver.tags[steps].seconds_since(receiver.tags[0]))
    if scenario.faults.outlier_fraction > 0:
        fault += outliers(scenario.faults, count, stream(seed, "outliers", name))[steps]
    return Link(
        pseudorange + fault, broadcast + shift, sigma, fault + np.einsum("ki,ki->k", shift, direction)
    )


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


def _at_transmission(leo: Trajectory, relay: Floats) -> tuple[Floats, Floats]:
    """From states at reception: where the LEO was at transmission, to 0.2 m, and the light time, to 1 ns."""
    velocity = leo.velocities
    if leo.frame == "ITRF":
        velocity = velocity + np.cross([0.0, 0.0, EARTH_RATE], leo.position_m)
    # The root of |line + velocity × τ| = c τ.
    line = relay - leo.position_m
    closing, line2 = np.einsum("ki,ki->k", line, velocity), np.einsum("ki,ki->k", line, line)
    speed2 = SPEED_OF_LIGHT**2 - np.einsum("ki,ki->k", velocity, velocity)
    light_time = (closing + np.sqrt(closing**2 + speed2 * line2)) / speed2
    return leo.position_m - velocity * light_time[:, None], light_time


def _bad_leo(faults: Faults, name: str, sent: Trajectory, seconds: Floats) -> tuple[Floats, Floats]:
    """The errors of this LEO's ranges and of its broadcast positions."""
    error, shift = np.zeros(len(seconds)), np.zeros((len(seconds), 3))
    for fault in faults.bad_leos:
        if fault.leo == name:
            rows = during(fault, seconds)
            axes = orbital_axes(sent.position_m[rows], sent.velocities[rows], "ITRF")
            error[rows] += fault.range_m
            shift[rows] += np.array([fault.radial_m, fault.along_m, fault.cross_m]) @ axes
    return error, shift
