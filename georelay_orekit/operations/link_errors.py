"""What the errors of the messages, of each LEO's own orbit and of the antennas do to the link."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..backend.orbits import sample
from ..core.calibration import ANTENNA
from ..core.constants import SPEED_OF_LIGHT
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from ..link.doppler import Doppler, doppler
from ..simulation.faults import stepped_m
from ..simulation.hardware import leo_antenna_m, link_delay_m
from ..simulation.ionosphere import ionosphere_m
from ..simulation.tracking import Tracking
from .broadcast import Broadcast
from .clock_errors import leo_clock_error, relay_clock_error

VELOCITY_ERROR_PER_S = 0.004
"""A LEO's velocity error over its position error: 0.1 mm/s beside the realistic preset's 2.5 cm."""

CONTRIBUTIONS = {
    "relay_orbit": "relay's orbit",
    "relay_clock": "relay's oscillator",
    "leo_orbit": "LEO's orbit",
    "leo_clock": "LEO's clock",
    "ionosphere": "ionosphere",
    "antennas": "both antennas",
    "delays": "hardware delays",
}
_HALF_STEP_S = 0.1  # for the ionosphere's rate


class LinkError(NamedTuple):
    """How a signal misses at the relay, by the relay's clock."""

    frequency_hz: Floats
    """What arrives, minus the carrier."""
    arrival_s: Floats
    """How late it is for its slot."""


def link_errors(
    tracking: Tracking, known: Broadcast, epochs: Epochs, carrier_hz: float, averaging_s: float
) -> dict[str, LinkError]:
    """Each of `CONTRIBUTIONS`, as epochs × LEOs, with NaN out of view. They are small enough to add."""
    scenario, place = tracking.scenario, known.in_use(epochs)
    found = {name: np.full((2, len(epochs), len(tracking.leos)), np.nan) for name in CONTRIBUTIONS}
    relay, told = _Sampled(sample(tracking.relay, epochs)), _Sampled(known.at(epochs))
    per_metre = np.array([[-carrier_hz], [1.0]]) / SPEED_OF_LIGHT  # of a path's growth in 1 s, and its length
    relay_clock = relay_clock_error(tracking, known, epochs, averaging_s)
    delays_m, common_m = _delay_errors(tracking, known)
    relay_clock[1] += common_m[place]
    assert scenario.start is not None
    random, seconds = np.random.default_rng(tracking.seed), epochs.seconds_since(scenario.start)
    for column, (name, orbit) in enumerate(tracking.leos.items()):
        rows = np.flatnonzero(orbit.covers(epochs))
        if not rows.size:
            continue
        leo = sample(orbit, epochs[rows])
        # Only the errors' size matters to an RMS, so each epoch draws its own.
        position, velocity = random.normal(0, scenario.leo_errors.orbit_sigma_m, (2, len(rows), 3))
        believed = Trajectory(
            leo.epochs, leo.position_m + position, leo.velocities + VELOCITY_ERROR_PER_S * velocity
        )
        needed, ideal, sent = (
            doppler(far, _Sampled(near), times=leo.epochs, carrier_hz=carrier_hz)
            for far, near in ((relay, leo), (told, leo), (told, believed))
        )
        antenna_m = known.given(name, ANTENNA)[place[rows]] - leo_antenna_m(scenario, name, tracking.seed)
        relay_antenna_m = np.subtract(known.relay_antenna_m, scenario.relay_antenna_m)
        delay_m = delays_m[place[rows], column] + stepped_m(scenario.faults, name, seconds[rows])
        parts = {
            "relay_orbit": _miss(ideal, needed),
            "relay_clock": per_metre * relay_clock[:, rows],
            "leo_orbit": _miss(sent, ideal),
            "leo_clock": per_metre * leo_clock_error(tracking, name, len(rows), averaging_s),
            "ionosphere": per_metre * _ionosphere(scenario.ionosphere_tecu, carrier_hz, relay, leo),
            "antennas": _antennas(relay, _Sampled(leo), needed, antenna_m, relay_antenna_m),
            "delays": per_metre * [0 * delay_m, delay_m],
        }
        for key, part in parts.items():
            found[key][:, rows[needed.visible], column] = part[:, needed.visible]
    return {name: LinkError(*both) for name, both in found.items()}


def hand_over_steps(tracking: Tracking, known: Broadcast, carrier_hz: float) -> tuple[Floats, Floats]:
    """The jumps in position and in frequency as each message takes over from one that is still valid."""
    position, frequency = np.full((2, len(known.messages)), np.nan)
    pairs = [
        (k, old, new)
        for k, (old, new) in enumerate(pairwise(known.messages), 1)
        if old.span[1] >= new.span[0]
    ]
    if not pairs:
        return position, frequency
    places, epochs = np.array([k for k, _, _ in pairs]), Epochs.of(new.span[0] for _, _, new in pairs)
    states = [sample(old, new.span[0]) for _, old, new in pairs]
    before = Trajectory(
        epochs, np.vstack([s.position_m for s in states]), np.vstack([s.velocities for s in states])
    )
    after = known.at(epochs)
    position[places] = np.linalg.norm(after.position_m - before.position_m, axis=1)
    clock_hz = carrier_hz * np.diff(known.clock_rates)[places - 1]
    for orbit in tracking.leos.values():
        if (covered := orbit.covers(epochs)).any():
            leo = _Sampled(sample(orbit, epochs[covered]))
            old, new = (
                doppler(_Sampled(relay), leo, times=epochs[covered], carrier_hz=carrier_hz)
                for relay in (before, after)
            )
            jump = np.where(new.visible, np.abs(new.offset_hz - old.offset_hz + clock_hz[covered]), np.nan)
            frequency[places[covered]] = np.fmax(frequency[places[covered]], jump)
    return position, frequency


def _miss(sent: Doppler, needed: Doppler) -> Floats:
    return np.array([sent.offset_hz - needed.offset_hz, needed.delay_s - sent.delay_s])


def _delay_errors(tracking: Tracking, known: Broadcast) -> tuple[Floats, Floats]:
    """True minus given, as messages × LEOs, and apart from that what all of a message's LEOs share.

    No range tells the shared part from the relay's clock. So a message's clock holds its opposite.
    """
    true_m = [link_delay_m(tracking.scenario, name, "one_way", tracking.seed) for name in tracking.leos]
    given = [known.given(name, ["one_way_delay"]) for name in tracking.leos]
    given_m = np.reshape(given, (-1, len(known.messages))).T
    errors_m, shared = true_m - given_m, (given_m != 0) & known.has_clock
    common_m = (errors_m * shared).sum(axis=1) / np.maximum(shared.sum(axis=1), 1)
    return errors_m - common_m[:, None], common_m


def _ionosphere(tecu: float, carrier_hz: float, relay: Orbit, leo: Trajectory) -> Floats:
    """The rate of the phase path, which the electrons shorten, and the group delay, in metres."""
    if not tecu:
        return np.zeros((2, len(leo)))
    ends = leo, relay.at(leo.epochs)
    before, after = (
        ionosphere_m(tecu, carrier_hz, leo.epochs + s, *(e.position_m + s * e.velocities for e in ends))
        for s in (-_HALF_STEP_S, _HALF_STEP_S)
    )
    return np.array([(before - after) / (2 * _HALF_STEP_S), (before + after) / 2])


def _antennas(relay: Orbit, leo: Orbit, centres: Doppler, leo_m: Floats, relay_m: Floats) -> Floats:
    """The miss from taking the antennas to be off by this much. The LEO's offset has a row an epoch."""

    def moved(leo_antenna_m: Floats | None, relay_antenna_m: Floats | None) -> Floats:
        link = doppler(
            relay,
            leo,
            times=centres.epochs,
            carrier_hz=centres.carrier_hz,
            leo_antenna_m=leo_antenna_m,
            relay_antenna_m=relay_antenna_m,
        )
        return _miss(link, centres)

    miss = moved(None, relay_m) if relay_m.any() else np.zeros((2, len(centres)))
    for axis, metres in zip(np.eye(3), leo_m.T, strict=True):
        if metres.any():
            miss += moved(axis, None) * metres
    return miss


class _Sampled(Orbit):
    """A table that is only asked for its own epochs, and so is never interpolated. It tells no clock."""

    def __init__(self, table: Trajectory) -> None:
        self.name, self._table = table.name, table

    def at(self, epochs: Epochs) -> Trajectory:
        return self._table[np.searchsorted(self._table.epochs.gps_ns, epochs.gps_ns)]
