"""Simulate the pseudoranges of a scenario."""

import warnings
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from ..backend.orbits import sample
from ..core.burn import Burn
from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import CoverageError, GeorelayWarning, InputError
from ..core.measurements import Measurements
from ..core.states import States
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit
from ..core.types import Floats, Progress
from ..link.visibility import assign_channels
from .faults import during
from .links import Receiver, choose_bad_leos, light_times, measure
from .noise import relay_clock
from .satellites import leo_orbits, quick_to_sample, relay_orbit, require_geosynchronous, time_tags
from .scenario import Scenario

MOST_RANGES = 100_000_000  # three months at 1 Hz, which take some 10 GB


@dataclass(frozen=True, eq=False)
class Tracking:
    """Simulated ranges, and the truth behind them. An estimator gets `measurements` alone."""

    measurements: Measurements
    truth: States
    """The relay in ITRF at each step of GPS time, through gaps in the tracking too."""
    relay: Orbit
    """The true orbit with its burns, for any other time."""
    leos: dict[str, Orbit]
    """The true orbits of the LEOs that took part."""
    clock_m: Floats
    """The true relay clock in each range."""
    fault_m: Floats
    """What outliers and a bad LEO add to each range's residual. It is zero for a sound range."""
    scenario: Scenario
    """As it was run: with its start, and with the name of each bad LEO."""
    seed: int

    @property
    def burns(self) -> tuple[Burn, ...]:
        """The scenario's burns, as a filter takes announced ones."""
        assert self.scenario.start is not None
        return tuple(manoeuvre.burn(self.scenario.start) for manoeuvre in self.scenario.faults.burns)

    def __repr__(self) -> str:
        return f"<Tracking: {self.measurements!r}, seed {self.seed}>"


def simulate(scenario: Scenario, seed: int = 0, *, progress: Progress | None = None) -> Tracking:
    """The ranges that the relay would measure. The same scenario and seed give the same ranges."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"a {type(scenario).__name__} is not a scenario", "Use Scenario or read_scenario.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}", "Give a whole number, zero or above.")
    report = progress or (lambda _: None)
    tags = time_tags(scenario)
    if len(tags) * min(scenario.channels, scenario.leo_count or len(scenario.leos)) > MOST_RANGES:
        raise InputError(f"this could make over {MOST_RANGES:,} ranges", "Use a longer step or fewer hours.")
    relay, leos = relay_orbit(scenario, tags[0]), leo_orbits(scenario, tags)
    seconds = tags.seconds_since(tags[0])
    clock, clock_rate = relay_clock(scenario, seconds, seed)
    truth = _truth(relay, tags, clock, clock_rate)
    receiver = _receiver(relay, tags, clock)

    light_ns = np.zeros((len(leos), len(tags)), np.int32)  # small, for a large catalogue
    senders = {}
    for row, (name, leo) in enumerate(leos.items()):
        senders[name] = quick_to_sample(leo, scenario.leos[name], receiver.reception[receiver.listening])
        light_ns[row] = light_times(senders[name], receiver, scenario.grazing_height_m)
        report(0.5 * (row + 1) / len(leos))
    tracked = assign_channels(light_ns > 0, scenario.channels)
    for gap in scenario.faults.gaps:
        tracked[:, during(gap, seconds)] = False
    if not tracked.any():
        raise InputError("no LEO is ever tracked", "Use more hours or more LEOs, or shorten the gaps.")
    faults = choose_bad_leos(scenario.faults, list(leos), tracked, seconds)
    scenario = replace(scenario, start=tags[0], faults=faults)

    measurements, clock_m, fault_m = _ranges(scenario, senders, light_ns * tracked, receiver, seed, report)
    return Tracking(measurements, truth, relay, leos, clock_m, fault_m, scenario, int(seed))


def _truth(relay: Orbit, tags: Epochs, clock: Floats, rate: Floats) -> States:
    covered = relay.covers(tags)
    if not covered.any():
        relay.require_cover(tags)
    if not covered.all():
        warnings.warn(
            f"the relay's orbit has gaps from {tags[~covered][0]} on, "
            f"so {np.count_nonzero(~covered):,} of {len(tags):,} epochs are left out",
            GeorelayWarning,
            stacklevel=3,
        )
    orbit = sample(relay, tags[covered])
    require_geosynchronous(orbit.position_m, relay.name)
    # `clock` holds when the clock reads the tag. GPS time reaches that value clock / c later.
    later = clock / (1 - rate / SPEED_OF_LIGHT)
    return States(
        *(orbit.epochs, orbit.position_m, orbit.velocity_mps, "ITRF", relay.name, orbit.breaks),
        clock_m=later[covered],
        clock_rate_mps=rate[covered],
    )


def _receiver(relay: Orbit, tags: Epochs, clock: Floats) -> Receiver:
    reception = tags - clock / SPEED_OF_LIGHT
    # A clock that jumps ahead by more than a step never shows the readings in between.
    latest = np.maximum.accumulate(reception.gps_ns)
    listening = relay.covers(reception) & np.concatenate([[True], latest[1:] > latest[:-1]])
    if not listening.any():
        raise CoverageError("the relay's orbit covers no time of reception", "Use more hours.")
    return Receiver.along(relay, tags, reception, listening, clock)


def _ranges(
    scenario: Scenario,
    leos: dict[str, Orbit],
    light_ns: NDArray[np.int32],
    receiver: Receiver,
    seed: int,
    report: Progress,
) -> tuple[Measurements, Floats, Floats]:
    """Fill the table LEO by LEO, straight into its order of time and name."""
    counts = np.count_nonzero(light_ns, axis=0)
    total, free_row = int(counts.sum()), np.cumsum(counts) - counts
    index, position = np.empty(total, np.int64), np.empty((total, 3))
    pseudorange, fault = np.empty(total), np.zeros(total)
    sigma = None if scenario.link_budget is None else np.empty(total)
    used = sorted((name, row) for row, name in enumerate(leos) if light_ns[row].any())
    for place, (name, row) in enumerate(used):
        tracked = light_ns[row] > 0
        link, rows = measure(scenario, name, leos[name], receiver, light_ns[row], seed), free_row[tracked]
        index[rows], position[rows], pseudorange[rows] = place, link.broadcast_m, link.pseudorange_m
        if sigma is not None:
            sigma[rows] = link.sigma_m
        if link.fault_m.any():
            fault[rows] = link.fault_m
        free_row += tracked
        report(0.5 + 0.5 * (place + 1) / len(used))
    tags, names = Epochs(np.repeat(receiver.tags.gps_ns, counts)), tuple(name for name, _ in used)
    measurements = Measurements(tags, index, names, pseudorange, position, sigma)
    return measurements, np.repeat(receiver.clock_m, counts), fault
