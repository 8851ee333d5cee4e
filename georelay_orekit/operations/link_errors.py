"""What the errors of the messages, and of each LEO's own orbit, do to the link."""

from itertools import pairwise

import numpy as np

from ..backend.orbits import sample
from ..core.time.epochs import Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Floats
from ..link.doppler import doppler
from ..simulation.tracking import Tracking
from .broadcast import Broadcast

VELOCITY_ERROR_PER_S = 0.004
"""A LEO's velocity error over its position error: 0.1 mm/s beside the realistic preset's 2.5 cm."""


def link_residuals(
    tracking: Tracking, known: Broadcast, epochs: Epochs, carrier_hz: float
) -> tuple[Floats, Floats, Floats]:
    """The whole Doppler residual, the message's part of it, and the delay's residual."""
    whole, from_message, delay = np.full((3, len(epochs), len(tracking.leos)), np.nan)
    relays = _Sampled(sample(tracking.relay, epochs)), _Sampled(known.at(epochs))
    random, sigma_m = np.random.default_rng(tracking.seed), tracking.scenario.leo_errors.orbit_sigma_m
    for column, orbit in enumerate(tracking.leos.values()):
        rows = np.flatnonzero(orbit.covers(epochs))
        if not rows.size:
            continue
        true = sample(orbit, epochs[rows])
        # Only the errors' size matters to an RMS, so each epoch draws its own.
        position, velocity = random.normal(0, sigma_m, (2, len(rows), 3))
        believed = Trajectory(
            true.epochs, true.position_m + position, true.velocities + VELOCITY_ERROR_PER_S * velocity
        )
        needed, ideal, sent = (
            doppler(relay, _Sampled(leo), times=true.epochs, carrier_hz=carrier_hz)
            for relay, leo in ((relays[0], true), (relays[1], true), (relays[1], believed))
        )
        seen = needed.visible
        whole[rows[seen], column] = (sent.offset_hz - needed.offset_hz)[seen]
        from_message[rows[seen], column] = (ideal.offset_hz - needed.offset_hz)[seen]
        delay[rows[seen], column] = (sent.delay_s - needed.delay_s)[seen]
    return whole, from_message, delay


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
    position[places] = np.linalg.norm(known.at(epochs).position_m - before.position_m, axis=1)
    for orbit in tracking.leos.values():
        if (covered := orbit.covers(epochs)).any():
            leo = _Sampled(sample(orbit, epochs[covered]))
            old, new = (
                doppler(r, leo, times=epochs[covered], carrier_hz=carrier_hz)
                for r in (_Sampled(before), known)
            )
            jump = np.where(new.visible, np.abs(new.offset_hz - old.offset_hz), np.nan)
            frequency[places[covered]] = np.fmax(frequency[places[covered]], jump)
    return position, frequency


class _Sampled(Orbit):
    """A table that is only asked for its own epochs, and so is never interpolated."""

    def __init__(self, table: Trajectory) -> None:
        self.name, self._table = table.name, table

    def at(self, epochs: Epochs) -> Trajectory:
        return self._table[np.searchsorted(self._table.epochs.gps_ns, epochs.gps_ns)]
