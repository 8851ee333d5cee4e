"""From a scenario to its time tags and the true orbits of its satellites."""

import warnings
from dataclasses import dataclass

import numpy as np

from ..backend.forces import Forces
from ..backend.frames import require_orientation, to_frame
from ..backend.orbits import sample
from ..backend.propagation import numerical_orbit
from ..backend.sgp4 import Sgp4Orbit
from ..backend.thrust import orbit_after
from ..core.burn import Burn
from ..core.constants import EARTH_RADIUS
from ..core.errors import CoverageError, GeorelayError, GeorelayWarning, InputError
from ..core.interpolation import lagrange
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats
from .elements import PAPER_START, KeplerianElements, MeanElements
from .faults import TIMED_FAULTS
from .scenario import Scenario

_DEFAULT_HOURS = 24.0
_RELAY_RADII_M = (30e6, 55e6)  # any geosynchronous orbit up to an eccentricity of 0.28
_LEO_HEIGHTS_M = (100e3, 2500e3)
_MOST_PROBES = 20
_TABLE_STEP_S = 60.0


def tracking_span(scenario: Scenario) -> tuple[Epoch, float]:
    """When tracking starts, and the seconds that it lasts."""
    start = scenario.start or _default_start(scenario)
    span = scenario.relay.span if isinstance(scenario.relay, Orbit) and scenario.forces is None else None
    if scenario.hours is not None:
        span_s = scenario.hours * 3600
    else:
        span_s = max(span[1] - start, 0.0) if span else _DEFAULT_HOURS * 3600
        if scenario.contacts:
            span_s = min(span_s if span else np.inf, max(max(c.end for c in scenario.contacts) - start, 0.0))
        if scenario.clock_record is not None:
            span_s = min(span_s, max(scenario.clock_record.seconds[-1], 0.0))
    steps = [scenario.step_s, *(link.step_s for link in scenario.stations)]
    tags = Epochs.after(start, [0.0, max(span_s // step * step for step in steps)])
    require_orientation(tags[0], tags[-1])
    if span and (tags[0] < span[0] or tags[-1] > span[1]):
        raise CoverageError(
            f"the relay's orbit covers {span[0]} to {span[1]}, not all of {tags[0]} to {tags[-1]}",
            "Choose a start and hours within it.",
        )
    for name in TIMED_FAULTS:
        for fault in getattr(scenario.faults, name):
            if fault.at_s > span_s:
                late = f"one of the {name} comes {fault.at_s:g} s after the start, when tracking has ended"
                warnings.warn(late, GeorelayWarning, stacklevel=3)
    return start, span_s


def relay_orbit(scenario: Scenario, start: Epoch) -> Orbit:
    """The relay's true orbit, with its burns."""
    orbit = scenario.relay
    if isinstance(orbit, KeplerianElements):
        orbit = orbit.orbit(start, "relay")
    elif isinstance(orbit, MeanElements):
        orbit = orbit.orbit("relay")
    if scenario.forces is not None:
        state = _state_at(orbit, start)
        require_geosynchronous(state[None, :3], orbit.name)
        orbit = numerical_orbit(start, state, scenario.forces, orbit.name)
    forces = scenario.forces or Forces()
    for manoeuvre in sorted(scenario.faults.burns, key=lambda manoeuvre: manoeuvre.at_s):
        burn = manoeuvre.burn(start)
        state = _state_at(orbit, burn.time)
        coast = numerical_orbit(burn.time, state, forces)
        orbit = _ManoeuvredOrbit(orbit, burn, orbit_after(burn, state, forces), coast, orbit.name)
    return orbit


def require_geosynchronous(position_m: Floats, name: str) -> None:
    """Refuse a relay that is nowhere near the geosynchronous radius, such as a LEO chosen by mistake."""
    radius = np.linalg.norm(position_m, axis=1)
    wrong = radius[(radius < _RELAY_RADII_M[0]) | (radius > _RELAY_RADII_M[1])]
    if wrong.size:
        raise InputError(
            f"{name or 'the relay'} is {wrong[0] / 1e3:,.0f} km from Earth's centre, not geosynchronous",
            "Choose a relay that stays near 42,164 km.",
        )


def leo_orbits(scenario: Scenario, tags: Epochs) -> dict[str, Orbit]:
    """The LEOs that take part. Those that cannot are left out, with one warning."""
    chosen: dict[str, Orbit] = {}
    refused, doubts = [], []
    for name, leo in scenario.leos.items():
        if len(chosen) == scenario.leo_count:
            break
        orbit = leo.orbit(tags[0], name) if isinstance(leo, KeplerianElements) else leo
        with warnings.catch_warnings(record=True) as caught:  # a stale catalogue would warn for each member
            warnings.simplefilter("always", GeorelayWarning)
            reason = _unsuitable(orbit, tags)
        if reason:
            refused.append(f"{name} {reason}")
        else:
            chosen[name] = orbit
            doubts += [str(warning.message) for warning in caught[:1]]
    reasons = "; ".join(refused[:5]) + (f"; and {len(refused) - 5} more" if len(refused) > 5 else "")
    if not chosen:
        raise InputError(f"no LEO can be used: {reasons}", f"Give low orbits that hold at {tags[0]}.")
    if scenario.leo_count is not None and len(chosen) < scenario.leo_count:
        raise InputError(
            f"leo_count is {scenario.leo_count}, but only {len(chosen)} LEOs can be used",
            "Lower it, or give more LEOs.",
        )
    if refused:
        left_out = f"left out {len(refused)} of the {len(scenario.leos)} LEOs: {reasons}"
        warnings.warn(left_out, GeorelayWarning, stacklevel=3)
    if doubts:
        others = f" The like holds for {len(doubts) - 1} more LEOs." if len(doubts) > 1 else ""
        warnings.warn(doubts[0] + others, GeorelayWarning, stacklevel=3)
    return chosen


def quick_to_sample(orbit: Orbit, source: KeplerianElements | Orbit, reception: Epochs) -> Orbit:
    """A LEO that is known to be smooth, as an Earth-fixed table, so that Orekit is asked only once."""
    if not isinstance(source, KeplerianElements | Sgp4Orbit):
        return orbit
    margin_s = 5 * _TABLE_STEP_S  # to centre the interpolation at both ends
    span_s = reception[-1] - reception[0] + 2 * margin_s
    table = sample(orbit, Epochs.grid(reception[0] - margin_s, span_s, _TABLE_STEP_S))
    return orbit if table.breaks else _SmoothTable(table, orbit.name)


@dataclass(frozen=True)
class _SmoothTable(Orbit):
    """An even table of a smooth orbit, which needs none of the checks that a user's table gets."""

    table: Trajectory
    name: str

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        return self.table.span

    def at(self, epochs: Epochs) -> Trajectory:
        self.require_cover(epochs)
        nodes, times = self.table.epochs.seconds_since(epochs[0]), epochs.seconds_since(epochs[0])
        return Trajectory(epochs, *lagrange(nodes, self.table.position_m, times), self.table.frame, self.name)


@dataclass(frozen=True)
class _ManoeuvredOrbit(Orbit):
    """Any orbit plus a burn's effect, which is the difference of Orekit's runs with and without it."""

    before: Orbit
    burn: Burn
    burnt: Orbit
    coast: Orbit
    name: str

    @property
    def span(self) -> tuple[Epoch, Epoch] | None:
        return self.before.span

    @property
    def epoch(self) -> Epoch | None:
        return self.before.epoch

    def covers(self, epochs: Epochs) -> Bools:
        return self.before.covers(epochs)

    def at(self, epochs: Epochs) -> Trajectory:
        plain = to_frame(self.before.at(epochs), "GCRF")
        ends = Epochs.after(self.burn.time, [0.0, self.burn.duration_s])
        first, last = np.searchsorted(epochs.gps_ns, ends.gps_ns).tolist()
        if first == len(epochs):
            return plain
        burnt, coast = self.burnt.at(epochs[first:]), self.coast.at(epochs[first:])
        position, velocity = plain.position_m.copy(), plain.velocities.copy()
        position[first:] += burnt.position_m - coast.position_m
        velocity[first:] += burnt.velocities - coast.velocities
        return Trajectory(epochs, position, velocity, "GCRF", self.name, (*plain.breaks, first, last))


def _state_at(orbit: Orbit, epoch: Epoch) -> Floats:
    state = sample(orbit, epoch, "GCRF")
    return np.concatenate([state.position_m[0], state.velocities[0]])


def _default_start(scenario: Scenario) -> Epoch:
    """A plan decides, or else the relay, unless it has no epoch. A LEO's later table delays the start."""
    # Keplerian elements hold at the start, so to move it would take them away from the plan.
    if scenario.contacts and all(isinstance(leo, Orbit) for leo in scenario.leos.values()):
        return min(contact.start for contact in scenario.contacts)
    relay, leos = scenario.relay, [leo for leo in scenario.leos.values() if isinstance(leo, Orbit)]
    epochs = sorted(leo.epoch for leo in leos if leo.epoch is not None)
    typical = epochs[len(epochs) // 2] if epochs else PAPER_START
    if epochs and isinstance(relay, Sgp4Orbit) and relay.elements is relay.element_sets[-1]:
        relay = relay.near(typical)  # of a history, the set that suits the LEOs
    start = typical if isinstance(relay, KeplerianElements) else relay.epoch or typical
    tabulated = isinstance(relay, Orbit) and relay.span is not None
    spans = [leo.span for leo in leos if leo.span is not None]
    if len(spans) == len(scenario.leos):
        earliest = min(span[0] for span in spans)
        start = max(start, earliest) if tabulated else earliest
    whole = SECOND if tabulated else 60 * SECOND
    return Epoch(-(-start.gps_ns // whole) * whole)


def _unsuitable(orbit: Orbit, tags: Epochs) -> str:
    """Why this orbit cannot serve as a LEO, or nothing."""
    covered = tags[orbit.covers(tags)]
    if not len(covered):
        return "has no orbit for these times"
    probes = covered[np.unique(np.linspace(0, len(covered) - 1, _MOST_PROBES).astype(int))]
    try:
        heights = np.linalg.norm(orbit.at(probes).position_m, axis=1) - EARTH_RADIUS
    except GeorelayError as error:
        return f"cannot be propagated, and may have decayed ({error.cause})"
    if heights.min() < _LEO_HEIGHTS_M[0]:
        return "has decayed"
    return f"is no LEO, at {heights.max() / 1e3:,.0f} km" if heights.max() > _LEO_HEIGHTS_M[1] else ""
