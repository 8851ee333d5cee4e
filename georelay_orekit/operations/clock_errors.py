"""What the clocks at the two ends add to a link, beyond what the LEO knows of them.

Each error is two rows: its mean rate over the averaging time in m/s, and its size in metres. A clock has no
frequency at an instant, so the first row grows as the averaging time shrinks.
"""

import math

import numpy as np

from ..core.constants import SPEED_OF_LIGHT
from ..core.time.epochs import Epochs
from ..core.types import Floats
from ..simulation.noise import stream
from ..simulation.tracking import Tracking
from .broadcast import Broadcast


def relay_clock_error(tracking: Tracking, known: Broadcast, epochs: Epochs, averaging_s: float) -> Floats:
    """The true clock minus the message's. With no clock in the message, a LEO takes it for GPS time."""
    scenario, truth = tracking.scenario, tracking.truth
    nodes, seconds = truth.epochs.seconds_since(truth.epochs[0]), epochs.seconds_since(truth.epochs[0])
    window_s = min(max(averaging_s, scenario.step_s), nodes[-1])
    first = np.minimum(seconds, nodes[-1] - window_s)
    now, before, after = (np.interp(t, nodes, truth.clock_m) for t in (seconds, first, first + window_s))
    # The truth is known once a step. A shorter average also holds the white noise that cancels within one.
    density = (scenario.clock_record or scenario.clock).offset_density
    sigma_mps = math.sqrt(density * max(1 / averaging_s - 1 / window_s, 0.0))
    within = stream(tracking.seed, "relay frequency").normal(0, sigma_mps, len(epochs))
    error = np.array([(after - before) / window_s + within, now])
    told = known.clock_at(epochs)
    return error if told is None else error - SPEED_OF_LIGHT * np.array(told[::-1])


def leo_clock_error(tracking: Tracking, name: str, count: int, averaging_s: float) -> Floats:
    """Draws of a clock that is steered to the LEO's own GPS solution, and follows all of that one's error."""
    errors = tracking.scenario.leo_errors
    now, fresh = stream(tracking.seed, "LEO frequency", name).normal(0, errors.clock_sigma_m, (2, count))
    decay = averaging_s / errors.correlation_time_s
    change = math.expm1(-decay) * now + math.sqrt(-math.expm1(-2 * decay)) * fresh
    return np.array([change / averaging_s, now])
