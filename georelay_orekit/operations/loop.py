"""The operations loop on simulated tracking, judged against the truth that the loop never sees."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.axes import rms
from ..core.checks import require_non_negative, require_positive
from ..core.errors import GeorelayWarning, InputError
from ..core.noise import LeoErrors
from ..core.time.epochs import Epochs
from ..core.time.scales import SECOND
from ..core.types import Floats, Progress
from ..differences import Differences, differences
from ..ephemeris.message import Message
from ..estimation.settings import FilterSettings
from ..simulation.tracking import Tracking
from .broadcast import Broadcast, broadcast
from .link_errors import CONTRIBUTIONS, VELOCITY_ERROR_PER_S, LinkError, hand_over_steps, link_errors

if TYPE_CHECKING:
    import pandas as pd

_STEP_S = 30.0


@dataclass(frozen=True, eq=False)
class Operations:
    """What the LEOs got. A residual has a row for each epoch of `errors` and a column for each LEO.

    It is NaN where the LEO is out of view. `frequency_error_hz` and `arrival_error_s` are end to end.
    The residuals named for Doppler and delay are the two orbits' share alone.
    """

    broadcast: Broadcast
    errors: Differences
    """The message in use minus the true relay."""
    doppler_hz: Floats
    """Sent minus needed, from the message's orbit and the LEO's own imperfect one."""
    message_doppler_hz: Floats
    """The part of that which comes from the message."""
    delay_error_s: Floats
    position_steps_m: Floats
    """At the start of each message, how far it is from the one before; NaN if that had ended."""
    doppler_steps_hz: Floats
    """The largest change of frequency that the new message gives a LEO in view."""
    outage_s: float
    """For how long no message was valid."""
    period_s: float
    latency_s: float
    tracked_s: float
    """From the first range to the first message."""
    carrier_hz: float
    leo_errors: LeoErrors
    """As simulated."""
    contributions: dict[str, LinkError] = field(default_factory=dict)
    """The residuals in frequency and in arrival time from each cause."""
    averaging_s: float = 1.0
    """The time over which a clock's frequency is averaged."""

    @property
    def frequency_error_hz(self) -> Floats:
        """What arrives minus the carrier, by the relay's clock, from every cause."""
        return np.sum([part.frequency_hz for part in self.contributions.values()], axis=0)

    @property
    def arrival_error_s(self) -> Floats:
        """How late a signal is for its slot, by the relay's clock, from every cause."""
        return np.sum([part.arrival_s for part in self.contributions.values()], axis=0)

    @property
    def budget(self) -> pd.DataFrame:
        """The RMS `frequency_hz` and `arrival_s` of each `contribution`, and last of their sum."""
        import pandas as pd

        rows = [{"contribution": CONTRIBUTIONS[name], **both} for name, both in self._budget().items()]
        total = _both_rms(LinkError(self.frequency_error_hz, self.arrival_error_s))
        return pd.DataFrame([*rows, {"contribution": "end to end", **total}])

    @property
    def messages(self) -> tuple[Message, ...]:
        """In the order of their use."""
        return self.broadcast.messages

    @property
    def doppler_rms_hz(self) -> float:
        """The two orbits' share, over every LEO in view."""
        return _statistics(self.doppler_hz)["rms"]

    @property
    def bits_per_s(self) -> float:
        """The load on the command link at one message a period."""
        return 8 * len(self.messages[0]) / self.period_s

    @property
    def stated_accuracy_m(self) -> Floats:
        """What the message in use claims, at each epoch of `errors`."""
        return np.array([m.accuracy_m for m in self.messages])[self.broadcast.in_use(self.errors.epochs)]

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each message, with its errors while it was in use."""
        import pandas as pd

        place = self.broadcast.in_use(self.errors.epochs)
        used = [place == k for k in range(len(self.messages))]
        return pd.DataFrame(
            {
                "time_gps": Epochs.of(message.span[0] for message in self.messages).to_datetime64(),
                "accuracy_m": [message.accuracy_m for message in self.messages],
                "fit_error_m": [message.max_error_m for message in self.messages],
                "worst_error_m": [_statistics(self.errors.total_m[rows])["max"] for rows in used],
                "doppler_rms_hz": [_statistics(self.doppler_hz[rows])["rms"] for rows in used],
                "position_step_m": self.position_steps_m,
                "doppler_step_hz": self.doppler_steps_hz,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """The run as `summary.json` holds it."""
        return {
            "messages": len(self.messages),
            "message_bytes": len(self.messages[0]),
            "period_s": self.period_s,
            "latency_s": self.latency_s,
            "bits_per_s": self.bits_per_s,
            "tracked_before_s": self.tracked_s,
            "carrier_hz": self.carrier_hz,
            "leo_range_sigma_m": self.leo_errors.range_sigma_m,
            "leo_velocity_sigma_mps": VELOCITY_ERROR_PER_S * self.leo_errors.orbit_sigma_m,
            "position_rms_m": self.errors.rms_m,
            "position_max_m": self.errors.max_m,
            "share_within_stated_accuracy": float(np.mean(self.errors.total_m <= self.stated_accuracy_m)),
            "doppler_residual_hz": _statistics(self.doppler_hz),
            "doppler_from_message_hz": _statistics(self.message_doppler_hz),
            "delay_residual_s": _statistics(self.delay_error_s),
            "averaging_s": self.averaging_s,
            "frequency_error_hz": _statistics(self.frequency_error_hz),
            "arrival_error_s": _statistics(self.arrival_error_s),
            "budget_rms": self._budget(),
            "hand_over_step_m": _statistics(self.position_steps_m),
            "hand_over_step_hz": _statistics(self.doppler_steps_hz),
            "outage_s": self.outage_s,
            "missed": [{"time_gps": time.iso(), "cause": cause} for time, cause in self.broadcast.missed],
        }

    def __repr__(self) -> str:
        return (
            f"<Operations: {len(self.messages)} messages, {self.errors.rms_m['total']:.3g} m "
            f"and {_statistics(self.frequency_error_hz)['rms']:.3g} Hz RMS>"
        )

    def _budget(self) -> dict[str, dict[str, float]]:
        return {name: _both_rms(part) for name, part in self.contributions.items()}


def run_operations(
    tracking: Tracking,
    *,
    settings: FilterSettings | None = None,
    first_message_s: float | None = None,
    period_s: float = 1800.0,
    span_s: float = 3600.0,
    latency_s: float = 60.0,
    carrier_hz: float = 26e9,
    clock: bool = False,
    averaging_s: float = 1.0,
    progress: Progress | None = None,
) -> Operations:
    """Issue a message each period, from `first_message_s` into the tracking (by default half way) to its end.

    Each comes from the ranges up to `latency_s` before it starts. Without `settings` the filter is told
    the scenario's LEO errors, clock, range noise, carrier and relay antenna, and nothing of its orbit, its
    faults, its delays or the LEOs' antennas. `clock` makes the messages version 2, with the relay's clock.
    The clocks' frequency errors are means over `averaging_s`.
    """
    if not isinstance(tracking, Tracking):
        raise InputError(
            f"a {type(tracking).__name__} has no truth to judge by", "Give the result of simulate."
        )
    require_positive(period_s=period_s, span_s=span_s, latency_s=latency_s, carrier_hz=carrier_hz)
    require_positive(averaging_s=averaging_s)
    if min(period_s, latency_s) < 1 or span_s < period_s:
        raise InputError("period_s and latency_s must be at least a second, and span_s at least the period")
    scenario, (first, last) = tracking.scenario, tracking.truth.span
    first_message_s = (last - first) / 2 if first_message_s is None else first_message_s
    require_non_negative(first_message_s=first_message_s)
    start = first + first_message_s
    start += -start.gps_ns % SECOND / SECOND  # messages start on whole seconds
    if last - start < 1:
        raise InputError(
            f"the tracking ends {last - first:g} s in, before the first message", "Track for longer."
        )
    if clock and "one_way" not in scenario.range_types:
        raise InputError(
            "only one-way ranges show the relay's clock", "Simulate them too, or leave clock out."
        )
    if settings is None:
        settings = FilterSettings(
            leo_errors=scenario.leo_errors,
            clock=scenario.clock,
            range_noise_m=scenario.range_noise_m or FilterSettings.range_noise_m,
            carrier_hz=scenario.carrier_hz,
            relay_antenna_m=scenario.relay_antenna_m,
        )

    hand_overs = Epochs.grid(start, last - start - 1, period_s)
    known = broadcast(tracking.measurements, settings, hand_overs, span_s, latency_s, progress, clock=clock)
    if known.missed:
        time, cause = known.missed[0]
        text = f"{len(known.missed)} messages could not be issued; at {time}, {cause}"
        warnings.warn(text, GeorelayWarning, stacklevel=2)

    step_s = min(_STEP_S, period_s / 4)
    epochs = Epochs.grid(start, last - start, step_s, closed=True)
    errors = differences(known.at(epochs[known.covers(epochs)]), tracking.relay)
    parts = link_errors(tracking, known, errors.epochs, carrier_hz, averaging_s)
    relay, leo = parts["relay_orbit"], parts["leo_orbit"]
    return Operations(
        known,
        errors,
        relay.frequency_hz + leo.frequency_hz,
        relay.frequency_hz,
        -(relay.arrival_s + leo.arrival_s),
        *hand_over_steps(tracking, known, carrier_hz),
        outage_s=step_s * int(np.count_nonzero(~known.covers(epochs))),
        period_s=period_s,
        latency_s=latency_s,
        tracked_s=known.span[0] - first,
        carrier_hz=carrier_hz,
        leo_errors=scenario.leo_errors,
        contributions=parts,
        averaging_s=float(averaging_s),
    )


def _both_rms(error: LinkError) -> dict[str, float]:
    return {name: _statistics(values)["rms"] for name, values in error._asdict().items()}


def _statistics(values: Floats) -> dict[str, float]:
    known = values[~np.isnan(values)]
    if not known.size:
        return {"rms": math.nan, "max": math.nan}
    return {"rms": rms(known), "max": float(np.abs(known).max())}
