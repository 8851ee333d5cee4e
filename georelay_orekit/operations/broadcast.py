"""The relay's side of operations: track, predict, and issue messages from past ranges only."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.burn import Burn
from ..core.calibration import Calibration
from ..core.errors import EstimationError
from ..core.measurements import Measurements
from ..core.time.epochs import Epoch, Epochs
from ..core.time.scales import SECOND
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Bools, Floats, Ints, Progress, Vector
from ..ephemeris.message import Message
from ..ephemeris.message_fit import fit_message
from ..ephemeris.onboard import CLOCK_VERSION, MARGIN_S
from ..estimation.live import LiveFilter
from ..estimation.settings import FilterSettings

_PREDICTION_STEP_S = 60.0
_FEWEST_STEPS = 12


@dataclass(frozen=True, eq=False)
class Broadcast(Orbit):
    """The relay as a LEO knows it: each message is used from its start until the next one's, or its end."""

    messages: tuple[Message, ...]
    missed: tuple[tuple[Epoch, str], ...] = ()
    """Each hand-over that had no new message, with the cause."""
    name: str = ""
    calibrations: tuple[Calibration, ...] = ()
    """For each message, the hardware as the same solution had it. Each LEO is sent its own rows."""
    relay_antenna_m: Vector = (0.0, 0.0, 0.0)
    """As stated to the filter and to the LEOs."""

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        return self.messages[0].span[0], self.messages[-1].span[1]

    @property
    def has_clock(self) -> bool:
        """Whether the messages are of version 2."""
        return all(message.version == CLOCK_VERSION for message in self.messages)

    @property
    def clock_rates(self) -> Floats:
        """The rate of the relay's clock that each message gives, or zero if it gives none."""
        clocks = (message.clock_at(Epochs.of(message.span[:1])) for message in self.messages)
        return np.array([clock[1] if clock else 0.0 for clock in clocks])

    def clock_at(self, epochs: Epochs) -> tuple[Floats, Floats] | None:
        """As `Message.clock_at`, from the message in use."""
        if not self.has_clock:
            return None
        self.require_cover(epochs)
        place, (offset_s, rate) = self.in_use(epochs), np.empty((2, len(epochs)))
        for k in np.unique(place).tolist():
            clock = self.messages[k].clock_at(epochs[place == k])
            assert clock is not None
            offset_s[place == k], rate[place == k] = clock
        return offset_s, rate

    def given(self, leo: str, parameters: Sequence[str]) -> Floats:
        """What a LEO is told of its hardware, as messages × parameters. What is not estimated is zero."""
        entries = [[known.get(leo, name) for name in parameters] for known in self.calibrations]
        return np.array([[entry.value if entry else 0.0 for entry in row] for row in entries])

    def in_use(self, epochs: Epochs) -> Ints:
        """For each epoch, the place of the latest message that has started, or −1."""
        return np.searchsorted([m.span[0].gps_ns for m in self.messages], epochs.gps_ns, side="right") - 1

    def covers(self, epochs: Epochs) -> Bools:
        place = self.in_use(epochs)
        return (place >= 0) & (epochs.gps_ns <= np.array([m.span[1].gps_ns for m in self.messages])[place])

    def at(self, epochs: Epochs) -> Trajectory:
        self.require_cover(epochs)
        place = self.in_use(epochs)
        parts = [self.messages[k].at(epochs[place == k]) for k in np.unique(place)]
        position, velocity = (
            np.vstack([p.position_m for p in parts]),
            np.vstack([p.velocities for p in parts]),
        )
        return Trajectory(
            epochs, position, velocity, "ITRF", self.name, tuple(np.flatnonzero(np.diff(place)) + 1)
        )


def broadcast(
    measurements: Measurements,
    settings: FilterSettings,
    hand_overs: Epochs,
    span_s: float,
    latency_s: float,
    progress: Progress | None = None,
    *,
    clock: bool = False,
) -> Broadcast:
    """A message for each hand-over, from the ranges tagged at least `latency_s` before it.

    No message can follow a burn, so each ends before the next announced one, and a new one comes after it.
    """
    live, fed = LiveFilter(settings), 0
    messages, calibrations, missed = [], [], []
    plan = _plan(hand_overs, span_s, settings.burns)
    for done, (start, end) in enumerate(plan, 1):
        known = int(np.searchsorted(measurements.epochs.gps_ns, (start - latency_s).gps_ns, side="right"))
        live.update(measurements[fed:known])
        fed = known
        try:
            messages.append(_issue(live, start, end, clock))
            calibrations.append(live.calibration)
        except EstimationError as error:
            missed.append((start, error.cause))
        if progress:
            progress(done / len(plan))
    if not messages:
        cause = missed[-1][1] if missed else "burns fill the whole time"
        raise EstimationError(f"no message could be issued: {cause}", "Track more LEOs, or for longer.")
    return Broadcast(tuple(messages), tuple(missed), "", tuple(calibrations), settings.relay_antenna_m)


def _issue(live: LiveFilter, start: Epoch, end: Epoch, clock: bool) -> Message:
    state = live.state
    if state is None:
        raise EstimationError("the ranges so far do not fix the orbit")
    step_s = min(_PREDICTION_STEP_S, (end - start) / _FEWEST_STEPS)
    prediction: Trajectory = live.predict(end - state.epochs[0], step_s)
    if prediction.breaks:  # a burn has just ended, and a row must follow it within the message's margin
        prediction = live.predict(end - state.epochs[0], MARGIN_S).pieces()[-1]
    return fit_message(prediction, start=start, span_s=end - start, clock=clock)


def _plan(hand_overs: Epochs, span_s: float, burns: Sequence[Burn]) -> list[tuple[Epoch, Epoch]]:
    """Each message's start and end, in whole seconds."""
    thrusts = [
        (burn.time.gps_ns // SECOND, -(-(burn.time + burn.duration_s).gps_ns // SECOND)) for burn in burns
    ]
    regular = (hand_overs.gps_ns // SECOND).tolist()
    starts = {*regular, *(last for _, last in thrusts if regular[0] < last < regular[-1] + span_s)}
    return [
        (Epoch(start * SECOND), Epoch(end * SECOND))
        for start in sorted(starts)
        if (end := min([start + math.ceil(span_s), *(first for first, last in thrusts if last > start)]))
        > start
    ]
