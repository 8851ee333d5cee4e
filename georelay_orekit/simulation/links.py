"""One LEO's link to the relay: when it is open, and what it measures."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..backend.orbits import sample
from ..core.axes import orbital_axes, unit
from ..core.constants import EARTH_RATE, SPEED_OF_LIGHT
from ..core.errors import GeorelayWarning
from ..core.time.epochs import Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit
from ..core.types import Bools, Floats, Ints
from ..link.visibility import visible
from .faults import Faults, during, exact_name, stepped_m
from .hardware import effect, leo_antenna_m, link_delay_m
from .ionosphere import ionosphere_m
from .noise import gauss_markov, gauss_markov_between, outliers, stream
from .paths import LONGEST_LEG_S, antenna_position, back_to_transmission, leg_m
from .receiver import Receiver
from .scenario import Scenario


@dataclass(frozen=True, eq=False)
class Link:
    """When one LEO is tracked."""

    name: str
    orbit: Orbit
    rows: Ints
    """Its tags among the receiver's."""
    light_ns: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Ranges:
    """One LEO's ranges, with a row for each of the scenario's kinds. They share what it broadcasts."""

    pseudorange_m: Floats
    fault_m: Floats
    broadcast_m: Floats
    sigma_m: Floats


def light_times(leo: Orbit, receiver: Receiver, grazing_height_m: float) -> Ints:
    """The light time at each tag in nanoseconds, or zero where the LEO has no orbit or no clear path."""
    reception, light_ns = receiver.reception, np.zeros(len(receiver.tags), np.int64)
    usable = receiver.listening & leo.covers(reception) & leo.covers(reception - LONGEST_LEG_S)
    if usable.any():
        rows = slice(None) if usable.all() else usable
        path = leo.at(reception[rows])
        relay, sent = receiver.position_m[path.frame][rows], path.position_m.copy()
        seconds = np.empty(len(path))
        back_to_transmission(sent, path.velocities, EARTH_RATE * (path.frame == "ITRF"), relay, seconds)
        light_ns[rows] = np.rint(seconds * SECOND) * visible(relay, sent, grazing_height_m)
    return light_ns


def measure(scenario: Scenario, link: Link, receiver: Receiver, seed: int) -> Ranges:
    """The ranges of one LEO.

    Errors are drawn for every step from the first, so they do not depend on when the LEO is tracked.
    """
    name, rows, faults = link.name, link.rows, scenario.faults
    steps = rows // receiver.turns if receiver.turns > 1 else rows
    sent = sample(link.orbit, Epochs(receiver.reception.gps_ns[rows] - link.light_ns))
    antenna = antenna_position(sent, leo_antenna_m(scenario, name, seed))
    relay = receiver.position_m["ITRF"].take(rows, axis=0)
    length, count, budget = leg_m(antenna, relay), int(steps[-1]) + 1, scenario.link_budget
    sigma = budget.range_sigma_m(length) if budget else np.full(len(rows), float(scenario.range_noise_m))
    broadcast, leo_clock = sent.position_m.copy(), np.zeros(1)
    if scenario.leo_errors.range_sigma_m > 0:
        errors = _leo_errors(scenario, link, receiver.turns, seed)
        broadcast += scenario.leo_errors.orbit_sigma_m * errors[:, :3]
        leo_clock = scenario.leo_errors.clock_sigma_m * errors[:, 3]

    shape = (len(scenario.range_types), len(rows))
    ranges = Ranges(np.empty(shape), np.zeros(shape), broadcast, sigma)
    for kind, values, wrong in zip(scenario.range_types, ranges.pseudorange_m, ranges.fault_m, strict=True):
        if kind == "one_way":
            values[:] = length + receiver.clock_m[rows] + leo_clock
        else:
            values[:] = 0.5 * (length + _outward_m(scenario, receiver.orbit, sent.epochs, antenna, length))
        values += sigma * stream(seed, effect("range noise", kind), name).standard_normal(count)[steps]
        values += link_delay_m(scenario, name, kind, seed)
        if faults.outlier_fraction > 0:
            wrong[:] = outliers(faults, count, stream(seed, effect("outliers", kind), name))[steps]
            values += wrong
    if scenario.ionosphere_tecu > 0:
        ranges.pseudorange_m[:] += ionosphere_m(
            scenario.ionosphere_tecu, scenario.carrier_hz, sent.epochs, antenna, relay
        )
    if faults.delay_steps or faults.bad_leos:
        seconds = receiver.tags[rows].seconds_since(receiver.tags[0])
        ranges.pseudorange_m[:] += stepped_m(faults, name, seconds)
        for fault in (fault for fault in faults.bad_leos if fault.leo == name):
            bad = during(fault, seconds)
            axes = orbital_axes(sent.position_m[bad], sent.velocities[bad], "ITRF")
            shift = np.array([fault.radial_m, fault.along_m, fault.cross_m]) @ axes
            ranges.pseudorange_m[:, bad] += fault.range_m
            ranges.broadcast_m[bad] += shift
            ranges.fault_m[:, bad] += fault.range_m + np.einsum(
                "ki,ki->k", shift, unit((relay - antenna)[bad])
            )
    return ranges


def choose_bad_leos(faults: Faults, names: list[str], tracked: Bools, seconds: Floats) -> Faults:
    """The faults with each bad LEO under its exact name."""
    chosen = []
    for fault in faults.bad_leos:
        counts = tracked[:, during(fault, seconds)].sum(axis=1)
        name = exact_name(fault.leo or names[counts.argmax()], names, "the bad LEO")
        if counts[names.index(name)] == 0 and fault.at_s <= seconds[-1]:
            idle = f"{name} is not tracked during its fault at {fault.at_s:g} s, so the fault has no effect"
            warnings.warn(idle, GeorelayWarning, stacklevel=4)
        chosen.append(replace(fault, leo=name))
    return replace(faults, bad_leos=tuple(chosen))


def _outward_m(
    scenario: Scenario, relay: Orbit, turn_around: Epochs, leo: Floats, inward_m: Floats
) -> Floats:
    """The leg from the relay to the LEO. It is within 2 µs of the leg back, which the velocity makes up."""
    guess = sample(relay, turn_around - inward_m / SPEED_OF_LIGHT)
    antenna = antenna_position(guess, scenario.relay_antenna_m)
    later_s = (inward_m - leg_m(antenna, leo)) / SPEED_OF_LIGHT
    return leg_m(antenna + later_s[:, None] * guess.velocities, leo)


def _leo_errors(scenario: Scenario, link: Link, turns: int, seed: int) -> Floats:
    """Three axes and the clock, of unit variance, at each tag."""
    step_s, time_s = scenario.step_s, scenario.leo_errors.correlation_time_s
    count = int(link.rows[-1]) // turns + 2
    values = gauss_markov((count, 4), step_s, time_s, stream(seed, "LEO errors", link.name))
    if turns == 1:
        return values.take(link.rows, axis=0)
    steps, turn = np.divmod(link.rows, turns)
    random = stream(seed, "LEO errors within steps", link.name)
    return gauss_markov_between(values, steps, turn / turns, step_s / time_s, random)
