"""From the relay's clock to the offset and rate of a message of version 2."""

import warnings

import numpy as np

from ..core.constants import SPEED_OF_LIGHT
from ..core.errors import GeorelayWarning, InputError
from ..core.states import States
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit
from ..core.types import Floats
from . import onboard

TOLERANCE_S = 10e-9
"""A clock that strays further than this from the message's line gets a warning."""


def fit_clock(orbit: Orbit, epochs: Epochs, middle: Epoch) -> tuple[list[int], float]:
    """The counts of the least-squares line through the clock at these epochs, and its worst error."""
    t, offset_s = epochs.seconds_since(middle), _offsets(orbit, epochs)
    offset_step, rate_step = (step for _, _, step, _ in onboard.CLOCK)
    rate = round(np.polyfit(t, offset_s - offset_s[0], 1)[0] / rate_step)
    rest = offset_s - rate * rate_step * t
    offset = round(rest.mean() / offset_step)
    error_s = float(np.abs(rest - offset * offset_step).max())
    if error_s > TOLERANCE_S:
        warnings.warn(
            f"the relay's clock is up to {error_s * 1e9:,.0f} ns from the message's straight line. "
            "Use a shorter span, free of clock jumps",
            GeorelayWarning,
            stacklevel=3,
        )
    return [offset, rate], error_s


def _offsets(orbit: Orbit, epochs: Epochs) -> Floats:
    states = orbit if isinstance(orbit, States) else orbit.at(epochs)  # a message of version 2 gives States
    if isinstance(states, States):
        nodes = states.epochs.seconds_since(epochs[0])
        clock_m = np.interp(epochs.seconds_since(epochs[0]), nodes, states.clock_m)
        if np.isfinite(clock_m).all():
            return clock_m / SPEED_OF_LIGHT
    raise InputError(
        "the orbit has no relay clock over the span, and a message of version 2 needs one",
        "Fit states with clock_m and clock_rate_mps, estimated from one-way ranges. Or leave the clock out.",
    )
