"""The stretch of an orbit that a fit is to follow."""

import numpy as np

from ..backend.dates import TimeLike, as_epoch
from ..core.checks import require_non_negative
from ..core.errors import InputError
from ..core.time.epochs import Epoch, Epochs
from ..core.trajectory import Orbit, Trajectory
from ..core.types import Ints

USUAL_SPAN_S = 3600.0
INTERVALS = 120


def choose_window(orbit: Orbit, start: TimeLike | None, span_s: float | None) -> tuple[Epoch, Epoch]:
    """The first and last time: all of a bounded orbit if neither is given, or else an hour by default."""
    first = orbit.epoch if start is None else as_epoch(start)
    if first is None:
        raise InputError("the orbit has no epoch of its own", "Give `start`.")
    if span_s is None:
        span_s = orbit.span[1] - first if start is None and orbit.span else USUAL_SPAN_S
    require_non_negative(span_s=span_s)
    if span_s < 1:
        raise InputError(f"a span of {span_s:g} s is too short to fit", "Give at least a second.")
    return first, first + span_s


def even_epochs(first: Epoch, last: Epoch) -> Epochs:
    """Enough instants to find the largest residual of a smooth orbit to 0.1%."""
    return Epochs(first.gps_ns + np.linspace(0, last.gps_ns - first.gps_ns, INTERVALS + 1).astype(np.int64))


def rows_within(orbit: Orbit, first: Epoch, last: Epoch) -> Ints:
    """A table's own rows in the window. Another kind of orbit has none."""
    times = orbit.epochs.gps_ns if isinstance(orbit, Trajectory) else np.empty(0, np.int64)
    return np.flatnonzero((times >= first.gps_ns) & (times <= last.gps_ns))
